// SPDX-License-Identifier: BSD-2-Clause
// Entering what a read of some blocks came to in a result: its map and its findings, in any order.
#ifndef DP_MODEL_RECORD_H
#define DP_MODEL_RECORD_H

#include "model/result.h"

struct dp_seen {
    uint64_t lba;
    struct dp_counts counts; // of all its blocks
    const struct dp_findings *findings;
    // How they were read. Damage that this would not have seen stays, as carried.
    enum dp_method method;
    uint8_t checks;
    const struct dp_tag_rules *tags;
};

// Whether blocks read in that way would show this fault again.
bool dp_result_would_see(const struct dp_scan_result *result, const struct dp_seen *seen,
                         const struct dp_finding *finding);

// The rest are false only when out of memory. While blocks are being entered, only a copy of
// the result is fit to be read.

// The blocks are done, whether or not they were before.
bool dp_result_record(struct dp_scan_result *result, const struct dp_seen *seen);

// For blocks of one class that were read out of turn. Those that the pass has yet to reach stay so,
// and what is wrong with them is carried.
bool dp_result_amend(struct dp_scan_result *result, const struct dp_seen *seen);

// Carries all the damage of an EARLIER pass into a result that has no findings yet.
bool dp_result_carry(struct dp_scan_result *result, const struct dp_scan_result *earlier);

// Readies a result to be amended by reading all its damage again. Its omitted findings must lie in
// one run that is done.
bool dp_result_reopen_omitted(struct dp_scan_result *result);

// With the counts and next LBA that the map comes to. The caller frees COPY either way.
bool dp_result_copy(const struct dp_scan_result *result, struct dp_scan_result *copy);

#endif
