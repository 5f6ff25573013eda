// SPDX-License-Identifier: BSD-2-Clause
// A pass over a disk, as one run sees it: begun, resumed, rechecked or not yet due.
#ifndef DP_SCAN_PASS_H
#define DP_SCAN_PASS_H

#include "scan/state.h"

struct dp_pass {
    struct dp_scan_result result;  // to be read only through a snapshot, but for its map
    struct dp_scan_result *stored; // the pass that a recheck brings up to date, or NULL
    bool reads_known_bad;          // with a queue of their own, before it goes on
    bool has_news;                 // this run has entered blocks
    enum dp_method method;         // of this run
    uint8_t checks;
    uint64_t error_us; // how much of --max-error-time is spent
    uint64_t last_commit_us;
    uint64_t regions_until_us; // the regions have been given the time up to here
    size_t depth;              // the most chunks in flight
};

// Narrows the result's range to RANGES, which are as in the options.
bool dp_pass_ask_for(struct dp_pass *pass, const struct dp_extents *ranges, struct dp_error *error);

// The result already has this run's disk, blocks, tags, task and method.
bool dp_pass_plan(struct dp_pass *pass, const struct dp_state *state,
                  const struct dp_scan_options *options, struct dp_error *error);

// Whether, short of reading the disk, nothing says that a pass is due. For that, the result is
// given the stored method and checks.
bool dp_pass_seems_not_due(struct dp_pass *pass, const struct dp_scan_result *previous,
                           const struct dp_scan_options *options);

// A recheck goes by the rules that found the damage, where TAGS give no others.
void dp_pass_recall_tags(const struct dp_scan_result *previous, struct dp_tag_rules *tags);

// The rest are false only when out of memory.
bool dp_pass_commit(struct dp_pass *pass, const struct dp_chunk *chunk);

// For known bad blocks that were read again, which takes the pass no further.
bool dp_pass_amend(struct dp_pass *pass, const struct dp_chunk *chunk);

// The result, or the stored pass, as it stands. The caller frees it either way.
bool dp_pass_snapshot(const struct dp_pass *pass, struct dp_scan_result *snapshot);
bool dp_pass_snapshot_stored(const struct dp_pass *pass, struct dp_scan_result *snapshot);

#endif
