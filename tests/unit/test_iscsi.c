// SPDX-License-Identifier: BSD-2-Clause
// iSCSI digests, framing, transfers and comparisons.
#include <string.h>

#include "pi/crc.h"
#include "support/trace.h"
#include "support/unit.h"
#include "trace/compare.h"

static const struct dp_iscsi_digests unknown = {DP_ISCSI_UNKNOWN, DP_ISCSI_UNKNOWN};
static const struct dp_iscsi_digests both = {DP_ISCSI_ON, DP_ISCSI_ON};

static struct unit_wire wire;
static struct dp_iscsi_checker checker;

static void begin(bool header_digest, bool data_digest)
{
    wire.header_digest = header_digest;
    wire.data_digest = data_digest;
    wire.size_bytes = 0;
}

static struct unit_trace *check_in_steps(struct dp_iscsi_digests given, size_t step_bytes)
{
    struct unit_trace *trace = unit_trace_begin();
    struct dp_iscsi_connection connection;
    checker = (struct dp_iscsi_checker){
        .given = given,
        .tasks = {.log = &trace->log, .take = unit_trace_transfer, .context = trace}};
    dp_iscsi_open(&connection, &checker);
    for (size_t at = 0; at < wire.size_bytes; at += step_bytes)
        dp_iscsi_feed(&connection.streams[0], wire.bytes + at,
                      DP_MIN(step_bytes, wire.size_bytes - at));
    dp_iscsi_close(&connection);
    return trace;
}

static struct unit_trace *check(struct dp_iscsi_digests given)
{
    return check_in_steps(given, sizeof wire.bytes);
}

static size_t put_data(uint64_t offset_bytes, uint64_t size_bytes)
{
    return unit_wire_data(&wire, 1, true, (struct dp_extent){offset_bytes, size_bytes});
}

static void put_command(uint64_t blocks)
{
    unit_wire_command(&wire, 1, true, (struct dp_extent){1000, blocks});
}

static void assert_whole(const struct unit_trace *trace, size_t size_bytes)
{
    assert_string_equal(trace->errors, "");
    assert_int_equal(trace->transfer_count, 1);
    assert_int_equal(trace->transfers[0].state, DP_TRANSFER_COMPLETE);
    assert_int_equal(trace->transfers[0].crc, dp_crc32c_portable(0, unit_payload(), size_bytes));
}

UNIT_TEST(the_pdu_of_the_rfc_passes_and_no_flipped_bit_does)
{
    wire.size_bytes = unit_dump("01C00000 00000000 00000000 00000000 14000000 00000400 00000014"
                                "00000018 28000000 00000000 02000000 00000000 563A96D9",
                                wire.bytes, 52);
    assert_string_equal(check(both)->errors, "");
    assert_int_equal(checker.counts.header_digests, 1);
    for (size_t bit = 0; bit < 8 * wire.size_bytes; bit++) {
        wire.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        assert_string_equal(check(both)->errors, "header-digest@0");
        wire.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
}

UNIT_TEST(data_digests_are_those_of_the_rfc)
{
    static const uint8_t zeros[32];
    begin(false, false);
    unit_wire_pdu(&wire, "0080", zeros, sizeof zeros);
    wire.size_bytes += unit_dump("AA 36 91 8A", wire.bytes + wire.size_bytes, 4);
    assert_string_equal(check((struct dp_iscsi_digests){DP_ISCSI_OFF, DP_ISCSI_ON})->errors, "");
    assert_int_equal(checker.counts.data_digests, 1);
    wire.bytes[50] = 1;
    assert_string_equal(check(unknown)->errors, "data-digest@0");
}

UNIT_TEST(the_folded_crc_is_the_plain_one_for_any_cuts_and_order)
{
    for (uint64_t round = 0; round < 300; round++) {
        uint64_t seed = round;
        struct dp_extent pieces[200];
        const size_t blocks = 1 + unit_below(&seed, 128);
        const size_t count =
            unit_cut_and_shuffle(&seed, blocks * 512, pieces, 1 + unit_below(&seed, 200));
        begin(round & 1, round & 2);
        put_command(blocks);
        for (size_t i = 0; i < count; i++)
            put_data(pieces[i].lba, pieces[i].count);
        assert_whole(check_in_steps(unknown, 1 + unit_below(&seed, 2000)), blocks * 512);
        assert_int_equal(checker.counts.header_digests, round & 1 ? count + 1 : 0);
        assert_int_equal(checker.counts.data_digests, round & 2 ? count : 0);
    }
}

UNIT_TEST(every_flipped_bit_of_a_session_is_found_in_its_pdu)
{
    begin(true, true);
    put_command(1);
    const size_t starts[] = {0, put_data(0, 9), put_data(9, 503)};
    for (size_t bit = 0; bit < 8 * wire.size_bytes; bit++) {
        const size_t at = bit / 8;
        const size_t start = starts[(at >= starts[1]) + (at >= starts[2])];
        wire.bytes[at] ^= (uint8_t)(1U << bit % 8);
        const struct unit_trace *trace = check(at == 4 ? both : unknown);
        wire.bytes[at] ^= (uint8_t)(1U << bit % 8);
        assert_int_equal(dp_trace_error_count(&trace->log), 1);
        assert_int_equal(trace->first_error.place.position, start);
        assert_int_equal(trace->first_error.kind,
                         at - start < 52 ? DP_TRACE_HEADER_DIGEST : DP_TRACE_DATA_DIGEST);
    }
}

UNIT_TEST(the_length_in_a_wrecked_header_is_not_believed)
{
    begin(true, true);
    put_command(4);
    const size_t wrecked = put_data(0, 1024);
    const size_t next = put_data(1024, 1024);
    memset(wire.bytes + wrecked + 4, 0xFF, 4);
    wire.bytes[next + 100] ^= 1;
    assert_string_equal(check_in_steps(both, 7)->errors,
                        "header-digest@52 data-digest@1132 hole@0");
    assert_int_equal(checker.counts.skipped_bytes, next - wrecked);
}

UNIT_TEST(the_login_settles_the_digests_even_across_pdus)
{
    static const uint8_t text[] = "HeaderDigest=CRC32C\0DataDigest=CRC32C";
    begin(false, false);
    unit_wire_pdu(&wire, "2344", text, 26);
    unit_wire_pdu(&wire, "2387", text + 26, sizeof text - 26);
    unit_wire_status(&wire, 1, 0);
    unit_wire_status(&wire, 2, 0);
    assert_string_equal(check(unknown)->errors, "header-digest@136");
    assert_string_equal(check((struct dp_iscsi_digests){DP_ISCSI_OFF, DP_ISCSI_OFF})->errors, "");
}

UNIT_TEST(an_offer_alone_leaves_it_to_the_traffic)
{
    static const uint8_t text[] = "HeaderDigest=CRC32C,None\0DataDigest=None,CRC32C";
    for (unsigned use = 0; use < 4; use++) {
        begin(use & 1, use & 2);
        unit_wire_pdu(&wire, "4387", text, sizeof text);
        put_command(2);
        put_data(0, 1024);
        assert_whole(check(unknown), 1024);
        assert_int_equal(checker.counts.unchecked_data_bytes, use & 2 ? 0 : 1024);
    }
}

UNIT_TEST(holes_overlaps_and_overruns_name_their_blocks)
{
    begin(false, false);
    put_command(8);
    put_data(0, 1000);
    put_data(2048, 1024);
    const struct unit_trace *trace = check(unknown);
    assert_string_equal(trace->errors, "hole@0 hole@0");
    assert_memory_equal(&trace->first_error.blocks, (&(struct dp_extent){1001, 3}), 16);
    put_data(512, 1536);
    put_data(3072, 1024);
    put_data(4096, 4);
    trace = check(unknown);
    assert_string_equal(trace->errors, "overlap@2168 overrun@4824");
    assert_memory_equal(&trace->first_error.blocks, (&(struct dp_extent){1001, 1}), 16);
    assert_false(trace->transfers[0].has_crc);
}

UNIT_TEST(a_failed_or_short_command_owes_no_more_data)
{
    begin(true, true);
    put_command(8);
    put_data(0, 512);
    unit_wire_status(&wire, 1, 0x02);
    put_command(8);
    put_data(0, 512);
    unit_wire_pdu(&wire,
                  "21820000 00000000 00000000 00000000 00000001 00000000 00000000"
                  "00000000 00000000 00000000 00000000 00000e00",
                  NULL, 0);
    const struct unit_trace *trace = check(both);
    assert_string_equal(trace->errors, "");
    assert_int_equal(trace->transfers[0].state, DP_TRANSFER_FAILED);
    assert_int_equal(trace->transfers[1].state, DP_TRANSFER_COMPLETE);
    assert_int_equal(trace->transfers[1].size_bytes, 512);
}

UNIT_TEST(a_long_cdb_and_immediate_data_are_understood)
{
    begin(true, true);
    unit_wire_pdu(&wire,
                  "01a10000 00000000 00030000 00000000 00000001 00000400 00000000 00000000"
                  "7f000000 00000018 000b0000 00000001 00110100 00000002 00000000 00000000"
                  "00000002",
                  unit_payload(), 600);
    put_data(600, 424);
    const struct unit_trace *trace = check_in_steps(unknown, 1);
    assert_whole(trace, 1024);
    assert_int_equal(trace->transfers[0].access.blocks.lba, 0x100000002);
    assert_int_equal(trace->transfers[0].lun, 3);
}

UNIT_TEST(a_stream_cut_anywhere_but_between_pdus_is_truncated)
{
    begin(true, true);
    put_command(1);
    put_data(0, 512);
    while (--wire.size_bytes > 0)
        assert_int_equal(check(both)->log.counts[DP_TRACE_TRUNCATED], wire.size_bytes != 52);
}

static struct dp_trace_comparison comparison;

static void offer(bool other, uint64_t lba, uint32_t crc)
{
    dp_compare_take(&comparison,
                    &(struct dp_transfer){.place = {.position = lba, .other = other},
                                          .access = {.blocks = {lba, 8}, .write = true},
                                          .size_bytes = 4096,
                                          .crc = crc,
                                          .has_crc = crc != 0});
}

UNIT_TEST(a_comparison_names_what_changed_moved_or_vanished)
{
    struct unit_trace *trace = unit_trace_begin();
    comparison = (struct dp_trace_comparison){.log = &trace->log};
    offer(false, 10, 1); // before the other capture began
    offer(false, 10, 2);
    offer(false, 20, 3);
    offer(false, 30, 4);
    offer(false, 40, 5);
    offer(true, 40, 0);
    offer(true, 31, 4);
    offer(true, 20, 9);
    offer(true, 10, 2);
    for (uint32_t i = 100; i < 100 + 2 * DP_COMPARE_WAITING; i++) {
        offer(i % 2, i, i);
        offer(i % 2 == 0, i, i);
    }
    dp_compare_finish(&comparison);
    assert_string_equal(trace->errors, "unmatched@10 changed@20 changed@30");
    assert_int_equal(comparison.same, 1 + 2 * DP_COMPARE_WAITING);
    assert_int_equal(comparison.not_compared, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_pdu_of_the_rfc_passes_and_no_flipped_bit_does),
        cmocka_unit_test(data_digests_are_those_of_the_rfc),
        cmocka_unit_test(the_folded_crc_is_the_plain_one_for_any_cuts_and_order),
        cmocka_unit_test(every_flipped_bit_of_a_session_is_found_in_its_pdu),
        cmocka_unit_test(the_length_in_a_wrecked_header_is_not_believed),
        cmocka_unit_test(the_login_settles_the_digests_even_across_pdus),
        cmocka_unit_test(an_offer_alone_leaves_it_to_the_traffic),
        cmocka_unit_test(holes_overlaps_and_overruns_name_their_blocks),
        cmocka_unit_test(a_failed_or_short_command_owes_no_more_data),
        cmocka_unit_test(a_long_cdb_and_immediate_data_are_understood),
        cmocka_unit_test(a_stream_cut_anywhere_but_between_pdus_is_truncated),
        cmocka_unit_test(a_comparison_names_what_changed_moved_or_vanished),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
