// SPDX-License-Identifier: BSD-2-Clause
// SSP frames: known answers, counters, offsets and the blocks at risk.
#include <string.h>

#include "pi/crc.h"
#include "support/trace.h"
#include "support/unit.h"
#include "trace/sas.h"

enum { NO_COUNTER = -1 };

static struct dp_sas_checker checker;
static struct unit_trace *trace;
static uint64_t line;

static void begin(uint32_t block_bytes)
{
    trace = unit_trace_begin();
    dp_sas_init(&checker, &trace->log, block_bytes);
    dp_sas_open(&checker);
    line = 0;
}

static const char *finish(void)
{
    dp_sas_finish(&checker);
    return trace->errors;
}

struct frame {
    uint8_t type;
    bool from_target;
    uint8_t retry_bits;
    uint8_t fill_bytes;
    uint16_t tag;
    uint32_t offset_bytes;
    size_t payload_bytes;
    const char *payload;
};

static void send(struct frame frame, int counter)
{
    uint8_t bytes[1100] = {frame.type, [10] = frame.retry_bits, [11] = frame.fill_bytes};
    const size_t size = 24 + frame.payload_bytes;
    dp_put_be24(bytes + (frame.from_target ? 5 : 1), 0xD0B992);
    dp_put_be24(bytes + (frame.from_target ? 1 : 5), 0xB5DF59);
    if (counter != NO_COUNTER) {
        bytes[11] |= 0x04;
        bytes[15] = (uint8_t)counter;
    }
    dp_put_be16(bytes + 16, frame.tag);
    dp_put_be32(bytes + 20, frame.offset_bytes);
    if (frame.payload != NULL)
        unit_dump(frame.payload, bytes + 24 + (frame.type == 0x06 ? 12 : 0), 64);
    dp_put_le32(bytes + size, dp_crc32_portable(0, bytes, size));
    dp_sas_check(&checker, bytes, size + 4, ++line);
}

static void command(uint16_t tag, const char *cdb)
{
    send((struct frame){.type = 0x06, .tag = tag, .payload_bytes = 44, .payload = cdb}, NO_COUNTER);
}

static void data(uint16_t tag, uint32_t offset_bytes)
{
    send(
        (struct frame){
            .type = 0x01, .tag = tag, .offset_bytes = offset_bytes, .payload_bytes = 1024},
        NO_COUNTER);
}

static void response(uint16_t tag, const char *payload)
{
    send(
        (struct frame){
            .type = 0x07, .from_target = true, .tag = tag, .payload_bytes = 24, .payload = payload},
        NO_COUNTER);
}

static void counted(bool from_target, int counter)
{
    send((struct frame){.type = 0x16, .from_target = from_target}, counter);
}

static void assert_blocks(uint64_t lba, uint64_t count)
{
    assert_int_equal(trace->first_error.blocks.lba, lba);
    assert_int_equal(trace->first_error.blocks.count, count);
}

UNIT_TEST(the_known_frame_passes_and_no_flipped_bit_does)
{
    uint8_t frame[56];
    unit_dump("06D0B992 00B5DF59 00000000 00000000 1234FFFF 00000000 00000000 00000000 00000000"
              "08000012 01000000 00000000 00000000 3F4F1C26",
              frame, sizeof frame);
    begin(0);
    dp_sas_check(&checker, frame, sizeof frame, ++line);
    data(0x1234, 512);
    assert_string_equal(finish(), "data-offset@2");
    assert_blocks(0x12, 1);
    for (size_t bit = 0; bit < 8 * sizeof frame; bit++) {
        begin(0);
        frame[bit / 8] ^= (uint8_t)(1U << bit % 8);
        dp_sas_check(&checker, frame, sizeof frame, 1);
        frame[bit / 8] ^= (uint8_t)(1U << bit % 8);
        assert_string_equal(finish(), "crc@1");
    }
}

UNIT_TEST(lengths_are_bounded_before_anything_is_read)
{
    begin(0);
    send((struct frame){.type = 0x16}, NO_COUNTER);
    data(1, 0);
    dp_sas_check(&checker, NULL, 24, 3);
    dp_sas_check(&checker, NULL, 30, 4);
    dp_sas_check(&checker, NULL, 1056, 5);
    assert_string_equal(finish(), "length@3 length@4 length@5");
}

UNIT_TEST(each_end_counts_from_one_and_wraps_to_zero)
{
    begin(0);
    for (int i = 1; i < 600; i++) {
        counted(false, i % 256);
        counted(false, NO_COUNTER);
        counted(true, i % 256);
    }
    dp_sas_open(&checker);
    counted(false, 1);
    assert_string_equal(finish(), "");
}

UNIT_TEST(a_mismatch_discards_the_rest_of_the_connection_only)
{
    begin(0);
    counted(false, 1);
    counted(false, 3);
    counted(true, 1);
    counted(false, 4);
    dp_sas_open(&checker);
    counted(false, 1);
    dp_sas_open(&checker);
    counted(false, 2);
    assert_string_equal(finish(), "counter@2 counter@6");
    assert_int_equal(trace->first_error.discard.frames, 2);
    assert_int_equal(trace->first_error.discard.last_line, 4);
}

UNIT_TEST(a_capture_may_begin_in_the_middle)
{
    trace = unit_trace_begin();
    dp_sas_init(&checker, &trace->log, 0);
    counted(false, 77);
    counted(false, 78);
    data(5, 8192);
    data(5, 9216);
    assert_string_equal(finish(), "");
}

UNIT_TEST(a_lost_frame_puts_the_rest_of_the_transfer_at_risk)
{
    static const struct {
        const char *cdb;
        uint32_t block_bytes;
        uint32_t frames;
        struct dp_extent risk;
    } cases[] = {
        {"0a 01 00 00 10", 0, 8, {65536 + 8, 8}},
        {"2a 00 000003e8 00 0010", 0, 8, {1008, 8}},
        {"2a 00 000003e8 00 0002", 0, 8, {1001, 1}},     // 4096 a block
        {"2a 00 000003e8 00 0010", 4096, 8, {1001, 15}}, // and the capture ends early
        {"2a 20 000003e8 00 0010", 0, 8, {1007, 9}},     // 520 with the tuple
        {"a8 00 000003e8 00000010", 0, 8, {1008, 8}},
        {"8a 00 0000000500000000 00000010", 0, 8, {0x500000008, 8}},
        {"7f000000 00000018 000b 0000 0000000500000000 00000000 00000000 00000010",
         0,
         8,
         {0x500000008, 8}},
        {"8a 00 ffffffffffffffff 00000010", 0, 8, {0, 0}},
        {"3b 02", 0, 8, {0, 0}},
    };
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        begin(cases[i].block_bytes);
        command(7, cases[i].cdb);
        for (uint32_t frame = 0; frame < cases[i].frames; frame++) {
            if (frame != 4)
                data(7, frame * 1024);
        }
        assert_string_equal(finish(), "data-offset@6");
        assert_blocks(cases[i].risk.lba, cases[i].risk.count);
        assert_int_equal(trace->first_error.discard.frames, 3);
    }
}

UNIT_TEST(good_status_betrays_a_lost_last_frame)
{
    begin(0);
    command(1, "28 00 00000064 00 0004");
    data(1, 0);
    response(1, "00000000 00000000 0000 02 02");
    command(1, "28 00 00000064 00 0004");
    data(1, 0);
    response(1, NULL);
    assert_string_equal(finish(), "data-offset@6");
    assert_blocks(102, 2);
}

UNIT_TEST(interleaving_fill_bytes_and_retries_are_no_errors)
{
    begin(0);
    command(1, "2a 00 00000000 00 0004");
    command(2, "12");
    data(1, 0);
    send((struct frame){.type = 0x01, .tag = 2, .fill_bytes = 3, .payload_bytes = 8}, NO_COUNTER);
    data(1, 1024);
    data(2, 5);
    send((struct frame){.type = 0x01, .tag = 1, .retry_bits = 1, .payload_bytes = 1024},
         NO_COUNTER);
    send(
        (struct frame){
            .type = 0x05, .from_target = true, .tag = 1, .retry_bits = 2, .payload_bytes = 12},
        NO_COUNTER);
    data(1, 0);
    data(1, 1024);
    response(1, NULL);
    assert_string_equal(finish(), "");
}

UNIT_TEST(a_full_table_forgets_no_finding)
{
    begin(0);
    command(0, "2a 00 00000000 00 0004");
    data(0, 1024);
    for (unsigned tag = 1; tag <= 2 * DP_SAS_TASKS; tag++)
        command((uint16_t)tag, "00");
    assert_string_equal(finish(), "data-offset@2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_known_frame_passes_and_no_flipped_bit_does),
        cmocka_unit_test(lengths_are_bounded_before_anything_is_read),
        cmocka_unit_test(each_end_counts_from_one_and_wraps_to_zero),
        cmocka_unit_test(a_mismatch_discards_the_rest_of_the_connection_only),
        cmocka_unit_test(a_capture_may_begin_in_the_middle),
        cmocka_unit_test(a_lost_frame_puts_the_rest_of_the_transfer_at_risk),
        cmocka_unit_test(good_status_betrays_a_lost_last_frame),
        cmocka_unit_test(interleaving_fill_bytes_and_retries_are_no_errors),
        cmocka_unit_test(a_full_table_forgets_no_finding),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
