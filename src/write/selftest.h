// SPDX-License-Identifier: BSD-2-Clause
// Proving which checks on a path really catch each kind of fault.
#ifndef DP_WRITE_SELFTEST_H
#define DP_WRITE_SELFTEST_H

#include "write/inject.h"

#define DP_SELFTEST_MAX_BLOCKS 64U

// A trial for sound blocks, and then one for each fault.
#define DP_TRIAL_COUNT (1 + DP_FAULT_COUNT)
const char *dp_trial_name(size_t trial);

// The scan's methods, and then the drive's check of an incoming WRITE.
#define DP_CHECK_INCOMING DP_METHOD_COUNT
#define DP_CHECK_COUNT (DP_METHOD_COUNT + 1)
const char *dp_check_name(size_t check);

enum dp_grade {
    DP_GRADE_NOT_TRIED,
    DP_GRADE_PASSED,      // sound blocks
    DP_GRADE_FALSE_ALARM, // likewise
    DP_GRADE_CAUGHT,
    DP_GRADE_UNCHECKED, // let through by a check that does not claim to see it
    DP_GRADE_MISSED,    // let through by one that does
};
extern const char *const dp_grade_names[];

struct dp_trial {
    bool tried;
    const char *obstacle; // why it cannot be tried here, or NULL
    enum dp_grade grades[DP_CHECK_COUNT];
    enum dp_seen_by layers[DP_CHECK_COUNT]; // where it was caught
};

// Starts as zeros.
struct dp_selftest {
    struct dp_raw_disk *raw;
    struct dp_extent blocks;
    struct dp_undo_record record; // the blocks as they were, and then as each trial wants them
    struct dp_probe probes[DP_CHECK_COUNT];
    struct dp_trial trials[DP_TRIAL_COUNT];
    bool restored; // read back, byte for byte
};

// Only reads. A path without tuples, and blocks that are damaged already, are DP_REFUSED.
bool dp_selftest_prepare(struct dp_selftest *test, struct dp_raw_disk *raw, struct dp_extent blocks,
                         struct dp_error *error);
void dp_selftest_dry_run(const struct dp_selftest *test, struct dp_dry_run *dry_run);

bool dp_selftest_save(const struct dp_selftest *test, const char *undo_path,
                      struct dp_error *error);

// The gate is open and the undo file saved. Tries to restore the blocks whatever happens.
bool dp_selftest_run(struct dp_selftest *test, struct dp_error *error);

size_t dp_selftest_count(const struct dp_selftest *test, enum dp_grade grade);
void dp_selftest_free(struct dp_selftest *test);

#endif
