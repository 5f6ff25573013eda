// SPDX-License-Identifier: BSD-2-Clause
// NVMe's tuples: literal bytes, checks, causes, and finding their shape in an image.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "emu/image.h"
#include "pi/cause.h"
#include "pi/crc.h"
#include "pi/escape.h"
#include "support/unit.h"
#include "transport/transport.h"

enum { BLOCKS = 40, FIRST_LBA = 65520 };

static const struct dp_tag_rules rules;
static uint8_t wire[BLOCKS * (4096 + 128)];

#define SHAPE(size, name, spare, first, storage)                                                   \
    {                                                                                              \
        .block_bytes = (size), .type = 1, .layout = DP_LAYOUT_##name, .spare_bytes = (spare),      \
        .tuple_first = (first), .storage_bits = (storage)                                          \
    }
static const struct dp_pi_format shapes[] = {
    SHAPE(512, T10, 8, false, 0),      SHAPE(512, T10, 8, true, 0),
    SHAPE(4096, T10, 56, false, 0),    SHAPE(4096, CRC32C, 0, false, 16),
    SHAPE(4096, CRC32C, 48, true, 16), SHAPE(4096, CRC64, 0, false, 0),
    SHAPE(4096, CRC64, 112, false, 0), SHAPE(4096, CRC64, 0, false, 32),
    SHAPE(4096, CRC32C, 0, false, 64),
};

static void fill(const struct dp_pi_format *format)
{
    uint64_t seed = 7;
    assert_true(dp_pi_format_is_valid(format));
    dp_random_fill(&seed, wire, sizeof wire);
    dp_pi_stamp(format, &rules, FIRST_LBA, wire, BLOCKS);
}

static void expect_bytes(struct dp_pi_format format, struct dp_tuple tuple, size_t offset,
                         const char *bytes)
{
    memset(wire, 0, sizeof wire);
    dp_pi_put_guarded(&format, wire, 0, tuple);
    assert_memory_equal(wire + offset, bytes, dp_pi_tuple_bytes(&format));
    const struct dp_tuple read = dp_pi_get_tuple(&format, wire, 0);
    assert_true(read.app == tuple.app && read.ref == tuple.ref && read.storage == tuple.storage);
}

UNIT_TEST(fields_lie_where_the_standard_puts_them)
{
    expect_bytes((struct dp_pi_format)SHAPE(4096, CRC64, 0, false, 0),
                 (struct dp_tuple){.app = 0x1122, .ref = 0x334455667788}, 4096,
                 "\x64\x82\xD3\x67\xEB\x22\xB6\x4E\x11\x22\x33\x44\x55\x66\x77\x88");
    expect_bytes((struct dp_pi_format)SHAPE(4096, CRC64, 48, true, 18),
                 (struct dp_tuple){.storage = 0x12345, .ref = 0x2A}, 4096,
                 "\x64\x82\xD3\x67\xEB\x22\xB6\x4E\x00\x00\x48\xD1\x40\x00\x00\x2A");
    expect_bytes((struct dp_pi_format)SHAPE(4096, CRC32C, 0, false, 32),
                 (struct dp_tuple){.app = 1, .storage = 0x12345678, .ref = 0xABCDEF010203}, 4096,
                 "\x98\xF9\x41\x89\x00\x01\x12\x34\x56\x78\xAB\xCD\xEF\x01\x02\x03");
    expect_bytes((struct dp_pi_format)SHAPE(4096, CRC32C, 0, false, 16),
                 (struct dp_tuple){.storage = 0xBEEF, .ref = 0x8102030405060708}, 4096,
                 "\x98\xF9\x41\x89\x00\x00\xBE\xEF\x81\x02\x03\x04\x05\x06\x07\x08");
    expect_bytes((struct dp_pi_format)SHAPE(512, T10, 8, false, 32),
                 (struct dp_tuple){.storage = 0xCAFEF00D}, 520, "\0\0\0\0\xCA\xFE\xF0\x0D");
}

UNIT_TEST(the_guard_covers_metadata_before_the_tuple_and_none_after)
{
    for (size_t i = 0; i < 2; i++) {
        fill(&shapes[i]);
        assert_int_equal(dp_pi_get_tuple(&shapes[i], wire, 0).guard,
                         dp_crc16_portable(0, wire, shapes[i].tuple_first ? 512 : 520));
    }
}

static struct dp_diagnosis diagnose(const struct dp_pi_format *format, size_t index, uint8_t fields)
{
    const struct dp_neighbours near = {format, &rules, FIRST_LBA + BLOCKS, FIRST_LBA, wire, BLOCKS};
    uint64_t escaped = 0;
    assert_int_equal(dp_pi_count_sound(format, &rules, FIRST_LBA, wire, BLOCKS, &escaped), index);
    const struct dp_verdict verdict = dp_pi_check_block(format, &rules, FIRST_LBA + index,
                                                        wire + index * dp_pi_wire_bytes(format));
    assert_int_equal(verdict.fields, fields);
    return dp_pi_diagnose(&near, index, &verdict);
}

UNIT_TEST(causes_are_found_in_every_shape)
{
    for (const struct dp_pi_format *format = shapes; format < shapes + DP_COUNT(shapes); format++) {
        const size_t size = dp_pi_wire_bytes(format);
        fill(format);
        wire[30 * size + 77] ^= 0x20;
        assert_int_equal(diagnose(format, 30, DP_FIELD_GUARD).cause, DP_CAUSE_BIT_FLIP);
        const struct dp_flip flip = dp_pi_find_flip(format, dp_pi_get_tuple(format, wire, 30).guard,
                                                    dp_pi_guard(format, wire, 30, 0));
        assert_true(flip.found && !flip.in_tuple && flip.byte == 77 && flip.mask == 0x20);

        // Across the place where a 16-bit tag wraps.
        memcpy(wire + 20 * size, wire + 3 * size, size);
        const struct dp_diagnosis moved = diagnose(format, 20, DP_FIELD_REF);
        assert_int_equal(moved.cause, DP_CAUSE_MISPLACED);
        assert_int_equal(moved.from_lba, FIRST_LBA + 3);

        memset(wire + dp_pi_tuple_offset(format, 9), 0, dp_pi_tuple_bytes(format));
        assert_true(diagnose(format, 9, DP_FIELD_GUARD | DP_FIELD_REF).blank);
    }
}

UNIT_TEST(one_wide_layout_is_foreign_to_the_other)
{
    fill(&shapes[3]);
    const struct dp_diagnosis diagnosis = diagnose(&shapes[5], 0, DP_FIELD_GUARD);
    assert_int_equal(diagnosis.cause, DP_CAUSE_FOREIGN_LAYOUT);
    assert_int_equal(diagnosis.foreign, DP_FOREIGN_CRC32C);
}

UNIT_TEST(type_3_escapes_only_with_all_of_its_reference_tag)
{
    struct dp_pi_format format = SHAPE(4096, CRC64, 0, false, 8);
    format.type = 3;
    assert_false(dp_tuple_is_escape(&format, (struct dp_tuple){.app = 0xFFFF, .ref = 0xFFFFFFFF}));
    dp_pi_put_tuple(&format, wire, 0,
                    (struct dp_tuple){.app = 0xFFFF, .ref = 0xFFFFFFFFFF, .storage = 5});
    assert_int_equal(dp_escaped_intervals(&format, wire), 1);
    dp_escape_replace(&format, &rules, 0, wire);
    assert_int_equal(dp_pi_check_block(&format, &rules, 0, wire).state, DP_BLOCK_VERIFIED);
    assert_int_equal(dp_pi_get_tuple(&format, wire, 0).storage, 5);
}

static void save(const char *path, const uint8_t *bytes, size_t size_bytes)
{
    FILE *file = fopen(path, "wb");
    assert_int_equal(fwrite(bytes, 1, size_bytes, file), size_bytes);
    assert_int_equal(fclose(file), 0);
}

static void expect_shape(const struct dp_pi_format *format, const char *pi_file)
{
    const struct unit_path path = unit_scratch_path("image");
    save(path.text, wire,
         BLOCKS * (pi_file != NULL ? format->block_bytes : dp_pi_wire_bytes(format)));
    struct dp_image_options options = {.pi_file = pi_file};
    struct dp_error error = {0};
    if (format->storage_bits != dp_layout_least_storage_bits(format->layout)) {
        assert_null(dp_image_open(path.text, &options, false, &error));
        assert_non_null(strstr(error.message, "--storage-tag-bits"));
        options.has_storage_bits = true;
        options.storage_bits = format->storage_bits;
    }
    struct dp_transport *image = dp_image_open(path.text, &options, false, &error);
    if (image == NULL)
        fail_msg("%s", error.message);
    else
        image->close(image);
    struct dp_pi_format found = {.block_bytes = options.block_bytes, .type = 1};
    dp_image_apply(&options, &found);
    assert_true(dp_pi_same_format(&found, format));
    assert_int_equal(options.first_lba, FIRST_LBA);
}

UNIT_TEST(an_image_shows_its_shape_with_metadata_inside_or_apart)
{
    const struct unit_path pi_file = unit_scratch_path("metadata");
    uint8_t metadata[BLOCKS * 128];
    for (const struct dp_pi_format *format = shapes; format < shapes + DP_COUNT(shapes); format++) {
        fill(format);
        expect_shape(format, NULL);
        dp_pi_get_metadata(format, wire, BLOCKS, metadata);
        dp_pi_strip(format, wire, BLOCKS, wire);
        save(pi_file.text, metadata, BLOCKS * dp_pi_metadata_bytes(format));
        expect_shape(format, pi_file.text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_lie_where_the_standard_puts_them),
        cmocka_unit_test(the_guard_covers_metadata_before_the_tuple_and_none_after),
        cmocka_unit_test(causes_are_found_in_every_shape),
        cmocka_unit_test(one_wide_layout_is_foreign_to_the_other),
        cmocka_unit_test(type_3_escapes_only_with_all_of_its_reference_tag),
        cmocka_unit_test(an_image_shows_its_shape_with_metadata_inside_or_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
