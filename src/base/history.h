// SPDX-License-Identifier: BSD-2-Clause
// What a drive remembers of its own tests and of its bad blocks, whatever its protocol.
#ifndef DP_BASE_HISTORY_H
#define DP_BASE_HISTORY_H

#include "base/extent.h"

enum dp_self_test_result {
    DP_SELF_TEST_UNKNOWN, // the log was not read
    DP_SELF_TEST_NONE,    // no test in it ran to its end
    DP_SELF_TEST_PASSED,
    DP_SELF_TEST_FAILED,
};
extern const char *const dp_self_test_names[];

// The newest failure that no later test makes up for, or else the newest test that passed.
struct dp_self_test {
    enum dp_self_test_result result;
    bool extended;  // the long test, which reads the whole medium
    bool on_medium; // it failed to read a block, and not in its electronics or its servo
    bool has_lba;
    uint64_t lba;
    uint32_t hours; // on the drive's own clock
};

// Takes the tests that ended, newest first. False once older ones can add nothing.
bool dp_self_test_take(struct dp_self_test *summary, const struct dp_self_test *test);

#define DP_MAX_SUSPECTS 64U

// Blocks that the drive could not read and has not mended. All zeros is none.
struct dp_suspects {
    struct dp_extent runs[DP_MAX_SUSPECTS]; // sorted, with no two that touch
    size_t count;
    bool omitted; // there are more than fit
};

void dp_suspects_add(struct dp_suspects *suspects, uint64_t lba);
uint64_t dp_suspects_blocks(const struct dp_suspects *suspects);

#endif
