// SPDX-License-Identifier: BSD-2-Clause
// Sharing the host among many disks.
#include <stdlib.h>

#include "scan/turns.h"
#include "support/unit.h"

static const struct dp_limits plenty = {UINT64_MAX, 524288, 64 * DP_GIB, UINT64_MAX};
static const struct dp_queue_size unasked = {0};
static const struct dp_queue_size solid = {16, DP_MIB};

static void assert_size(struct dp_queue_size size, uint32_t depth, uint64_t chunk_bytes)
{
    assert_int_equal(size.depth, depth);
    assert_int_equal(size.chunk_bytes, chunk_bytes);
}

UNIT_TEST(queues_get_shallower_and_then_narrower_before_any_disk_waits)
{
    static const struct {
        size_t disks;
        struct dp_queue_size size;
    } cases[] = {{1, {16, DP_MIB}}, {8, {16, DP_MIB}},        {24, {5, DP_MIB}},
                 {60, {2, DP_MIB}}, {100, {2, 512 * DP_KIB}}, {1000, {2, 256 * DP_KIB}}};
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        const struct dp_budget budget = dp_budget_plan(&plenty, cases[i].disks, unasked);
        assert_int_equal(budget.disks_at_once, cases[i].disks);
        assert_size(dp_share_fit(budget.share, solid, false), cases[i].size.depth,
                    cases[i].size.chunk_bytes);
    }
}

UNIT_TEST(a_queue_that_was_asked_for_is_kept_and_disks_take_turns)
{
    const struct dp_queue_size asked = {32, 4 * DP_MIB};
    struct dp_limits limits = plenty;
    assert_size(dp_share_fit(dp_budget_plan(&limits, 48, asked).share, asked, true), 32,
                4 * DP_MIB);
    limits.memory_bytes = DP_GIB;
    const struct dp_budget budget = dp_budget_plan(&limits, 48, asked);
    assert_int_equal(budget.disks_at_once, 3);
    assert_size(dp_share_fit(budget.share, asked, true), 32, 4 * DP_MIB);
}

UNIT_TEST(no_limit_is_overrun)
{
    for (uint64_t amount = 32; amount < 5000; amount += 37) {
        const struct dp_limits each[] = {{amount, 524288, 64 * DP_GIB, UINT64_MAX},
                                         {UINT64_MAX, amount, 64 * DP_GIB, UINT64_MAX},
                                         {UINT64_MAX, 524288, amount * DP_MIB, UINT64_MAX},
                                         {UINT64_MAX, 524288, 64 * DP_GIB, amount * DP_MIB}};
        for (size_t i = 0; i < DP_COUNT(each); i++) {
            const struct dp_budget budget = dp_budget_plan(&each[i], 240, unasked);
            const struct dp_queue_size size = dp_share_fit(budget.share, solid, false);
            const uint64_t threads = budget.disks_at_once * (size.depth + 1ULL);
            const uint64_t buffer_bytes = budget.disks_at_once * size.depth * size.chunk_bytes;
            assert_true(threads <= each[i].threads && 2 * threads <= each[i].descriptors);
            assert_true(buffer_bytes <= each[i].memory_bytes / 2);
            assert_true(buffer_bytes + threads * DP_MIB <= each[i].address_bytes / 2);
        }
    }
}

UNIT_TEST(with_nothing_to_spare_one_disk_still_gets_one_command)
{
    const struct dp_budget budget = dp_budget_plan(&(struct dp_limits){0}, 240, unasked);
    assert_int_equal(budget.disks_at_once, 1);
    assert_size(dp_share_fit(budget.share, solid, false), 1, 256 * DP_KIB);
}

UNIT_TEST(half_of_an_adapter_is_left_to_others)
{
    assert_int_equal(dp_budget_of_adapter(32, 1, unasked).share.depth, 16);
    assert_int_equal(dp_budget_of_adapter(32, 1, (struct dp_queue_size){.depth = 32}).share.depth,
                     32);
    assert_int_equal(dp_budget_of_adapter(192, 48, unasked).share.depth, 2);
    assert_int_equal(dp_budget_of_adapter(1, 1, unasked).share.depth, 2);
    const struct dp_budget crowded = dp_budget_of_adapter(16, 24, unasked);
    assert_int_equal(crowded.disks_at_once, 8);
    assert_int_equal(crowded.share.depth, 1);
}

UNIT_TEST(background_scans_that_take_turns_share_the_time)
{
    enum { JOBS = 6, END_MS = 3000 };
    struct dp_job *jobs = calloc(JOBS, sizeof *jobs);
    assert_non_null(jobs);
    for (size_t i = 0; i < JOBS; i++) {
        jobs[i].target = "/no/such/disk";
        jobs[i].options = (struct dp_scan_options){.background = true, .deadline_ms = END_MS};
    }
    jobs[1].skipped[0] = 'x';
    struct dp_turns turns;
    const struct dp_scheduler scheduler = {.jobs = jobs, .job_count = JOBS, .most_at_once = 2};
    assert_true(dp_turns_plan(&turns, &scheduler, &plenty));
    assert_int_equal(dp_turns_take(&turns, 0)->options.deadline_ms, 1000);
    assert_ptr_equal(dp_turns_take(&turns, 0), &jobs[2]);
    assert_null(dp_turns_take(&turns, 0));
    // What one leaves unused goes to the later ones.
    dp_turns_give_back(&turns, &jobs[0]);
    assert_int_equal(dp_turns_take(&turns, 200)->options.deadline_ms, 1600);
    dp_turns_give_back(&turns, &jobs[2]);
    assert_int_equal(dp_turns_take(&turns, 1000)->options.deadline_ms, 2000);
    dp_turns_give_back(&turns, &jobs[3]);
    assert_int_equal(dp_turns_take(&turns, 1600)->options.deadline_ms, END_MS);
    dp_turns_free(&turns);
    free(jobs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(queues_get_shallower_and_then_narrower_before_any_disk_waits),
        cmocka_unit_test(a_queue_that_was_asked_for_is_kept_and_disks_take_turns),
        cmocka_unit_test(no_limit_is_overrun),
        cmocka_unit_test(with_nothing_to_spare_one_disk_still_gets_one_command),
        cmocka_unit_test(background_scans_that_take_turns_share_the_time),
        cmocka_unit_test(half_of_an_adapter_is_left_to_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
