// SPDX-License-Identifier: BSD-2-Clause
// Background scans, on a simulated spinning disk and a simulated clock.
#include "scan/pacer.h"
#include "support/unit.h"

enum { TICK_US = 1000, SEEK_TICKS = 8, CHUNK_TICKS = 5, DEPTH = 2, SECOND_TICKS = 1000 };
#define CHUNK_BYTES DP_MIB
#define DAY_MS 86400000ULL

enum accounting { PASS_THROUGH, COUNTED_PASS_THROUGH, DIRECT };
enum load { IDLE, READS, WRITES, PASS_THROUGH_READS };

// It serves one command at a time, in order of arrival. Its one other user always has a small one.
struct disk {
    enum accounting accounting;
    enum load load;
    struct dp_activity counters;
    struct dp_array_sync sync;
    bool queue[DEPTH + 1]; // true for the scan's
    size_t queued;
    unsigned ticks_left;
    bool streaming;

    struct dp_pacer pacer;
    struct dp_pace_request request;
    struct dp_own_io own;
    uint64_t failed_us;
    uint64_t ask_us;
    uint64_t chunks;
    uint64_t other_commands;
};

static bool is_counted(const struct disk *disk, bool ours)
{
    return disk->counters.has_block_counts &&
           (ours ? disk->accounting != PASS_THROUGH : disk->load != PASS_THROUGH_READS);
}

static struct dp_activity sample(void *context, struct dp_own_io *own)
{
    const struct disk *disk = context;
    own->read_bytes = disk->own.read_bytes;
    own->commands = disk->own.commands;
    struct dp_activity activity = disk->counters;
    for (size_t i = 0; i < disk->queued; i++)
        activity.in_flight += is_counted(disk, disk->queue[i]);
    return activity;
}

static struct dp_array_sync array_sync(void *context)
{
    return ((const struct disk *)context)->sync;
}

static void begin(struct disk *disk, uint64_t size_bytes, uint64_t period_ms, uint64_t age_ms)
{
    const struct dp_deadline deadline = {
        .period_ms = period_ms, .age_ms = age_ms, .run_ms = UINT64_MAX};
    disk->request = (struct dp_pace_request){
        .now_us = 1000000, .size_bytes = CHUNK_BYTES, .left_bytes = size_bytes};
    dp_pacer_begin(&disk->pacer, (struct dp_pace_source){sample, array_sync, disk},
                   disk->accounting == DIRECT, &deadline, disk->request.now_us);
}

static void complete(struct disk *disk)
{
    const bool ours = disk->queue[0];
    disk->queued--;
    for (size_t i = 0; i < disk->queued; i++)
        disk->queue[i] = disk->queue[i + 1];
    if (disk->counters.has_commands)
        disk->counters.commands += ours && disk->accounting == DIRECT ? 4 : 1;
    if (is_counted(disk, ours) && !ours && disk->load == WRITES)
        disk->counters.changes++;
    else if (is_counted(disk, ours))
        disk->counters.read_bytes += ours ? CHUNK_BYTES : 4096;
    disk->chunks += ours;
    disk->other_commands += !ours;
    disk->streaming = ours;
    if (ours) {
        dp_pacer_release(&disk->pacer, disk->request.now_us, disk->failed_us);
        disk->ask_us = 0;
    }
}

static void submit(struct disk *disk)
{
    struct dp_pace_request *request = &disk->request;
    if (disk->load != IDLE && disk->queued == disk->pacer.admitted)
        disk->queue[disk->queued++] = false;
    while (disk->pacer.admitted < DEPTH && request->left_bytes > 0 &&
           request->now_us >= disk->ask_us &&
           (disk->ask_us = dp_pacer_admit(&disk->pacer, request)) == 0) {
        disk->queue[disk->queued++] = true;
        request->left_bytes -= CHUNK_BYTES;
        disk->own.read_bytes += CHUNK_BYTES;
        disk->own.commands++;
    }
}

// The counts are of this stretch alone.
static void run(struct disk *disk, enum load load, unsigned ticks)
{
    disk->load = load;
    disk->chunks = disk->other_commands = 0;
    for (unsigned i = 0; i < ticks; i++) {
        submit(disk);
        if (disk->ticks_left == 0 && disk->queued > 0)
            disk->ticks_left =
                disk->queue[0] ? CHUNK_TICKS + (disk->streaming ? 0U : SEEK_TICKS) : SEEK_TICKS;
        disk->request.now_us += TICK_US;
        if (disk->ticks_left > 0 && --disk->ticks_left == 0)
            complete(disk);
    }
}

static struct disk new_disk(enum accounting accounting, bool scsi)
{
    return (struct disk){accounting, .counters = {.has_block_counts = true, .has_commands = scsi}};
}

static void gives_way_and_comes_back(struct disk disk, enum load load)
{
    begin(&disk, 100 * DP_GIB, 0, 0);
    run(&disk, IDLE, 10 * SECOND_TICKS);
    assert_in_range(disk.chunks, 1970, 2000);
    // The other I/O begins at another point between two looks at the counters each time.
    run(&disk, IDLE, 37U * (disk.accounting + 3 * load));
    assert_int_equal(disk.pacer.report.gave_way_ms, 0);
    run(&disk, load, SECOND_TICKS);
    assert_in_range(disk.chunks, 1, 8);
    run(&disk, load, 10 * SECOND_TICKS);
    assert_int_equal(disk.chunks, 0);
    assert_int_equal(disk.other_commands, 1250);
    run(&disk, IDLE, SECOND_TICKS);
    assert_in_range(disk.chunks, 150, 200);
    assert_in_range(disk.pacer.report.gave_way_ms, 10900, 11300);
    assert_int_equal(disk.pacer.report.forced_bytes, 0);
}

UNIT_TEST(it_gives_way_at_once_however_the_kernel_counts)
{
    for (enum accounting accounting = PASS_THROUGH; accounting <= DIRECT; accounting++) {
        for (enum load load = READS; load <= WRITES; load++) {
            gives_way_and_comes_back(new_disk(accounting, true), load);
            gives_way_and_comes_back(new_disk(accounting, false), load);
        }
    }
    gives_way_and_comes_back(new_disk(PASS_THROUGH, true), PASS_THROUGH_READS);
}

UNIT_TEST(a_disk_that_is_busy_from_the_start_is_not_read)
{
    struct disk disk = new_disk(PASS_THROUGH, true);
    begin(&disk, DP_GIB, 0, 0);
    run(&disk, READS, SECOND_TICKS);
    assert_int_equal(disk.chunks, 0);
    assert_int_equal(disk.pacer.state, DP_PACE_GIVING_WAY);
}

UNIT_TEST(a_disk_that_cannot_be_watched_gets_a_tenth_of_its_time)
{
    struct disk disk = {.accounting = DIRECT};
    begin(&disk, 100 * DP_GIB, 0, 0);
    run(&disk, READS, 10 * SECOND_TICKS);
    assert_false(disk.pacer.report.watched);
    assert_in_range(disk.chunks, 30, 80);
    assert_in_range(disk.other_commands, 1125, 1250);
}

UNIT_TEST(on_a_disk_that_is_never_idle_the_pass_ends_just_in_time)
{
    struct disk disk = new_disk(PASS_THROUGH, true);
    begin(&disk, 500 * CHUNK_BYTES, 100000, 0);
    run(&disk, READS, 50 * SECOND_TICKS);
    assert_in_range(disk.chunks, 255, 270);
    run(&disk, READS, 40 * SECOND_TICKS);
    assert_true(disk.request.left_bytes > 0);
    run(&disk, READS, 6 * SECOND_TICKS);
    assert_int_equal(disk.request.left_bytes, 0);
    assert_int_equal(disk.pacer.report.forced_bytes, 500 * CHUNK_BYTES);
    // Each read waited for at most one other, and then took a seek and its transfer.
    assert_in_range(disk.pacer.report.forced_ms, 500 * 13, 500 * 21);
}

UNIT_TEST(a_late_pass_reads_flat_out_and_knows_whom_that_costs)
{
    struct disk disk = new_disk(PASS_THROUGH, true);
    begin(&disk, 100 * DP_GIB, 30 * DAY_MS, 31 * DAY_MS);
    run(&disk, IDLE, 5 * SECOND_TICKS);
    assert_in_range(disk.chunks, 970, 1000);
    assert_int_equal(disk.pacer.report.forced_bytes, 0);
    run(&disk, READS, 5 * SECOND_TICKS);
    assert_in_range(disk.chunks, 350, 400);
    assert_int_equal(disk.pacer.state, DP_PACE_FORCED);
    run(&disk, IDLE, 3 * SECOND_TICKS);
    assert_int_equal(disk.pacer.state, DP_PACE_READING);
}

UNIT_TEST(failing_reads_leave_a_busy_disk_time_between_them)
{
    struct disk disk = new_disk(PASS_THROUGH, true);
    disk.failed_us = 100000;
    begin(&disk, 100 * DP_GIB, 30 * DAY_MS, 31 * DAY_MS);
    run(&disk, READS, 10 * SECOND_TICKS);
    assert_in_range(disk.chunks, 10, 11 * DEPTH);
}

UNIT_TEST(an_array_at_work_comes_before_the_deadline)
{
    struct disk disk = new_disk(PASS_THROUGH, true);
    disk.sync = (struct dp_array_sync){"md0", "check"};
    begin(&disk, DP_GIB, 1000, 2000);
    run(&disk, IDLE, 5 * SECOND_TICKS);
    assert_int_equal(disk.chunks, 0);
    assert_int_equal(disk.pacer.state, DP_PACE_STANDING_ASIDE);
    disk.sync = (struct dp_array_sync){0};
    run(&disk, IDLE, 2 * SECOND_TICKS);
    assert_in_range(disk.chunks, 200, 400);
    assert_int_equal(disk.pacer.state, DP_PACE_READING);
    assert_string_equal(disk.pacer.report.sync.action, "check");
}

UNIT_TEST(the_least_pace_allows_for_the_hours_between_runs)
{
    // 20 TB in 28.5 days.
    uint64_t left_bytes = 20000000000000;
    struct dp_deadline deadline = {.period_ms = 30 * DAY_MS, .run_ms = UINT64_MAX};
    assert_int_equal(dp_least_pace(&deadline, 0, left_bytes), 8122158);
    assert_true(dp_least_pace(&deadline, 29 * DAY_MS, 1) == DP_FULL_SPEED);

    uint64_t nights = 0;
    uint64_t fastest = 0;
    for (deadline.run_ms = DAY_MS / 6; left_bytes > 0; nights++) {
        const uint64_t pace = dp_least_pace(&deadline, 0, left_bytes);
        assert_true(pace != DP_FULL_SPEED);
        fastest = DP_MAX(fastest, pace);
        left_bytes -= DP_MIN(left_bytes, pace * (deadline.run_ms / 1000));
        deadline.age_ms += DAY_MS;
        deadline.worked_ms += deadline.run_ms;
    }
    assert_in_range(nights, 28, 29);
    assert_in_range(fastest, 6 * 8122158, 7 * 8122158);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_gives_way_at_once_however_the_kernel_counts),
        cmocka_unit_test(a_disk_that_is_busy_from_the_start_is_not_read),
        cmocka_unit_test(a_disk_that_cannot_be_watched_gets_a_tenth_of_its_time),
        cmocka_unit_test(on_a_disk_that_is_never_idle_the_pass_ends_just_in_time),
        cmocka_unit_test(a_late_pass_reads_flat_out_and_knows_whom_that_costs),
        cmocka_unit_test(failing_reads_leave_a_busy_disk_time_between_them),
        cmocka_unit_test(an_array_at_work_comes_before_the_deadline),
        cmocka_unit_test(the_least_pace_allows_for_the_hours_between_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
