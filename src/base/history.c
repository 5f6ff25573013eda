// SPDX-License-Identifier: BSD-2-Clause
// Summing up a drive's self-tests and suspected blocks.
#include "base/history.h"

#include <string.h>

const char *const dp_self_test_names[] = {"unknown", "none", "passed", "failed", NULL};

bool dp_self_test_take(struct dp_self_test *summary, const struct dp_self_test *test)
{
    const bool failed = test->result == DP_SELF_TEST_FAILED;
    // A short test reads only samples, so it makes up only for a short one that failed on no block.
    const bool made_up =
        summary->result == DP_SELF_TEST_PASSED && !test->extended && !test->on_medium;
    if (summary->result != DP_SELF_TEST_PASSED || (failed && !made_up))
        *summary = *test;
    return summary->result == DP_SELF_TEST_PASSED && (failed || !test->extended);
}

void dp_suspects_add(struct dp_suspects *suspects, uint64_t lba)
{
    struct dp_extent *runs = suspects->runs;
    size_t at = 0;
    while (at < suspects->count && dp_extent_end(runs[at]) < lba)
        at++;
    if (at < suspects->count && runs[at].lba <= lba + 1) {
        runs[at] = dp_extent_hull(runs[at], (struct dp_extent){lba, 1});
        if (at + 1 == suspects->count || runs[at + 1].lba > dp_extent_end(runs[at]))
            return;
        runs[at] = dp_extent_hull(runs[at], runs[at + 1]);
        memmove(runs + at + 1, runs + at + 2, (--suspects->count - at - 1) * sizeof *runs);
    } else if (suspects->count == DP_MAX_SUSPECTS) {
        suspects->omitted = true;
    } else {
        memmove(runs + at + 1, runs + at, (suspects->count++ - at) * sizeof *runs);
        runs[at] = (struct dp_extent){lba, 1};
    }
}

uint64_t dp_suspects_blocks(const struct dp_suspects *suspects)
{
    uint64_t blocks = 0;
    for (size_t i = 0; i < suspects->count; i++)
        blocks += suspects->runs[i].count;
    return blocks;
}
