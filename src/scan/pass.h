// SPDX-License-Identifier: BSD-2-Clause
// What a run has to do, given the stored state: begin a pass, resume one, recheck, or nothing.
#ifndef DP_SCAN_PASS_H
#define DP_SCAN_PASS_H

#include "scan/ledger.h"
#include "scan/state.h"

// The ledger's result already has this run's disk, range, tags, task and method.
bool dp_pass_plan(struct dp_ledger *ledger, const struct dp_state *state,
                  const struct dp_scan_options *options, struct dp_error *error);

// A recheck goes by the rules that found the damage, where TAGS give no others.
void dp_pass_recall_tags(const struct dp_scan_result *previous, struct dp_tag_rules *tags);

// Only a whole recheck of a stored pass can be written back without spoiling its counts.
bool dp_pass_can_fold(const struct dp_scan_result *stored, const struct dp_scan_result *recheck);

// The stored pass, with its findings and counts brought up to date by a finished recheck.
bool dp_pass_fold_recheck(const struct dp_scan_result *stored, const struct dp_scan_result *recheck,
                          struct dp_scan_result *folded);

#endif
