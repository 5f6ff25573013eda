// SPDX-License-Identifier: BSD-2-Clause
// What an image's sampled reference tags say of its type and its first LBA.
#ifndef DP_PI_REF_VOTES_H
#define DP_PI_REF_VOTES_H

#include "pi/detect.h"

#define DP_MAX_REF_VOTES 4096

// All zeros is empty.
struct dp_ref_votes {
    uint64_t tags[DP_MAX_REF_VOTES];
    uint64_t starts[DP_MAX_REF_VOTES]; // what each implies for unit 0
    size_t count;
    size_t plain_writes; // tags of all ones, which are not in the count
};

// The caller stops at DP_MAX_REF_VOTES.
void dp_ref_votes_add(struct dp_ref_votes *votes, const struct dp_pi_format *format, uint64_t unit,
                      uint64_t ref);

// Sets the type and the first tag. Tags go unchecked only where they plainly do not count: disorder
// may be the very damage that a scan is for, so it is DP_USAGE unless the first LBA is known.
bool dp_ref_votes_judge(struct dp_ref_votes *votes, const struct dp_detect_query *query,
                        struct dp_detection *detection, struct dp_error *error);

#endif
