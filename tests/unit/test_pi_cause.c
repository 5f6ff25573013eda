// SPDX-License-Identifier: BSD-2-Clause
// What single blocks say of their cause.

#include "base/random.h"
#include "support/blocks.h"

static const struct dp_pi_format small = {.block_bytes = 512, .type = 1};

static struct dp_diagnosis diagnose_on(const struct blocks *blocks, size_t index,
                                       uint64_t disk_end_lba)
{
    const struct dp_neighbours near = {&blocks->format, &blocks->rules, disk_end_lba,
                                       blocks->lba,     blocks->wire,   blocks->count};
    const struct dp_verdict verdict = dp_pi_check_block(
        &blocks->format, &blocks->rules, blocks->lba + index, blocks_at(blocks, index));
    assert_int_equal(verdict.state, DP_BLOCK_MISMATCH);
    return dp_pi_diagnose(&near, index, &verdict);
}

static struct dp_diagnosis diagnose(const struct blocks *blocks, size_t index)
{
    return diagnose_on(blocks, index, 1000000);
}

UNIT_TEST(the_last_bit_of_the_data_changes_the_guard_by_the_polynomial)
{
    const struct dp_flip flip = dp_pi_find_flip(&small, 0x8BB7, 0);
    assert_true(flip.found && !flip.in_tuple);
    assert_int_equal(flip.byte, 511);
    assert_int_equal(flip.mask, 0x01);
    assert_true(dp_pi_find_flip(&small, 0x1234, 0x1634).in_tuple);
    assert_false(dp_pi_find_flip(&small, 0x1234, 0x1234).found);
}

UNIT_TEST(every_flipped_bit_is_found_in_every_layout)
{
    for (unsigned layout = 0; dp_layout_names[layout] != NULL; layout++) {
        struct blocks blocks = {
            .format = {512, 1, 0, (enum dp_layout)layout,
                       .storage_bits = dp_layout_least_storage_bits((enum dp_layout)layout)},
            .lba = 77,
            .count = 1};
        blocks_fill(&blocks);
        for (uint32_t bit = 0; bit < 512 * 8; bit++) {
            blocks.wire[bit / 8] ^= (uint8_t)(1U << bit % 8);
            const struct dp_verdict verdict =
                dp_pi_check_block(&blocks.format, &blocks.rules, 77, blocks.wire);
            const struct dp_flip flip =
                dp_pi_find_flip(&blocks.format, verdict.stored.guard, verdict.expected.guard);
            assert_true(flip.found && !flip.in_tuple);
            assert_int_equal(flip.byte, bit / 8);
            assert_int_equal(flip.mask, 1U << bit % 8);
            blocks.wire[bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
        blocks_free(&blocks);
    }
}

UNIT_TEST(as_many_differences_fit_a_flip_as_there_are_bits)
{
    const struct dp_pi_format huge = {.block_bytes = 8192, .type = 1};
    unsigned fits = 0;
    for (uint32_t difference = 1; difference <= UINT16_MAX; difference++) {
        fits += dp_pi_find_flip(&small, difference, 0).found;
        assert_false(dp_pi_find_flip(&huge, difference, 0).found);
    }
    assert_int_equal(fits, 514 * 8);
}

UNIT_TEST(flips_in_two_intervals_are_not_one_flip)
{
    struct blocks blocks = {.format = {.block_bytes = 4096, .type = 2, .interval_exponent = 3},
                            .count = 1};
    blocks_fill(&blocks);
    blocks.wire[2 * 520 + 9] ^= 4;
    assert_int_equal(diagnose(&blocks, 0).cause, DP_CAUSE_BIT_FLIP);
    blocks.wire[7 * 520 + 9] ^= 4;
    assert_int_equal(diagnose(&blocks, 0).cause, DP_CAUSE_NONE);
    blocks_free(&blocks);
}

UNIT_TEST(a_misplaced_block_names_the_nearest_home_on_the_disk)
{
    static const struct {
        uint8_t exponent;
        uint64_t home, found_at, disk_end;
    } cases[] = {
        {0, 0, 900, 1000},
        {0, 999, 3, 1000},
        {0, 0x15D50A3A8, 0x15D50A000, 0x500000000},
        {0, 0xFFFFFFF0, 0x100000010, 0x500000000},
        {0, 0xF0000000, 5, 0x500000000},
        {3, 0x30000007, 0x30000100, 0x40000000},
    };
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        struct blocks blocks = {.format = {4096, 2, cases[i].exponent, DP_LAYOUT_T10},
                                .lba = cases[i].home,
                                .count = 1};
        blocks_fill(&blocks);
        blocks.lba = cases[i].found_at;
        const struct dp_diagnosis diagnosis = diagnose_on(&blocks, 0, cases[i].disk_end);
        assert_int_equal(diagnosis.cause, DP_CAUSE_MISPLACED);
        assert_int_equal(diagnosis.from_lba, cases[i].home);
        blocks_free(&blocks);
    }
}

UNIT_TEST(a_tag_from_no_block_of_the_disk_or_under_a_bad_guard_is_not_misplaced)
{
    struct blocks blocks = {.format = small, .lba = 1000, .count = 1};
    blocks_fill(&blocks);
    blocks.lba = 10;
    assert_int_equal(diagnose_on(&blocks, 0, 1000).cause, DP_CAUSE_NONE);
    blocks.wire[0] ^= 1;
    assert_int_equal(diagnose(&blocks, 0).cause, DP_CAUSE_NONE);
    blocks_free(&blocks);
}

UNIT_TEST(zeros_are_blank_and_did_not_come_from_block_zero)
{
    uint8_t wire[520] = {0};
    const struct blocks blocks = {.format = small, .lba = 10, .count = 1, .wire = wire};
    assert_int_equal(diagnose(&blocks, 0).cause, DP_CAUSE_NONE);
    assert_true(diagnose(&blocks, 0).blank);
}

// With an app tag of zero, a standard tuple is also a right one in the app-first layout.
UNIT_TEST(each_layout_is_known_from_each_other)
{
    for (unsigned pair = 0; pair < 16; pair++) {
        const enum dp_layout written = (enum dp_layout)(pair % 4);
        struct blocks blocks = {.format = {512, 1, 0, (enum dp_layout)(pair / 4)},
                                .rules.app_tag = 0x1234,
                                .lba = 70000,
                                .count = 1};
        if (written == blocks.format.layout)
            continue;
        blocks_fill(&blocks);
        blocks_restamp(&blocks, 0, 1, written);
        assert_int_equal(diagnose(&blocks, 0).cause, DP_CAUSE_FOREIGN_LAYOUT);
        assert_string_equal(dp_foreign_names[diagnose(&blocks, 0).foreign],
                            dp_layout_names[written]);
        blocks_free(&blocks);
    }
}

UNIT_TEST(the_checksum_of_rfc_1071_is_a_foreign_guard)
{
    uint8_t wire[520] = {0};
    const struct blocks blocks = {.format = small, .lba = 10, .count = 1, .wire = wire};
    unit_hex("ff ff 00 00 00 00 00 0a", wire + 512, 8);
    assert_int_not_equal(diagnose(&blocks, 0).cause, DP_CAUSE_FOREIGN_LAYOUT);
    unit_hex("00 01 f2 03 f4 f5 f6 f7", wire, 8);
    unit_hex("22 0d", wire + 512, 2);
    assert_int_equal(diagnose(&blocks, 0).cause, DP_CAUSE_FOREIGN_LAYOUT);
    assert_int_equal(diagnose(&blocks, 0).foreign, DP_FOREIGN_IP_CHECKSUM);
}

UNIT_TEST(a_lost_frame_shows_in_every_format)
{
    static const struct dp_pi_format formats[] = {
        {.block_bytes = 512, .type = 1},
        {.block_bytes = 4096, .type = 1},
        {.block_bytes = 4096, .type = 2, .interval_exponent = 3},
        {.block_bytes = 1024, .type = 1},
        {.block_bytes = 520, .type = 1, .layout = DP_LAYOUT_CRC32},
        {.block_bytes = 512, .type = 3},
        {.block_bytes = 4096, .type = 3},
        {.block_bytes = 4096, .type = 3, .interval_exponent = 2}};
    for (size_t i = 0; i < DP_COUNT(formats); i++) {
        struct blocks blocks = {.format = formats[i], .lba = 5000, .count = 16};
        blocks_fill(&blocks);
        blocks_lose_frame(&blocks, 0, 16, 1);
        for (size_t index = 3; index < 14; index++)
            assert_int_equal(diagnose(&blocks, index).cause, DP_CAUSE_LOST_FRAME);
        blocks_free(&blocks);
    }
}

// The figures of docs/causes.md.
static void measure(struct dp_pi_format format, bool with_tuple, unsigned trials, unsigned counts[])
{
    struct blocks blocks = {.format = format, .lba = 123456, .count = 3, .seed = 1};
    blocks_fill(&blocks);
    const struct dp_neighbours near = {&format,    &blocks.rules, 7814037168,
                                       blocks.lba, blocks.wire,   3};
    for (unsigned done = 0; done < trials;) {
        uint8_t *block = blocks_at(&blocks, 1);
        dp_random_fill(&blocks.seed, block,
                       format.block_bytes + (with_tuple ? T10_TUPLE_BYTES : 0));
        const struct dp_verdict verdict =
            dp_pi_check_block(&format, &blocks.rules, blocks.lba + 1, block);
        if (verdict.state == DP_BLOCK_MISMATCH) {
            counts[dp_pi_diagnose(&near, 1, &verdict).cause]++;
            done++;
        }
    }
    blocks_free(&blocks);
}

UNIT_TEST(random_damage_seldom_gets_a_cause)
{
    enum { TRIALS = 50000 };
    static const struct {
        struct dp_pi_format format;
        bool with_tuple;
        unsigned flips_a_thousand; // by theory
    } cases[] = {
        {{.block_bytes = 512, .type = 1}, false, 63},
        {{.block_bytes = 4096, .type = 1}, false, 500},
        {{.block_bytes = 512, .type = 1, .layout = DP_LAYOUT_CRC32}, false, 0},
        {{.block_bytes = 512, .type = 1}, true, 0},
        {{.block_bytes = 4096, .type = 1}, true, 0},
        {{.block_bytes = 512, .type = 3}, true, 63},
    };
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        const struct dp_pi_format format = cases[i].format;
        unsigned counts[DP_CAUSE_FOREIGN_LAYOUT + 1] = {0};
        measure(format, cases[i].with_tuple, TRIALS, counts);
        print_message("%u bytes, type %u, %s, random %s: of %d, %u bit-flip, %u misplaced, %u "
                      "lost-frame, %u foreign-layout\n",
                      format.block_bytes, format.type, dp_layout_names[format.layout],
                      cases[i].with_tuple ? "data and tuple" : "data", TRIALS,
                      counts[DP_CAUSE_BIT_FLIP], counts[DP_CAUSE_MISPLACED],
                      counts[DP_CAUSE_LOST_FRAME], counts[DP_CAUSE_FOREIGN_LAYOUT]);
        const unsigned flips = cases[i].flips_a_thousand * TRIALS / 1000;
        assert_in_range(counts[DP_CAUSE_BIT_FLIP], flips - flips / 10, flips + flips / 10);
        assert_in_range(TRIALS - counts[DP_CAUSE_NONE] - counts[DP_CAUSE_BIT_FLIP], 0,
                        TRIALS / 5000);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_last_bit_of_the_data_changes_the_guard_by_the_polynomial),
        cmocka_unit_test(every_flipped_bit_is_found_in_every_layout),
        cmocka_unit_test(as_many_differences_fit_a_flip_as_there_are_bits),
        cmocka_unit_test(flips_in_two_intervals_are_not_one_flip),
        cmocka_unit_test(a_misplaced_block_names_the_nearest_home_on_the_disk),
        cmocka_unit_test(a_tag_from_no_block_of_the_disk_or_under_a_bad_guard_is_not_misplaced),
        cmocka_unit_test(zeros_are_blank_and_did_not_come_from_block_zero),
        cmocka_unit_test(each_layout_is_known_from_each_other),
        cmocka_unit_test(the_checksum_of_rfc_1071_is_a_foreign_guard),
        cmocka_unit_test(a_lost_frame_shows_in_every_format),
        cmocka_unit_test(random_damage_seldom_gets_a_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
