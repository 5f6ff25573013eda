// SPDX-License-Identifier: BSD-2-Clause
// Literal CDBs and replies, and what dpscan makes of them.
#include <errno.h>

#include "dev/outcome.h"
#include "dev/permit.h"
#include "dev/scsi/scsi.h"
#include "pi/check.h"
#include "scsi/cdb.h"
#include "scsi/identify.h"
#include "support/unit.h"

static void assert_cdb(struct dp_block_command command, const char *hex)
{
    const struct dp_request request = dp_cdb_blocks(&command);
    assert_hex_equal(request.cdb, request.cdb_bytes, hex);
}

UNIT_TEST(block_commands_have_the_standard_bytes)
{
    assert_cdb((struct dp_block_command){DP_CDB_READ, 16, 0x15D50A3A8, 2048, 3, .fua = true},
               "88 68 00 00 00 01 5d 50 a3 a8 00 00 08 00 00 00");
    assert_cdb((struct dp_block_command){DP_CDB_VERIFY, 16, 5, 1, 1, .fua = true},
               "8f 20 00 00 00 00 00 00 00 05 00 00 00 01 00 00");
    assert_cdb((struct dp_block_command){DP_CDB_COMPARE, 16, 5, 1, .protect = 0},
               "8f 02 00 00 00 00 00 00 00 05 00 00 00 01 00 00");
    assert_cdb((struct dp_block_command){DP_CDB_WRITE, 10, 0x01020304, 0x0506, .protect = 0},
               "2a 00 01 02 03 04 00 05 06 00");
    assert_cdb((struct dp_block_command){DP_CDB_READ, 32, 0x15D50A3A8, 8, 3, false, 0x5D50A3A8,
                                         0x1234, 0xFF00},
               "7f 00 00 00 00 00 00 18 00 09 60 00 00 00 00 01 5d 50 a3 a8 5d 50 a3 a8 12 34 ff "
               "00 00 00 00 08");
    assert_cdb((struct dp_block_command){DP_CDB_VERIFY, 32, 1, 1, 1, .ref_tag = 1},
               "7f 00 00 00 00 00 00 18 00 0a 20 00 00 00 00 00 00 00 00 01 00 00 00 01 00 00 00 "
               "00 00 00 00 01");
}

static struct dp_outcome outcome_of(uint8_t cdb_bytes, uint8_t host_status, const char *sense_hex)
{
    struct dp_reply reply = {.host_status = host_status};
    reply.sense_bytes = (uint8_t)unit_hex(sense_hex, reply.sense, sizeof reply.sense);
    reply.status = reply.sense_bytes > 0 ? DP_SCSI_CHECK_CONDITION : DP_SCSI_GOOD;
    return dp_outcome_of(&(struct dp_request){.cdb_bytes = cdb_bytes}, &reply);
}

UNIT_TEST(the_lba_is_found_in_each_form_of_sense)
{
    const struct dp_outcome fixed =
        outcome_of(16, 0, "f0 00 03 00 00 12 34 0a 00 00 00 00 11 00 00 00 00 00");
    assert_true(fixed.has_lba);
    assert_int_equal(fixed.lba, 0x1234);
    assert_string_equal(dp_native_describe(fixed.native).text,
                        "Medium Error: Unrecovered read error [sense 3/11/00]");
    assert_false(outcome_of(16, 0, "70 00 03 00 00 12 34 0a 00 00 00 00 11 00").has_lba);
    assert_int_equal(
        outcome_of(16, 0, "72 03 11 00 00 00 00 0c 00 0a 80 00 00 00 00 01 5d 50 a3 a8").lba,
        0x15D50A3A8);
    assert_int_equal(outcome_of(16, 0,
                                "72 03 11 00 00 00 00 18 0d 16 80 00 00 00 00 00 00 00 00 01 00 00 "
                                "00 02 00 00 00 00 00 00 00 09")
                         .lba,
                     0x100000002);
    assert_false(outcome_of(16, 0, "72 03 11 00 00 00 00 0c 00 0a 80 00 00 00").has_lba);
    assert_int_equal(
        outcome_of(6, 0, "70 00 02 00 00 00 00 0a 00 00 00 00 04 04 00 80 40 00").progress, 0x4000);
}

UNIT_TEST(an_adapters_mismatch_is_a_mismatch_despite_its_host_status)
{
    const struct dp_outcome outcome = outcome_of(16, DP_HOST_ABORT,
                                                 "72 05 10 01 00 00 00 16 80 02 ff ff 81 04 00 0a "
                                                 "80 00 00 0a 80 00 00 00 00 00 00 00 00 64");
    assert_int_equal(outcome.kind, DP_OUT_MISMATCH);
    assert_int_equal(outcome.seen_by, DP_SEEN_BY_ADAPTER);
    assert_int_equal(outcome.fields, DP_FIELD_GUARD);
    assert_int_equal(outcome.lba, 100);
    assert_int_equal(outcome_of(16, 0, "72 0b 10 03").fields, DP_FIELD_REF);
    assert_int_equal(outcome_of(16, 0, "72 0b 10 03").seen_by, DP_SEEN_BY_DRIVE);
}

UNIT_TEST(failures_are_laid_at_the_right_door)
{
    static const struct {
        uint8_t cdb_bytes, host_status;
        enum dp_outcome_kind kind;
        const char *sense;
    } cases[] = {
        {16, 0, DP_OUT_GOOD, ""},
        {16, 0, DP_OUT_GOOD, "72 01 18 00"},
        {16, 0, DP_OUT_MISMATCH, "72 01 10 01"},
        {16, 0, DP_OUT_MEDIUM, "72 03 10 00"},
        {16, DP_HOST_MEDIUM_ERROR, DP_OUT_MEDIUM, "72 03 11 00"},
        {16, 0, DP_OUT_FORMAT_CORRUPT, "72 03 31 00"},
        {16, 0, DP_OUT_ATTENTION, "73 03 0c 00"},
        {16, 0, DP_OUT_LINK, "72 0b 47 03"},
        {16, 0, DP_OUT_LINK, "72 0b 4b 05"},
        {16, 0, DP_OUT_NOT_READY, "72 02 08 00"},
        {16, 0, DP_OUT_BUSY, "72 02 04 01"},
        {16, 0, DP_OUT_UNEXPLAINED, "72 04 44 00"},
        {16, 0, DP_OUT_UNEXPLAINED, "00 00 00 00"},
        {16, DP_HOST_TIME_OUT, DP_OUT_TIMEOUT, ""},
        {16, DP_HOST_NO_CONNECT, DP_OUT_GONE, ""},
        {16, DP_HOST_ABORT, DP_OUT_LINK, ""},
        {32, DP_HOST_ABORT, DP_OUT_LONG_CDB, ""},
    };
    for (size_t i = 0; i < DP_COUNT(cases); i++)
        assert_int_equal(outcome_of(cases[i].cdb_bytes, cases[i].host_status, cases[i].sense).kind,
                         cases[i].kind);
    assert_int_equal(dp_outcome_of_errno(EILSEQ).kind, DP_OUT_MISMATCH);
    assert_int_equal(dp_outcome_of_errno(ENODEV).kind, DP_OUT_GONE);
}

UNIT_TEST(capacity_gives_the_type_as_p_type_plus_one)
{
    uint8_t reply[32];
    struct dp_capacity capacity;
    const size_t size =
        unit_hex("00 00 00 05 58 9f ff ff 00 00 02 00 03 03 80 01", reply, sizeof reply);
    assert_true(dp_decode_capacity_16(reply, size, &capacity));
    assert_int_equal(capacity.blocks, 22961717248);
    assert_int_equal(capacity.pi_type, 2);
    assert_int_equal(capacity.physical_exponent, 3);
    assert_true(capacity.thin);
    reply[12] = 0x02;
    assert_true(dp_decode_capacity_16(reply, size, &capacity));
    assert_int_equal(capacity.pi_type, 0);
    // A bridge may end the reply before the byte that has the type.
    reply[12] = 0x03;
    assert_true(dp_decode_capacity_16(reply, 12, &capacity));
    assert_int_equal(capacity.pi_type, 0);
    assert_false(dp_decode_capacity_16(reply, 11, &capacity));
}

static struct dp_vpd vpd_of(enum dp_vpd_page page, const char *hex)
{
    uint8_t reply[64];
    struct dp_vpd vpd = {0};
    assert_true(dp_decode_vpd(page, reply, unit_hex(hex, reply, sizeof reply), &vpd));
    return vpd;
}

UNIT_TEST(vpd_pages_give_names_and_abilities)
{
    assert_string_equal(vpd_of(0x80, "00 80 00 ff 20 20 5a 31 1b 41 20 00").serial, "Z1?A");
    // The port's name comes first, and is not the disk's.
    assert_string_equal(
        vpd_of(
            0x83,
            "00 83 00 18 61 93 00 08 50 00 c5 00 a1 b2 c3 d5 01 03 00 08 50 00 c5 00 a1 b2 c3 d4")
            .wwn,
        "0x5000c500a1b2c3d4");
    const struct dp_vpd extended = vpd_of(0x86, "00 86 00 04 0d 00 08 10");
    assert_int_equal(extended.supported_types, 1 << 1 | 1 << 2);
    assert_true(extended.checks_guard && !extended.checks_app && extended.checks_ref);
    assert_true(extended.write_uncorrectable && extended.supports_intervals);
    assert_int_equal(vpd_of(0xB0, "00 b0 00 08 00 00 00 01 00 00 ff ff").max_transfer_blocks,
                     65535);
}

UNIT_TEST(without_a_permit_only_harmless_commands_pass)
{
    static const uint8_t harmless[] = {0x00, 0x03, 0x08, 0x12, 0x1A, 0x25, 0x28, 0x2F,
                                       0x37, 0x4D, 0x5A, 0x5E, 0x88, 0x8F, 0xB7};
    size_t next = 0;
    for (unsigned opcode = 0; opcode < 256; opcode++) {
        // As a service action these are WRITE LONG(16) and WRITE(32).
        const struct dp_request request = {.cdb = {(uint8_t)opcode, 0x51, [9] = 0x0B}};
        const bool listed = next < sizeof harmless && harmless[next] == opcode;
        assert_int_equal(dp_scsi_permits_allow(0, &request), listed);
        next += listed;
    }
    const struct dp_request format = {.cdb = {0x04}};
    assert_false(dp_scsi_permits_allow(DP_PERMIT_WRITE, &format));
    assert_true(dp_scsi_permits_allow(DP_PERMIT_FORMAT, &format));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(block_commands_have_the_standard_bytes),
        cmocka_unit_test(the_lba_is_found_in_each_form_of_sense),
        cmocka_unit_test(an_adapters_mismatch_is_a_mismatch_despite_its_host_status),
        cmocka_unit_test(failures_are_laid_at_the_right_door),
        cmocka_unit_test(capacity_gives_the_type_as_p_type_plus_one),
        cmocka_unit_test(vpd_pages_give_names_and_abilities),
        cmocka_unit_test(without_a_permit_only_harmless_commands_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
