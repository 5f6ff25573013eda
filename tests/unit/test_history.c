// SPDX-License-Identifier: BSD-2-Clause
// What drives and controllers tell of their condition, and the shorter commands, as literal bytes.
#include <string.h>

#include "scsi/ata.h"
#include "scsi/history.h"
#include "scsi/log.h"
#include "scsi/shorten.h"
#include "support/trace.h"
#include "support/unit.h"
#include "transport/megaraid_config.h"

#define LONG_FAILED "0310 47019c40 0000000000001388 03110000"
#define LONG_PASSED "0310 40009c41 ffffffffffffffff 00000000"
#define SHORT_PASSED "0310 20009c42 ffffffffffffffff 00000000"
#define LONG_ABORTED "0310 41009c43 ffffffffffffffff 00000000"

static uint8_t bytes[1024];

static size_t load(const char *hex)
{
    memset(bytes, 0, sizeof bytes);
    return unit_dump(hex, bytes, sizeof bytes);
}

static struct dp_self_test self_tests(const char *hex)
{
    return dp_decode_self_tests(bytes, load(hex), 10000);
}

UNIT_TEST(a_failed_self_test_stands_until_a_long_one_passes)
{
    const struct dp_self_test test = self_tests("10000014 0001" LONG_FAILED);
    assert_true(test.result == DP_SELF_TEST_FAILED && test.extended && test.has_lba);
    assert_int_equal(test.lba, 5000);
    assert_int_equal(test.hours, 40000);
    assert_int_equal(
        self_tests("1000003c 0001" LONG_ABORTED "0002" SHORT_PASSED "0003" LONG_FAILED).lba, 5000);
    assert_int_equal(
        self_tests("1000003c 0001" SHORT_PASSED "0002" LONG_PASSED "0003" LONG_FAILED).result,
        DP_SELF_TEST_PASSED);
    assert_int_equal(self_tests("10000014 0001 0310 00000000 0000000000000000 00000000").result,
                     DP_SELF_TEST_NONE);
    assert_false(self_tests("10000014 0001 0310 25019c40 ffffffffffffffff 04400000").has_lba);
}

UNIT_TEST(only_unmended_blocks_are_suspected)
{
    struct dp_suspects suspects = {0};
    size_t size = load("15000088 0000030c 00001000 00 08 0001 0000 0001"
                       "00010314 00000100 13110000 00000000 0000000000000064" // unreadable
                       "00020314 00000100 11170100 00000000 00000000000000c8" // recovered
                       "00030314 00000100 13110000 00000000 000000000000012c" // unreadable,
                       "00040314 00000200 63110000 00000000 000000000000012c" // then written
                       "00050314 00000100 43110000 00000000 0000000000000066");
    assert_true(dp_decode_background_scan(bytes, size, 10000, &suspects));
    assert_int_equal(suspects.count, 2);
    size = load("55010028 00000304 00000009 0001030c 00000001 0000000000000065"
                "0002030c 00000001 0000000000002710");
    assert_int_equal(dp_log_page_bytes(DP_LOG_PENDING_DEFECTS, bytes, size), size);
    assert_int_equal(dp_log_page_bytes(DP_LOG_BACKGROUND_SCAN, bytes, size), 0);
    assert_int_equal(dp_decode_pending_defects(bytes, size, 10000, &suspects), 9);
    assert_true(suspects.count == 1 && suspects.runs[0].lba == 100 && suspects.runs[0].count == 3);
    for (uint64_t lba = 1000; lba > 800; lba -= 2)
        dp_suspects_add(&suspects, lba);
    assert_true(suspects.omitted && suspects.count == DP_MAX_SUSPECTS);
    assert_true(dp_log_lists(bytes, load("40ff0004 1500 1501"), DP_LOG_PENDING_DEFECTS));
    assert_hex_equal(dp_cdb_log_sense(DP_LOG_PENDING_DEFECTS, bytes, 252).cdb, 10,
                     "4d 00 55 01 00 00 00 00 fc 00");
}

UNIT_TEST(smart_status_comes_in_either_form_of_sense)
{
    bool failing = true;
    assert_true(dp_decode_smart_status(
        bytes, load("7201001d 0000000e 090c0000 00000000 004f00c2 0050"), &failing));
    assert_false(failing);
    assert_true(dp_decode_smart_status(bytes, load("70000100 5000000a 0000f42c 001d"), &failing));
    assert_true(failing);
    assert_false(dp_decode_smart_status(bytes, load("70000500 0000000a 00000000 2000"), &failing));
    struct dp_request request = dp_cdb_ata(DP_ATA_SMART_STATUS, bytes);
    assert_true(dp_cdb_is_ata_question(request.cdb));
    request.cdb[14] = 0xF4; // SECURITY ERASE UNIT
    assert_false(dp_cdb_is_ata_question(request.cdb));
}

static void assert_shortened(const char *hex, const char *shorter)
{
    struct dp_request request = {0};
    request.cdb_bytes = (uint8_t)unit_dump(hex, request.cdb, sizeof request.cdb);
    assert_int_equal(dp_cdb_shorten_blocks(&request), shorter != NULL);
    if (shorter != NULL)
        assert_hex_equal(request.cdb, request.cdb_bytes, shorter);
}

UNIT_TEST(a_shorter_command_says_the_same_or_is_not_made)
{
    assert_shortened("8a28 00000000ffffff00 00000100 0000", "2a 28 ff ff ff 00 00 01 00 00");
    assert_shortened("8a28 00000000ffffff01 00000100 0000", NULL);
    assert_shortened("8800 0000000000000000 00010000 0000", NULL);
    assert_shortened("9e10 0000000000000000 00000020 0000", NULL);
    assert_shortened("2800 001fff00 00 0100 00", "08 1f ff 00 00 00");
    assert_shortened("2800 001fff01 00 0100 00", NULL);
    assert_shortened("2860 00000000 00 0001 00", NULL);
    const size_t size = dp_widen_mode_data(bytes, load("0b008008 00001000 00000208"));
    assert_hex_equal(bytes, size, "00 0e 00 80 00 00 00 08 00 00 10 00 00 00 02 08");
}

UNIT_TEST(a_controller_lists_its_disks_and_not_its_enclosures)
{
    struct dp_megaraid_drives drives;
    dp_megaraid_decode_list(bytes,
                            load("50000000 09000000"
                                 "0800 2000 01 03 00 01 d5c4b3a100c50050 0000000000000000"
                                 "2000 2000 01 ff 0d 01 0000000000000050 0000000000000000"
                                 "0001 2000 01 01 00 01 d9c4b3a100c50050 0000000000000000"),
                            &drives);
    assert_int_equal(drives.count, 2);
    assert_true(drives.items[0].id == 8 && drives.items[0].enclosure == 32 &&
                drives.items[0].slot == 3);
    assert_int_equal(drives.items[1].id, 256);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_failed_self_test_stands_until_a_long_one_passes),
        cmocka_unit_test(only_unmended_blocks_are_suspected),
        cmocka_unit_test(smart_status_comes_in_either_form_of_sense),
        cmocka_unit_test(a_shorter_command_says_the_same_or_is_not_made),
        cmocka_unit_test(a_controller_lists_its_disks_and_not_its_enclosures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
