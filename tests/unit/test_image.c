// SPDX-License-Identifier: BSD-2-Clause
// Detecting the shape of images, and reading and writing them.
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/random.h"
#include "emu/image.h"
#include "pi/check.h"
#include "support/rig.h"

enum { MAX_IMAGE_BYTES = 12 * 1024 * 1024 };

static struct rig rig;
static struct dp_error error;
static struct dp_image_options options;
static struct unit_path pi_path;
static uint8_t image[MAX_IMAGE_BYTES];

static const struct dp_pi_format t10_512 = {.block_bytes = 512, .type = 1};
static const struct dp_tag_rules from_lba = {0};

enum content { RANDOM, ZEROS, BLANK, JUNK };

// Fills some blocks of the image, whose first block has FIRST_LBA.
static void put(const struct dp_pi_format *format, uint64_t first_lba, size_t start, size_t blocks,
                enum content content)
{
    const size_t stride = dp_pi_wire_bytes(format);
    uint8_t *wire = image + start * stride;
    uint64_t seed = first_lba + start;
    assert_true((start + blocks) * stride <= sizeof image);
    memset(wire, 0, blocks * stride);
    if (content == RANDOM || content == JUNK)
        dp_random_fill(&seed, wire, blocks * stride);
    if (content == RANDOM || content == ZEROS)
        dp_pi_stamp(format, &from_lba, first_lba + start, wire, blocks);
    for (size_t i = 0; content == BLANK && i < blocks; i++)
        memset(wire + i * stride + format->block_bytes, 0xFF, T10_TUPLE_BYTES);
}

static struct unit_path save(const char *name, const uint8_t *bytes, size_t size_bytes)
{
    const struct unit_path path = unit_scratch_path(name);
    FILE *stream = fopen(path.text, "w");
    assert_non_null(stream);
    assert_int_equal(fwrite(bytes, 1, size_bytes, stream), size_bytes);
    assert_int_equal(fclose(stream), 0);
    return path;
}

static bool open_image(size_t size_bytes, struct dp_image_options given)
{
    rig_close(&rig);
    rig.path = save("image", image, size_bytes);
    options = given;
    error = (struct dp_error){0};
    rig.transport = dp_image_open(rig.path.text, &options, true, &error);
    return rig.transport != NULL;
}

// The same blocks as packed data and a file of tuples, with EXTRA_TUPLES more of those.
static bool open_split(const struct dp_pi_format *format, size_t blocks, size_t extra_tuples)
{
    uint8_t tuples[256][T10_TUPLE_BYTES];
    for (size_t i = 0; i < blocks + extra_tuples; i++)
        memcpy(tuples[i], image + i * dp_pi_wire_bytes(format) + format->block_bytes,
               T10_TUPLE_BYTES);
    pi_path = save("tuples", tuples[0], (blocks + extra_tuples) * T10_TUPLE_BYTES);
    dp_pi_strip(format, image, blocks, image);
    return open_image(blocks * format->block_bytes,
                      (struct dp_image_options){.pi_file = pi_path.text});
}

static void assert_shape(const struct dp_pi_format *format, uint64_t first_lba)
{
    assert_string_equal(error.message, "");
    assert_int_equal(options.block_bytes, format->block_bytes);
    assert_int_equal(options.layout, format->layout);
    assert_int_equal(options.first_lba, first_lba);
    assert_int_equal(rig_in(&rig, "9e 10 0 0 0 0 0 0 0 0 0 0 0 20 0 0", 32), 0);
    assert_int_equal(rig.data[12], (format->type - 1) << 1 | 1);
    assert_int_equal(rig.data[13], format->interval_exponent << 4);
}

static void assert_detected(const struct dp_pi_format *format, uint64_t first_lba, size_t blocks)
{
    open_image(blocks * dp_pi_wire_bytes(format), (struct dp_image_options){0});
    assert_shape(format, first_lba);
}

static void assert_refused(bool opened, const char *words)
{
    assert_false(opened);
    assert_int_equal(error.status, DP_USAGE);
    if (strstr(error.message, words) == NULL)
        fail_msg("%s", error.message);
}

UNIT_TEST(any_shape_is_found_behind_a_blank_or_damaged_start)
{
    uint64_t seed = 1;
    for (int round = 0; round < 120; round++) {
        const struct dp_pi_format format = {.block_bytes = 512U << dp_random_next(&seed) % 5,
                                            .type = 1,
                                            .layout = (enum dp_layout)(round % 4)};
        const uint64_t first_lba = round % 3 != 0 ? (uint32_t)dp_random_next(&seed) : 0;
        const size_t blocks = 4 + (size_t)(dp_random_next(&seed) % 200);
        put(&format, first_lba, 0, blocks, RANDOM);
        put(&format, first_lba, 0, (size_t)(dp_random_next(&seed) % (blocks - 3)),
            (enum content)(dp_random_next(&seed) % 4));
        if (round % 2 == round / 4 % 2)
            open_image(blocks * dp_pi_wire_bytes(&format), (struct dp_image_options){0});
        else
            open_split(&format, blocks, 0);
        assert_shape(&format, first_lba);
    }
}

UNIT_TEST(a_length_that_fits_two_sizes_is_told_by_its_contents)
{
    const struct dp_pi_format t10_4096 = {.block_bytes = 4096, .type = 1};
    for (enum content content = RANDOM; content <= BLANK; content++) {
        put(&t10_512, 0, 0, 513, content);
        assert_detected(&t10_512, 0, 513);
        put(&t10_4096, 0, 0, 65, content);
        assert_detected(&t10_4096, 0, 65);
    }
}

UNIT_TEST(zero_data_is_told_by_its_tags)
{
    const struct dp_pi_format ref_first = {
        .block_bytes = 512, .type = 1, .layout = DP_LAYOUT_REF_FIRST};
    put(&ref_first, 77, 0, 100, ZEROS);
    assert_detected(&ref_first, 77, 100);
    put(&t10_512, 77, 0, 100, ZEROS);
    assert_detected(&t10_512, 77, 100);
}

UNIT_TEST(one_written_block_in_a_blank_image_is_found)
{
    const struct dp_pi_format app_first = {
        .block_bytes = 512, .type = 1, .layout = DP_LAYOUT_APP_FIRST};
    put(&app_first, 5000, 0, 24000, BLANK);
    put(&app_first, 5000, 17777, 1, RANDOM);
    assert_detected(&app_first, 5000, 24000);
}

UNIT_TEST(the_tags_give_the_type)
{
    struct dp_pi_format format = t10_512;
    put(&format, 9, 0, 50, RANDOM);
    memset(image + 516, 0xFF, 4);
    assert_detected(&format, 9, 50);
    memset(image + 520 + 516, 0xFF, 4);
    format.type = 2;
    assert_detected(&format, 9, 50);
    format.type = 3;
    for (unsigned byte = 0; byte <= 0xFF; byte += 0x55) {
        for (size_t i = 0; i < 50; i++)
            memset(image + i * 520 + 516, (int)byte, 4);
        assert_detected(&format, 0, 50);
    }
}

UNIT_TEST(intervals_are_found_once_the_block_size_is_given)
{
    const struct dp_pi_format format = {.block_bytes = 4096, .type = 2, .interval_exponent = 3};
    put(&format, 10, 0, 5, RANDOM);
    assert_detected(&t10_512, 80, 40);
    open_image(5 * dp_pi_wire_bytes(&format), (struct dp_image_options){.block_bytes = 4096});
    assert_shape(&format, 10);
}

UNIT_TEST(an_ambiguous_image_gets_its_candidates_named)
{
    const struct dp_pi_format crc32 = {.block_bytes = 512, .type = 1, .layout = DP_LAYOUT_CRC32};
    const size_t size = 513 * dp_pi_wire_bytes(&crc32);
    put(&t10_512, 0, 0, 250, RANDOM);
    put(&crc32, 0, 250, 263, RANDOM);
    assert_refused(open_image(size, (struct dp_image_options){0}),
                   "--block-size 512 --layout t10, or --block-size 512 --layout crc32");
    open_image(size, (struct dp_image_options){.has_layout = true, .layout = DP_LAYOUT_CRC32});
    assert_shape(&crc32, 0);

    put(&t10_512, 1000, 250, 263, RANDOM);
    assert_refused(open_image(size, (struct dp_image_options){0}),
                   "both 1000 and 0; give --first-lba");
    open_image(size, (struct dp_image_options){.has_first_lba = true});
    assert_shape(&t10_512, 0);

    memset(image, 0, size);
    assert_refused(open_image(size, (struct dp_image_options){0}), "512 or 4096 would fit");
    open_image(size, (struct dp_image_options){.block_bytes = 512, .has_layout = true});
    assert_shape(&t10_512, 0);
}

UNIT_TEST(other_files_are_refused)
{
    for (size_t blocks = 1; blocks < 20000; blocks = blocks * 3 / 2 + 1) {
        put(&t10_512, blocks, 0, blocks, JUNK);
        assert_refused(open_image(blocks * 520, (struct dp_image_options){0}), "no valid tuples");
    }
    // Padded with ones, as a dump of flash is.
    memset(image + 100, 0xFF, 52000);
    assert_refused(open_image(52000, (struct dp_image_options){0}), "--block-size");
    assert_refused(open_image(0, (struct dp_image_options){0}), "is empty");
    put(&t10_512, 0, 0, 10, RANDOM);
    assert_refused(open_image(5199, (struct dp_image_options){0}),
                   "9 blocks of 512+8 bytes and 519 bytes more");
    assert_refused(
        open_image(100, (struct dp_image_options){.block_bytes = 512, .has_layout = true}),
        "not whole blocks");
    assert_refused(
        open_image(5200, (struct dp_image_options){.has_first_lba = true, .first_lba = UINT64_MAX}),
        "--first-lba");
}

UNIT_TEST(a_pi_file_may_be_longer_only_by_unwritten_tuples)
{
    put(&t10_512, 0, 0, 30, RANDOM);
    assert_refused(open_split(&t10_512, 20, 10),
                   "20 blocks of 512 bytes, but its PI file has 30 tuples");
    put(&t10_512, 0, 0, 20, RANDOM);
    put(&t10_512, 0, 20, 10, BLANK);
    open_split(&t10_512, 20, 10);
    assert_shape(&t10_512, 0);
    assert_refused(open_image(40UL * 512, (struct dp_image_options){.pi_file = pi_path.text}),
                   "40 blocks");
    assert_refused(open_image(512, (struct dp_image_options){.pi_file = rig.path.text}),
                   "the image itself");
}

UNIT_TEST(blocks_travel_in_the_layout_of_the_image_at_their_own_lbas)
{
    const struct dp_pi_format crc32 = {.block_bytes = 512, .type = 1, .layout = DP_LAYOUT_CRC32};
    put(&crc32, 0x100, 0, 8, RANDOM);
    assert_detected(&crc32, 0x100, 8);
    assert_hex_equal(rig.data, 8, "0 0 0 0 0 0 01 07");
    assert_int_equal(rig_in(&rig, "28 60 0 0 1 0 0 0 8 0", 4160), 0);
    assert_memory_equal(rig.data, image, 4160);
    assert_int_equal(rig_do(&rig, "2f 20 0 0 0 ff 0 0 1 0"), 0x052100);
    assert_int_equal(rig_do(&rig, "2f 20 0 0 1 01 0 0 8 0"), 0x052100);
    memset(rig.data, 0xFF, 512);
    assert_int_equal(rig_out(&rig, "2a 00 0 0 1 2 0 0 1 0", 512), 0);
    assert_int_equal(rig_in(&rig, "28 20 0 0 1 2 0 0 1 0", 520), 0);
    assert_hex_equal(rig.data + 512, 8, "9f c3 7b bd 00 00 01 02");
    assert_int_equal(rig_do(&rig, "35 0 0 0 0 0 0 0 0 0"), 0);
    assert_int_equal(rig_do(&rig, "04 0 0 0 0 0"), 0x052000);
    assert_int_equal(rig_do(&rig, "3f 40 0 0 1 0 0 0 0 0"), 0x052000);
}

static void assert_file_holds(const char *path, size_t size_bytes, size_t offset, const char *hex)
{
    uint8_t expected[32];
    size_t size;
    uint8_t *bytes = (uint8_t *)dp_file_load(path, MAX_IMAGE_BYTES, &size, &error);
    assert_int_equal(size, size_bytes);
    assert_hex_equal(bytes + offset, unit_hex(hex, expected, sizeof expected), hex);
    free(bytes);
}

UNIT_TEST(a_write_goes_to_both_files)
{
    put(&t10_512, 0, 0, 4, BLANK);
    assert_true(open_split(&t10_512, 4, 0));
    memset(rig.data, 0xFF, 1040);
    unit_hex("e6 a1 12 34 00 00 00 01", rig.data + 512, 8);
    unit_hex("e6 a1 56 78 00 00 00 02", rig.data + 1032, 8);
    assert_int_equal(rig_out(&rig, "2a 20 0 0 0 1 0 0 2 0", 1040), 0);
    assert_file_holds(pi_path.text, 32, 7, "ff e6 a1 12 34 00 00 00 01 e6 a1 56 78 00 00 00 02 ff");
    assert_file_holds(rig.path.text, 2048, 511, "00 ff");
    assert_file_holds(rig.path.text, 2048, 1535, "ff 00");

    struct dp_transport *original = dp_image_open(rig.path.text, &options, false, &error);
    rig_close(&rig);
    rig.transport = original->clone(original, &error);
    assert_int_equal(rig_do(&rig, "2f 20 0 0 0 0 0 0 4 0"), 0);
    assert_int_equal(rig_out(&rig, "2a 00 0 0 0 1 0 0 1 0", 512), (uint64_t)EPERM << 40);
    rig_close(&rig);
    original->close(original);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(any_shape_is_found_behind_a_blank_or_damaged_start),
        RIG_TEST(a_length_that_fits_two_sizes_is_told_by_its_contents),
        RIG_TEST(zero_data_is_told_by_its_tags),
        RIG_TEST(one_written_block_in_a_blank_image_is_found),
        RIG_TEST(the_tags_give_the_type),
        RIG_TEST(intervals_are_found_once_the_block_size_is_given),
        RIG_TEST(an_ambiguous_image_gets_its_candidates_named),
        RIG_TEST(other_files_are_refused),
        RIG_TEST(a_pi_file_may_be_longer_only_by_unwritten_tuples),
        RIG_TEST(blocks_travel_in_the_layout_of_the_image_at_their_own_lbas),
        RIG_TEST(a_write_goes_to_both_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
