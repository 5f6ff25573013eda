// SPDX-License-Identifier: BSD-2-Clause
// Whether a damaged block is still the one that a report describes.
#ifndef DP_WRITE_CHANGES_H
#define DP_WRITE_CHANGES_H

#include "model/finding.h"
#include "write/raw_disk.h"

enum dp_change {
    DP_UNCHANGED,
    DP_PERHAPS_CHANGED, // others of its run were written, and the report cannot tell them apart
    DP_CHANGED,
};

// How the run of one finding reads now. All zeros is that of none.
struct dp_run_now {
    const struct dp_finding *finding;
    struct dp_fingerprint print;      // of the blocks that are mismatched
    bool passes[DP_FINGERPRINT_SUMS]; // some block of that sum is not
};

// As a scan judges a block, but an escape over a wrong guard or tag, which seal reports, is a
// mismatch too.
struct dp_verdict dp_judge_for_repair(const struct dp_raw_disk *raw, uint64_t lba,
                                      const uint8_t *wire);

// Reads the finding's whole run, unless RUN is of that finding already or it would tell nothing.
bool dp_run_read(struct dp_run_now *run, struct dp_raw_disk *raw, const struct dp_finding *finding,
                 struct dp_error *error);

// For a block of the run that is damaged or blank in CURRENT.
enum dp_change dp_block_change(const struct dp_run_now *run, const struct dp_raw_disk *raw,
                               const struct dp_buffer *current, uint64_t lba);

#endif
