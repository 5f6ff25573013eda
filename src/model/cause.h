// SPDX-License-Identifier: BSD-2-Clause
// Causes that show only in runs of findings, and how sure each cause is.
#ifndef DP_MODEL_CAUSE_H
#define DP_MODEL_CAUSE_H

#include "dev/profile.h"
#include "model/finding.h"
#include "pi/cause.h"

// Gives a mismatch that the host saw at INDEX among the neighbours the cause that they show.
void dp_finding_diagnose(struct dp_finding *finding, const struct dp_neighbours *near, size_t index,
                         const struct dp_verdict *verdict);

// Both may join findings into one, and neither touches carried ones. CHECKS are the fields that the
// scan checks. They keep no state but the list, so a resumed scan comes to the same findings.

// After each finding is appended: folds a long run into one finding before it can fill the list.
void dp_causes_settle_latest(struct dp_findings *list, uint8_t checks);

// Once, when the range is done: what depends on where runs end.
void dp_causes_settle_pass(struct dp_findings *list, uint8_t checks, const struct dp_profile *disk);

enum dp_confidence {
    DP_CONFIDENCE_POSSIBLE, // other damage can look the same
    DP_CONFIDENCE_LIKELY,
};
extern const char *const dp_confidence_names[];

// Of a finding that has a cause.
enum dp_confidence dp_cause_confidence(const struct dp_finding *finding,
                                       const struct dp_profile *disk);

// Allows for a backup partition table in the last blocks.
bool dp_finding_ends_disk(const struct dp_finding *finding, const struct dp_profile *disk);

#endif
