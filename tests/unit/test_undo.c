// SPDX-License-Identifier: BSD-2-Clause
// The undo file's bytes, and its reader against files that are cut, flipped or crafted.
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "pi/crc.h"
#include "support/unit.h"
#include "write/undo.h"

// A header, two records of one block of 32 + 8 bytes in two versions, and the end.
enum { HEADER = 4356, RECORD = 16 + 2 * 41 + 4, END = 20, SIZE = HEADER + 2 * RECORD + END };

static uint8_t *new_file(void)
{
    const struct unit_path path = unit_scratch_path("undo");
    const struct dp_undo_header header = {.disk = {.target = "/no/such",
                                                   .kind = DP_TARGET_EMULATED,
                                                   .serial = "Z1",
                                                   .extent = {0, 0x100000010},
                                                   .format = {.block_bytes = 32, .type = 2}},
                                          .has_tuples = true,
                                          .command = "inject",
                                          .saved_s = 0x12345678};
    struct dp_undo_record record = {.version_count = 2};
    struct dp_undo_writer writer;
    struct dp_error error;
    assert_true(dp_undo_begin(&writer, path.text, &header, &error));
    for (uint64_t lba = 0x100000001; lba < 0x100000003; lba++) {
        for (int i = 0; i < 2; i++) {
            assert_true(
                dp_buffer_shape(&record.versions[i], (struct dp_extent){lba, 1}, 40, &error));
            memset(record.versions[i].bytes, 0xA0 + i, 40);
            dp_buffer_set_state(&record.versions[i], lba, (enum dp_readability)i);
        }
        assert_int_equal(dp_undo_record_bytes(&record), RECORD);
        assert_true(dp_undo_append(&writer, &record, &error));
    }
    assert_true(dp_undo_commit(&writer, &error));
    dp_undo_record_free(&record);
    size_t size = 0;
    char *bytes = dp_file_load(path.text, SIZE, &size, &error);
    assert_int_equal(size, SIZE);
    return (uint8_t *)bytes;
}

static bool parses(const uint8_t *bytes, size_t size)
{
    const struct unit_path path = unit_scratch_path("edited");
    FILE *file = fopen(path.text, "wbe");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    struct dp_undo_reader reader;
    struct dp_error error;
    const bool parsed = dp_undo_open(&reader, path.text, &error);
    assert_true(parsed || error.status == DP_USAGE);
    dp_undo_close(&reader);
    return parsed;
}

static void mend_checksums(uint8_t *bytes)
{
    static const size_t starts[] = {0, HEADER, HEADER + RECORD, HEADER + 2 * RECORD, SIZE};
    uint32_t crc = 0;
    for (size_t i = 0; i + 1 < DP_COUNT(starts); i++) {
        crc = dp_crc32c(crc, bytes + starts[i], starts[i + 1] - 4 - starts[i]);
        dp_put_be32(bytes + starts[i + 1] - 4, crc);
    }
}

UNIT_TEST(the_layout_is_as_documented)
{
    uint8_t *bytes = new_file();
    assert_hex_equal(bytes, 24,
                     "44 50 53 43 55 4e 44 4f 00 00 00 01 00 00 00 01 00 00 00 00 12 34 56 78");
    assert_hex_equal(bytes + 24, 24,
                     "00 00 00 00 00 00 00 00 00 00 00 01 00 00 00 10 00 00 00 20 02 00 00 01");
    assert_string_equal((char *)bytes + 48, "inject");
    assert_string_equal((char *)bytes + 128, "Z1");
    assert_string_equal((char *)bytes + 256, "/no/such");
    assert_hex_equal(bytes + HEADER, 17, "00 00 00 01 00 00 00 01 00 00 00 01 00 00 00 02 a0");
    assert_hex_equal(bytes + HEADER + 55, 3, "a0 00 a1");
    assert_hex_equal(bytes + HEADER + 96, 2, "a1 01");
    mend_checksums(bytes);
    assert_true(parses(bytes, SIZE));
    free(bytes);
}

UNIT_TEST(every_cut_and_every_flip_is_refused)
{
    uint8_t *bytes = new_file();
    for (size_t at = 0; at < SIZE; at++) {
        assert_false(parses(bytes, at));
        bytes[at] ^= (uint8_t)(1U << at % 8);
        assert_false(parses(bytes, SIZE));
        bytes[at] ^= (uint8_t)(1U << at % 8);
    }
    assert_true(parses(bytes, SIZE));
    assert_false(parses(bytes, SIZE + 1));
    memmove(bytes + HEADER, bytes + HEADER + RECORD, RECORD + END);
    assert_false(parses(bytes, SIZE - RECORD));
    free(bytes);
}

UNIT_TEST(nonsense_under_right_checksums_is_refused)
{
    static const struct {
        size_t at;
        uint8_t value;
    } edits[] = {
        {11, 2},            // a later version
        {15, 5},            // an unknown flag
        {39, 2},            // a record past the end of the disk
        {43, 0},            // blocks of no bytes
        {44, 0},            // tuples on type 0
        {45, 9},            // more intervals than bytes
        {46, 4},            // an unknown layout
        {HEADER + 7, 2},    // records that overlap
        {HEADER + 8, 0xFF}, // a huge record
        {HEADER + 11, 0},   // an empty one
        {HEADER + 15, 9},   // too many versions
        {HEADER + 56, 3},   // an unknown state
    };
    for (size_t i = 0; i < DP_COUNT(edits); i++) {
        uint8_t *bytes = new_file();
        bytes[edits[i].at] = edits[i].value;
        mend_checksums(bytes);
        assert_false(parses(bytes, SIZE));
        free(bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_layout_is_as_documented),
        cmocka_unit_test(every_cut_and_every_flip_is_refused),
        cmocka_unit_test(nonsense_under_right_checksums_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
