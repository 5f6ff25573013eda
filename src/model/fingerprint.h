// SPDX-License-Identifier: BSD-2-Clause
// What a run of mismatched blocks held when it was found, so that a later change shows.
#ifndef DP_MODEL_FINGERPRINT_H
#define DP_MODEL_FINGERPRINT_H

#include "pi/check.h"

#define DP_FINGERPRINT_SUMS 16U

// A block goes into the sum that its LBA selects, so each block of a short run has its own.
struct dp_fingerprint {
    uint64_t blocks;
    uint16_t sums[DP_FINGERPRINT_SUMS];
};

// DATA_GUARD is computed from the block's data. Stored reports rest on this function's values.
void dp_fingerprint_add_block(struct dp_fingerprint *print, uint64_t lba, struct dp_tuple stored,
                              uint64_t data_guard);
void dp_fingerprint_add(struct dp_fingerprint *print, const struct dp_fingerprint *more);

// The sums, as four hex digits each.
struct dp_fingerprint_text {
    char text[4 * DP_FINGERPRINT_SUMS + 1];
};
struct dp_fingerprint_text dp_fingerprint_format(const struct dp_fingerprint *print);
bool dp_fingerprint_parse(const char *text, uint64_t blocks, struct dp_fingerprint *print);

#endif
