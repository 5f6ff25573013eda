// SPDX-License-Identifier: BSD-2-Clause
// States that pass are waited out. Time here is the sum of the pauses, so nothing sleeps.
#include <errno.h>
#include <string.h>

#include "dev/scsi/scsi.h"
#include "emu/emu.h"
#include "scan/method.h"
#include "support/unit.h"

// Gives one reply to everything but INQUIRY, until a given time.
static struct {
    struct dp_transport transport;
    struct dp_transport *drive;
    struct dp_reply reply;
    uint64_t now_ms;
    uint64_t until_ms;
    unsigned refusals;
} path;

static uint8_t block[512];

static void execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply)
{
    (void)self;
    *reply = path.reply;
    if (path.now_ms >= path.until_ms || request->cdb[0] == DP_OP_INQUIRY)
        path.drive->execute(path.drive, request, reply);
    else
        path.refusals++;
}

static struct dp_transport *clone_path(struct dp_transport *self, struct dp_error *error)
{
    (void)error;
    return self;
}

static void close_path(struct dp_transport *self)
{
    (void)self;
}

static void let_time_pass(uint64_t duration_ms)
{
    assert_in_range(duration_ms, 0, 1000);
    path.now_ms += duration_ms;
}

static void refuse_for(uint64_t duration_ms, struct dp_reply reply)
{
    path.reply = reply;
    path.now_ms = path.refusals = 0;
    path.until_ms = duration_ms;
}

static struct dp_reply not_ready(uint8_t ascq)
{
    return (struct dp_reply){
        .status = DP_SCSI_CHECK_CONDITION, .sense_bytes = 8, .sense = {0x72, 0x02, 0x04, ascq}};
}

static struct dp_disk *attach(struct dp_open_options options)
{
    const struct unit_path file = unit_scratch_path("disk");
    struct dp_error error = {0};
    assert_true(dp_emu_create(
        file.text, &(struct dp_emu_spec){.blocks = 64, .format = {.block_bytes = 512, .type = 1}},
        &error));
    path.transport =
        (struct dp_transport){.execute = execute, .clone = clone_path, .close = close_path};
    path.drive = dp_emu_open(file.text, true, &error);
    options.pause = let_time_pass;
    struct dp_disk *disk = dp_scsi_attach(file.text, &path.transport, &options, &error);
    assert_non_null(disk);
    disk->is_file = false;
    return disk;
}

static void detach(struct dp_disk *disk)
{
    dp_disk_close(disk);
    path.drive->close(path.drive);
    path.until_ms = 0;
}

static enum dp_outcome_kind read_block(struct dp_channel *channel)
{
    return dp_channel_read_block(channel, 3, block).kind;
}

UNIT_TEST(a_read_outlasts_each_state_that_passes)
{
    static const uint8_t passing[] = {0x01, 0x05, 0x06, 0x07, 0x08, 0x09,
                                      0x0A, 0x11, 0x14, 0x1A, 0x1D};
    static const struct dp_reply others[] = {{.status = DP_SCSI_BUSY},
                                             {.status = DP_SCSI_TASK_SET_FULL},
                                             {.host_status = DP_HOST_BUS_BUSY},
                                             {.host_status = DP_HOST_NO_CONNECT},
                                             {.host_status = DP_HOST_TRANSPORT_DISRUPTED}};
    struct dp_disk *disk = attach((struct dp_open_options){0});
    for (size_t i = 0; i < DP_COUNT(passing) + DP_COUNT(others); i++) {
        refuse_for(90000,
                   i < DP_COUNT(passing) ? not_ready(passing[i]) : others[i - DP_COUNT(passing)]);
        assert_int_equal(read_block(&disk->channel), DP_OUT_GOOD);
        assert_in_range(path.now_ms, 90000, 91000);
    }
    // Each drop of the path counts once against it, and a busy drive never.
    assert_int_equal(disk->channel.retries.link, 2);
    detach(disk);
}

UNIT_TEST(what_will_not_pass_is_not_waited_for)
{
    const struct dp_reply lasting[] = {
        not_ready(0x02),     not_ready(0x03), not_ready(0x04),
        not_ready(0x1B),     not_ready(0x24), {.host_status = DP_HOST_TRANSPORT_FAILFAST},
        {.os_error = ENODEV}};
    struct dp_disk *disk = attach((struct dp_open_options){0});
    for (size_t i = 0; i < DP_COUNT(lasting); i++) {
        refuse_for(UINT64_MAX, lasting[i]);
        assert_int_not_equal(read_block(&disk->channel), DP_OUT_GOOD);
        assert_int_equal(path.refusals, 1);
    }
    detach(disk);
}

UNIT_TEST(a_disk_that_is_starting_is_ready_once_it_is_open)
{
    refuse_for(30000, not_ready(0x01));
    struct dp_disk *disk = attach((struct dp_open_options){0});
    assert_int_equal(disk->state, DP_DISK_READY);
    assert_int_equal(disk->extent.count, 64);
    detach(disk);
}

UNIT_TEST(the_wait_has_a_limit_that_the_options_shorten)
{
    static const struct {
        struct dp_open_options options;
        uint64_t limit_ms;
    } cases[] = {{{0}, 100000}, {{.timeout_s = 5}, 5000}, {{.no_wait = true}, 0}};
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        refuse_for(UINT64_MAX, not_ready(0x01));
        struct dp_disk *disk = attach(cases[i].options);
        assert_int_equal(disk->state, DP_DISK_NOT_READY);
        assert_in_range(path.now_ms, cases[i].limit_ms, cases[i].limit_ms + 3000);
        detach(disk);
    }
}

UNIT_TEST(a_disk_is_waited_for_once_until_it_has_come_back)
{
    struct dp_disk *disk = attach((struct dp_open_options){0});
    struct dp_channel other;
    struct dp_error error;
    assert_true(dp_channel_open(disk, &other, &error));
    refuse_for(UINT64_MAX, (struct dp_reply){.host_status = DP_HOST_NO_CONNECT});
    assert_int_equal(read_block(&other), DP_OUT_GONE);
    assert_int_equal(read_block(&disk->channel), DP_OUT_GONE);
    assert_in_range(path.now_ms, 100000, 102000);
    assert_int_equal(other.retries.link, 0);

    path.until_ms = 0;
    assert_int_equal(read_block(&other), DP_OUT_GOOD);
    refuse_for(30000, not_ready(0x01));
    assert_int_equal(read_block(&disk->channel), DP_OUT_GOOD);
    dp_channel_close(&other);
    detach(disk);
}

UNIT_TEST(what_may_have_been_carried_out_is_repeated_only_if_that_is_harmless)
{
    struct dp_disk *disk = attach((struct dp_open_options){0});
    const struct dp_op reassign = {.verb = DP_VERB_REASSIGN, .blocks = {3, 1}};
    disk->permits = DP_PERMIT_REASSIGN;
    refuse_for(1000, (struct dp_reply){.host_status = DP_HOST_NO_CONNECT});
    assert_int_equal(dp_channel_execute(&disk->channel, &reassign).kind, DP_OUT_GONE);
    assert_int_equal(path.refusals, 1);
    refuse_for(1000, not_ready(0x1A));
    assert_int_equal(dp_channel_execute(&disk->channel, &reassign).kind, DP_OUT_GOOD);
    detach(disk);
}

UNIT_TEST(a_format_that_says_operation_in_progress_is_polled_without_a_wait)
{
    struct dp_disk *disk = attach((struct dp_open_options){0});
    struct dp_outcome answer;
    refuse_for(UINT64_MAX, not_ready(0x07));
    assert_true(dp_disk_format_ops(disk)->poll(disk, &answer));
    assert_int_equal(path.now_ms, 0);
    detach(disk);
}

UNIT_TEST(a_disk_that_stays_busy_is_not_given_a_weaker_method)
{
    static struct dp_scan_result result;
    struct dp_disk *disk = attach((struct dp_open_options){0});
    struct dp_error error = {0};
    refuse_for(UINT64_MAX, not_ready(0x01));
    assert_false(dp_choose_method(disk, &(struct dp_scan_options){.method = DP_METHOD_AUTO},
                                  &result, &error));
    assert_non_null(strstr(error.message, "probing"));
    detach(disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_read_outlasts_each_state_that_passes),
        cmocka_unit_test(what_will_not_pass_is_not_waited_for),
        cmocka_unit_test(a_disk_that_is_starting_is_ready_once_it_is_open),
        cmocka_unit_test(the_wait_has_a_limit_that_the_options_shorten),
        cmocka_unit_test(a_disk_is_waited_for_once_until_it_has_come_back),
        cmocka_unit_test(what_may_have_been_carried_out_is_repeated_only_if_that_is_harmless),
        cmocka_unit_test(a_format_that_says_operation_in_progress_is_polled_without_a_wait),
        cmocka_unit_test(a_disk_that_stays_busy_is_not_given_a_weaker_method),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
