// SPDX-License-Identifier: BSD-2-Clause
// Paths and drives that lie in ways the emulated disk does not: nothing unread is good, and the
// disk is not blamed.
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "dev/scsi/scsi.h"
#include "emu/emu.h"
#include "scan/scan.h"
#include "support/unit.h"

enum { BLOCKS = 640, TROUBLE_LBA = 300, CHUNK_BLOCKS = 128 };

// Gets a READ(16) that holds the troubled block, and how many such came before it.
typedef void mischief(struct dp_transport *disk, const struct dp_request *request,
                      struct dp_reply *reply, unsigned earlier);

// Scans run with one lane, so a clone can be the transport itself.
static struct liar {
    struct dp_transport transport;
    struct dp_transport *disk;
    mischief *trouble;
    unsigned hits;
    bool dead;
} liar;

static void set_sense(struct dp_reply *reply, const char *hex)
{
    *reply = (struct dp_reply){.status = DP_SCSI_CHECK_CONDITION};
    reply->sense_bytes = (uint8_t)unit_hex(hex, reply->sense, sizeof reply->sense);
}

static void execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply)
{
    (void)self;
    const struct dp_extent blocks = {dp_get_be64(request->cdb + 2), dp_get_be32(request->cdb + 10)};
    if (liar.dead)
        set_sense(reply, "72 04 44 00");
    else if (request->cdb[0] == DP_OP_READ_16 && dp_extent_holds(blocks, TROUBLE_LBA))
        liar.trouble(liar.disk, request, reply, liar.hits++);
    else
        liar.disk->execute(liar.disk, request, reply);
}

static struct dp_transport *clone_liar(struct dp_transport *self, struct dp_error *error)
{
    (void)error;
    return self;
}

static void close_liar(struct dp_transport *self)
{
    (void)self;
}

static struct dp_scan_result result;

static void scan_through(mischief *trouble, enum dp_method method, const char *quirk)
{
    const struct unit_path path = unit_scratch_path("disk");
    const struct dp_emu_spec spec = {.blocks = BLOCKS,
                                     .format = {.block_bytes = 512, .type = 3},
                                     .fill = true,
                                     .quirks = (const char *[]){quirk, NULL}};
    struct dp_error error;
    assert_true(dp_emu_create(path.text, &spec, &error));
    liar = (struct liar){{execute, clone_liar, close_liar, NULL},
                         dp_emu_open(path.text, false, &error),
                         .trouble = trouble};
    struct dp_disk *disk =
        dp_scsi_attach("liar", &liar.transport, &(struct dp_open_options){0}, &error);
    assert_non_null(disk);
    dp_result_free(&result);
    dp_scan(disk,
            &(struct dp_scan_options){.method = method,
                                      .digest = true,
                                      .queue_depth = 1,
                                      .chunk_bytes = CHUNK_BLOCKS * 512ULL},
            NULL, &result);
    dp_disk_close(disk);
    liar.disk->close(liar.disk);
    assert_int_equal(dp_counts_total(&result.counts), BLOCKS);
}

static void assert_only_finding(enum dp_finding_kind kind, uint64_t lba, uint64_t count)
{
    assert_int_equal(result.findings.count, 1);
    assert_int_equal(result.findings.items[0].kind, kind);
    assert_int_equal(result.findings.items[0].blocks.lba, lba);
    assert_int_equal(result.findings.items[0].blocks.count, count);
}

static void assert_gave_up(uint64_t good_blocks)
{
    assert_int_equal(result.status, DP_FAILED);
    assert_int_equal(result.findings.count, 0);
    assert_int_equal(result.counts.unscanned, BLOCKS - good_blocks);
}

#define MISCHIEF(name)                                                                             \
    static void name(struct dp_transport *disk __attribute__((unused)),                            \
                     const struct dp_request *request __attribute__((unused)),                     \
                     struct dp_reply *reply, unsigned earlier __attribute__((unused)))

MISCHIEF(say_good_and_move_nothing)
{
    *reply = (struct dp_reply){0};
}

UNIT_TEST(the_last_chunk_left_in_the_buffer_does_not_pass_for_this_one)
{
    scan_through(say_good_and_move_nothing, DP_METHOD_HOST, NULL);
    assert_gave_up(256);
}

static uint8_t *troubled_block(const struct dp_request *request)
{
    return request->data_in + (TROUBLE_LBA - dp_get_be64(request->cdb + 2)) * 520;
}

MISCHIEF(spoil_differently_each_time)
{
    disk->execute(disk, request, reply);
    troubled_block(request)[earlier] ^= 1;
}

UNIT_TEST(a_block_that_never_arrives_twice_alike_is_the_paths_fault)
{
    scan_through(spoil_differently_each_time, DP_METHOD_HOST, NULL);
    assert_gave_up(TROUBLE_LBA);
}

MISCHIEF(spoil_twice)
{
    disk->execute(disk, request, reply);
    troubled_block(request)[earlier] ^= earlier < 2;
}

UNIT_TEST(two_bad_readings_that_differ_get_a_third)
{
    scan_through(spoil_twice, DP_METHOD_HOST, NULL);
    assert_only_finding(DP_FINDING_TRANSIT, TROUBLE_LBA, 1);
    assert_false(result.findings.items[0].rewritten);
    assert_int_equal(result.counts.verified, BLOCKS);
    scan_through(spoil_twice, DP_METHOD_HOST, "bad-guard=300");
    assert_only_finding(DP_FINDING_MISMATCH, TROUBLE_LBA, 1);
}

MISCHIEF(change_data_and_tuple_once)
{
    disk->execute(disk, request, reply);
    assert_int_equal(request->cdb[1] & 0x08, earlier == 0 ? 0 : 0x08);
    if (earlier == 0)
        memset(troubled_block(request) + 500, 0x11, 14);
}

UNIT_TEST(a_block_that_changed_altogether_may_have_been_rewritten)
{
    scan_through(change_data_and_tuple_once, DP_METHOD_HOST, NULL);
    assert_only_finding(DP_FINDING_TRANSIT, TROUBLE_LBA, 1);
    assert_true(result.findings.items[0].rewritten);
}

MISCHIEF(adapter_complains_once)
{
    disk->execute(disk, request, reply);
    if (earlier == 0)
        set_sense(reply, "72 05 10 01");
}

MISCHIEF(medium_fails_once)
{
    disk->execute(disk, request, reply);
    if (earlier == 0)
        set_sense(reply, "72 03 11 00");
}

UNIT_TEST(a_failure_that_does_not_come_back_is_still_reported)
{
    scan_through(adapter_complains_once, DP_METHOD_READ, NULL);
    assert_only_finding(DP_FINDING_TRANSIT, 256, CHUNK_BLOCKS);
    assert_int_equal(result.status, DP_TRANSIT);
    scan_through(medium_fails_once, DP_METHOD_READ, NULL);
    assert_int_equal(result.status, DP_CLEAN);
    assert_int_equal(result.warning_totals[DP_WARNING_INTERMITTENT], 1);
}

MISCHIEF(adapter_complains_until_narrowed)
{
    static bool alone_before;
    disk->execute(disk, request, reply);
    if (!alone_before)
        set_sense(reply, "72 05 10 01");
    alone_before |= dp_get_be32(request->cdb + 10) == 1;
}

UNIT_TEST(a_block_is_not_blamed_for_the_adapters_first_complaint_about_it_alone)
{
    scan_through(adapter_complains_until_narrowed, DP_METHOD_READ, NULL);
    assert_only_finding(DP_FINDING_TRANSIT, TROUBLE_LBA, 1);
    assert_int_equal(result.counts.attested, BLOCKS);
}

MISCHIEF(move_to_the_other_controller)
{
    disk->execute(disk, request, reply);
    if (earlier < 2)
        set_sense(reply, "72 02 04 0a");
}

UNIT_TEST(a_change_of_access_state_is_waited_for)
{
    scan_through(move_to_the_other_controller, DP_METHOD_HOST, NULL);
    assert_int_equal(result.counts.verified, BLOCKS);
}

MISCHIEF(check_although_told_not_to)
{
    set_sense(reply, "72 0b 10 01");
}

UNIT_TEST(a_block_that_gave_no_data_leaves_no_digest)
{
    scan_through(check_although_told_not_to, DP_METHOD_HOST, NULL);
    assert_only_finding(DP_FINDING_MISMATCH, TROUBLE_LBA, 1);
    assert_non_null(dp_result_digest_gap(&result));
}

static enum dp_outcome_kind kind_after(struct dp_request request, const char *sense_hex)
{
    struct dp_reply reply;
    set_sense(&reply, sense_hex);
    return dp_outcome_of(&request, &reply).kind;
}

UNIT_TEST(a_deferred_error_fails_a_write_or_a_flush_but_no_read)
{
    const struct dp_block_command writing = {.verb = DP_CDB_WRITE, .cdb_bytes = 32};
    const struct dp_block_command reading = {.verb = DP_CDB_READ, .cdb_bytes = 32};
    assert_int_equal(kind_after(dp_cdb_synchronize_cache(), "73 03 0c 02"), DP_OUT_LOST_WRITE);
    assert_int_equal(kind_after(dp_cdb_blocks(&writing), "73 03 0c 02"), DP_OUT_LOST_WRITE);
    assert_int_equal(kind_after(dp_cdb_blocks(&writing), "73 01 0c 01"), DP_OUT_ATTENTION);
    assert_int_equal(kind_after(dp_cdb_blocks(&reading), "73 03 0c 02"), DP_OUT_ATTENTION);
}

MISCHIEF(give_no_sense)
{
    set_sense(reply, "");
}

UNIT_TEST(a_block_that_always_fails_without_sense_is_recorded_and_passed)
{
    scan_through(give_no_sense, DP_METHOD_HOST, NULL);
    assert_only_finding(DP_FINDING_UNREADABLE, TROUBLE_LBA, 1);
    assert_int_equal(result.counts.verified, BLOCKS - 1);
}

MISCHIEF(die_of_hardware_errors)
{
    liar.dead = true;
    set_sense(reply, "72 04 44 00");
}

MISCHIEF(fail_on_the_link)
{
    set_sense(reply, "72 0b 47 03");
}

UNIT_TEST(a_dead_drive_or_link_makes_no_bad_blocks)
{
    scan_through(die_of_hardware_errors, DP_METHOD_HOST, NULL);
    assert_gave_up(256);
    scan_through(fail_on_the_link, DP_METHOD_HOST, NULL);
    assert_gave_up(256);
    assert_int_equal(liar.hits, 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_last_chunk_left_in_the_buffer_does_not_pass_for_this_one),
        cmocka_unit_test(a_block_that_never_arrives_twice_alike_is_the_paths_fault),
        cmocka_unit_test(two_bad_readings_that_differ_get_a_third),
        cmocka_unit_test(a_block_that_changed_altogether_may_have_been_rewritten),
        cmocka_unit_test(a_failure_that_does_not_come_back_is_still_reported),
        cmocka_unit_test(a_block_that_always_fails_without_sense_is_recorded_and_passed),
        cmocka_unit_test(a_block_is_not_blamed_for_the_adapters_first_complaint_about_it_alone),
        cmocka_unit_test(a_change_of_access_state_is_waited_for),
        cmocka_unit_test(a_block_that_gave_no_data_leaves_no_digest),
        cmocka_unit_test(a_deferred_error_fails_a_write_or_a_flush_but_no_read),
        cmocka_unit_test(a_dead_drive_or_link_makes_no_bad_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
