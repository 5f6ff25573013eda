// SPDX-License-Identifier: BSD-2-Clause
// Mending through paths and drives that misbehave.
#include "dev/scsi/scsi.h"
#include "emu/drive.h"
#include "scsi/defect.h"
#include "support/write_rig.h"
#include "write/inject.h"
#include "write/repair.h"

static struct unit_path new_disk(void)
{
    const struct unit_path path = unit_scratch_path("disk");
    const struct dp_emu_spec spec = {.blocks = 62,
                                     .format = {.block_bytes = 512, .type = 1},
                                     .physical_block_bytes = 4096,
                                     .fill = true};
    struct dp_error error;
    assert_true(dp_emu_create(path.text, &spec, &error));
    return path;
}

static void plant(const struct unit_path *path, enum dp_emu_fault fault, uint64_t lba)
{
    struct dp_error error;
    assert_true(dp_emu_plant(path->text, fault, lba, 1, &error));
}

// Returns what became of the block.
static enum dp_reason repair_one(struct write_rig *rig, enum dp_remedy remedy,
                                 enum dp_finding_kind kind, uint64_t lba)
{
    struct dp_error error;
    struct dp_finding finding = {.blocks = {lba, 1}, .kind = kind};
    const struct dp_findings findings = {.items = &finding, .count = 1, .capacity = 1};
    struct dp_repair repair = {.findings = &findings, .range = rig->disk->extent, .remedy = remedy};
    struct dp_edit edit = dp_repair_edit(&rig->raw, &repair);
    assert_true(dp_edit_run(&edit, unit_scratch_path("undo").text, &error));
    const enum dp_reason reason = dp_change_log_reason(&edit.result, lba, DP_REASON_FAULT);
    dp_edit_free(&edit);
    return reason;
}

UNIT_TEST(the_cdbs_are_these_bytes)
{
    uint8_t list[DP_REASSIGN_LIST_BYTES];
    struct dp_request request = dp_cdb_write_uncorrectable(0xFFFFFFFF);
    assert_hex_equal(request.cdb, request.cdb_bytes, "3f 40 ff ff ff ff 00 00 00 00");
    request = dp_cdb_write_uncorrectable(0x15D50A3A8);
    assert_hex_equal(request.cdb, request.cdb_bytes,
                     "9f 51 00 00 00 01 5d 50 a3 a8 00 00 00 00 00 00");
    request = dp_cdb_reassign(0x1234, list);
    assert_hex_equal(request.cdb, request.cdb_bytes, "07 00 00 00 00 00");
    assert_hex_equal(request.data_out, request.data_bytes, "00 00 00 04 00 00 12 34");
    request = dp_cdb_reassign(0x100000000, list);
    assert_hex_equal(request.cdb, request.cdb_bytes, "07 02 00 00 00 00");
    assert_hex_equal(request.data_out, request.data_bytes, "00 00 00 08 00 00 00 01 00 00 00 00");
}

UNIT_TEST(physical_blocks_follow_the_lowest_aligned_lba)
{
    static const struct {
        uint16_t aligned;
        struct dp_extent asked, widened;
    } cases[] = {{0, {9, 1}, {8, 8}}, {0, {7, 2}, {0, 16}}, {0, {61, 1}, {56, 6}},
                 {7, {0, 1}, {0, 7}}, {7, {7, 8}, {7, 8}},  {1, {8, 2}, {1, 16}}};
    struct write_rig rig;
    write_rig_open(&rig, new_disk().text);
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        rig.disk->capacity.lowest_aligned_lba = cases[i].aligned;
        const struct dp_extent widened = dp_disk_widen(rig.disk, cases[i].asked);
        assert_int_equal(widened.lba, cases[i].widened.lba);
        assert_int_equal(widened.count, cases[i].widened.count);
    }
    write_rig_close(&rig);
}

UNIT_TEST(a_block_that_the_path_always_spoils_is_not_written)
{
    struct write_rig rig;
    write_rig_open(&rig, new_disk().text);
    rig_set_quirks(rig.disk, "reads-at=20:stuck-bit*");
    assert_int_equal(repair_one(&rig, DP_REMEDY_KEEP_DATA, DP_FINDING_MISMATCH, 20),
                     DP_REASON_PATH_CORRUPTS);
    assert_int_equal(repair_one(&rig, DP_REMEDY_ZERO, DP_FINDING_MISMATCH, 20),
                     DP_REASON_PATH_CORRUPTS);
    assert_int_equal(rig_changes(rig.disk), 0);
    write_rig_close(&rig);
}

UNIT_TEST(a_neighbour_that_the_path_always_spoils_is_not_written_back)
{
    const struct unit_path path = new_disk();
    struct dp_buffer sound = rig_read_all(path.text);
    struct write_rig rig;
    plant(&path, DP_EMU_FAULT_GUARD, 20);
    write_rig_open(&rig, path.text);
    rig_set_quirks(rig.disk, "reads-at=21:stuck-bit*");
    assert_int_equal(repair_one(&rig, DP_REMEDY_KEEP_DATA, DP_FINDING_MISMATCH, 20),
                     DP_REASON_NEW_PI);
    write_rig_close(&rig);
    struct dp_buffer now = rig_read_all(path.text);
    assert_true(dp_buffer_same(&now, &sound, now.blocks));
    dp_buffer_free(&now);
    dp_buffer_free(&sound);
}

UNIT_TEST(a_flip_on_the_way_out_never_reaches_a_neighbour)
{
    const struct unit_path path = new_disk();
    plant(&path, DP_EMU_FAULT_GUARD, 20);
    struct dp_buffer before = rig_read_all(path.text);
    struct write_rig rig;
    write_rig_open(&rig, path.text);
    rig_set_quirks(rig.disk, "flip-writes=2");
    assert_int_equal(repair_one(&rig, DP_REMEDY_KEEP_DATA, DP_FINDING_MISMATCH, 20),
                     DP_REASON_WRITE_FAILED);
    struct dp_error error;
    struct dp_buffer now = {0};
    assert_true(dp_raw_read(&rig.raw, rig.disk->extent, &now, &error));
    assert_true(dp_buffer_same(&now, &before, now.blocks));
    rig_set_quirks(rig.disk, "flip-writes=1");
    assert_int_equal(repair_one(&rig, DP_REMEDY_KEEP_DATA, DP_FINDING_MISMATCH, 20),
                     DP_REASON_NEW_PI);
    write_rig_close(&rig);
    dp_buffer_free(&now);
    dp_buffer_free(&before);
}

static uint64_t grown_defects(const struct write_rig *rig)
{
    return ((const struct dp_emu_task *)rig->disk->channel.transport)->state.grown_defects;
}

UNIT_TEST(no_spare_is_taken_while_a_neighbour_is_unreadable)
{
    const struct unit_path path = new_disk();
    struct write_rig rig;
    plant(&path, DP_EMU_FAULT_HARD_MEDIUM, 20);
    plant(&path, DP_EMU_FAULT_MEDIUM, 21);
    write_rig_open(&rig, path.text);
    assert_int_equal(repair_one(&rig, DP_REMEDY_ZERO, DP_FINDING_UNREADABLE, 20),
                     DP_REASON_BAD_NEIGHBOUR);
    assert_int_equal(grown_defects(&rig), 0);
    write_rig_close(&rig);
}

UNIT_TEST(a_spare_that_was_never_written_is_still_damage)
{
    const struct unit_path path = new_disk();
    struct write_rig rig;
    uint8_t list[DP_REASSIGN_LIST_BYTES];
    const struct dp_request request = dp_cdb_reassign(20, list);
    plant(&path, DP_EMU_FAULT_HARD_MEDIUM, 20);
    write_rig_open(&rig, path.text);
    assert_int_equal(dp_scsi_run(&rig.disk->channel, &request).kind, DP_OUT_GOOD);
    assert_int_equal(repair_one(&rig, DP_REMEDY_NONE, DP_FINDING_UNREADABLE, 20), DP_REASON_BLANK);
    assert_int_equal(repair_one(&rig, DP_REMEDY_KEEP_DATA, DP_FINDING_UNREADABLE, 20),
                     DP_REASON_BLANK);
    assert_int_equal(repair_one(&rig, DP_REMEDY_ZERO, DP_FINDING_UNREADABLE, 20), DP_REASON_ZEROS);
    write_rig_close(&rig);
}

UNIT_TEST(a_reassignment_without_an_answer_is_judged_by_the_block)
{
    const struct unit_path path = new_disk();
    struct write_rig rig;
    plant(&path, DP_EMU_FAULT_HARD_MEDIUM, 20);
    write_rig_open(&rig, path.text);
    rig_set_quirks(rig.disk, "mute-reassign=undone");
    assert_int_equal(repair_one(&rig, DP_REMEDY_ZERO, DP_FINDING_UNREADABLE, 20),
                     DP_REASON_REASSIGN_UNANSWERED);
    rig_set_quirks(rig.disk, "mute-reassign=done");
    assert_int_equal(repair_one(&rig, DP_REMEDY_ZERO, DP_FINDING_UNREADABLE, 20),
                     DP_REASON_REASSIGNED);
    assert_int_equal(grown_defects(&rig), 1);
    // A spare that was left unwritten would be blank.
    assert_int_equal(repair_one(&rig, DP_REMEDY_NONE, DP_FINDING_UNREADABLE, 20), DP_REASON_GONE);
    write_rig_close(&rig);
}

UNIT_TEST(a_mark_that_takes_the_physical_block_is_undone)
{
    const struct unit_path path = new_disk();
    const struct unit_path undo = unit_scratch_path("undo");
    struct dp_buffer before = rig_read_all(path.text);
    struct dp_error error;
    struct write_rig rig;
    write_rig_open(&rig, path.text);
    rig_set_quirks(rig.disk, "mark-physical");
    struct dp_injection injection = {DP_FAULT_MEDIUM, {20, 1}};
    struct dp_edit edit = dp_inject_edit(&rig.raw, &injection);
    assert_true(dp_edit_run(&edit, undo.text, &error));
    assert_int_equal(edit.result.blocks[DP_FATE_WRITTEN], 8);
    assert_int_equal(dp_change_log_reason(&edit.result, 16, DP_REASON_FAULT),
                     DP_REASON_SHARES_FAULT);
    dp_edit_free(&edit);
    write_rig_close(&rig);
    assert_int_equal(rig_restore(path.text, undo.text), 0);
    struct dp_buffer now = rig_read_all(path.text);
    assert_true(dp_buffer_same(&now, &before, now.blocks));
    dp_buffer_free(&now);
    dp_buffer_free(&before);
}

UNIT_TEST(a_full_change_log_keeps_exact_counts)
{
    struct dp_change_log change_log = {0};
    for (uint64_t i = 0; i < DP_MAX_CHANGE_LOG_ENTRIES + 5; i++)
        dp_change_log_note(&change_log, 2 * i, DP_REASON_MISMATCHED);
    assert_int_equal(change_log.count, DP_MAX_CHANGE_LOG_ENTRIES);
    assert_int_equal(change_log.omitted_blocks, 5);
    assert_int_equal(change_log.unsettled_blocks, DP_MAX_CHANGE_LOG_ENTRIES + 5);
    dp_change_log_free(&change_log);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_cdbs_are_these_bytes),
        cmocka_unit_test(physical_blocks_follow_the_lowest_aligned_lba),
        cmocka_unit_test(a_block_that_the_path_always_spoils_is_not_written),
        cmocka_unit_test(a_neighbour_that_the_path_always_spoils_is_not_written_back),
        cmocka_unit_test(a_flip_on_the_way_out_never_reaches_a_neighbour),
        cmocka_unit_test(no_spare_is_taken_while_a_neighbour_is_unreadable),
        cmocka_unit_test(a_spare_that_was_never_written_is_still_damage),
        cmocka_unit_test(a_reassignment_without_an_answer_is_judged_by_the_block),
        cmocka_unit_test(a_mark_that_takes_the_physical_block_is_undone),
        cmocka_unit_test(a_full_change_log_keeps_exact_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
