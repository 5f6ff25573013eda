// SPDX-License-Identifier: BSD-2-Clause
// Causes of whole runs, through real scans, whatever the chunks and the resumes.
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/random.h"
#include "model/cause.h"
#include "pi/crc.h"
#include "scan/scan.h"
#include "support/blocks.h"

// Short blocks keep long runs cheap.
static const struct dp_pi_format tiny = {.block_bytes = 32, .type = 1};
static const struct dp_pi_format usual = {.block_bytes = 512, .type = 1};

static struct dp_scan_result result;

static struct dp_disk *open_image(const struct blocks *blocks)
{
    const struct unit_path path = unit_scratch_path("image");
    FILE *file = fopen(path.text, "w");
    assert_non_null(file);
    assert_int_equal(fwrite(blocks->wire, dp_pi_wire_bytes(&blocks->format), blocks->count, file),
                     blocks->count);
    assert_int_equal(fclose(file), 0);
    const struct dp_open_options options = {.image = {.block_bytes = blocks->format.block_bytes,
                                                      .has_layout = true,
                                                      .has_first_lba = true}};
    struct dp_error error = {0};
    struct dp_disk *disk = dp_disk_open(path.text, &options, &error);
    assert_string_equal(error.message, "");
    return disk;
}

static void assert_same_findings(const struct dp_scan_result *other)
{
    assert_memory_equal(&other->counts, &result.counts, sizeof result.counts);
    assert_int_equal(other->findings.count, result.findings.count);
    for (size_t i = 0; i < result.findings.count; i++) {
        const struct dp_finding *a = &result.findings.items[i];
        const struct dp_finding *b = &other->findings.items[i];
        assert_memory_equal(&a->blocks, &b->blocks, sizeof a->blocks);
        assert_true(a->cause == b->cause && a->fields == b->fields && a->from_lba == b->from_lba);
        assert_true(a->passed_blocks == b->passed_blocks && a->blank == b->blank &&
                    a->foreign == b->foreign);
    }
}

static void assert_counts_agree(void)
{
    uint64_t listed = 0;
    for (size_t i = 0; i < result.findings.count; i++)
        listed += result.findings.items[i].blocks.count - result.findings.items[i].passed_blocks;
    assert_int_equal(listed, result.counts.mismatched);
    assert_int_equal(dp_counts_total(&result.counts), result.range.count);
}

// Scans into the result; then again in odd chunks, stopping and resuming, to the same end.
static void scan(struct blocks *blocks)
{
    static struct dp_scan_result again;
    struct dp_disk *disk = open_image(blocks);
    const struct unit_path state = unit_scratch_path("state");
    struct dp_scan_options options = {.method = DP_METHOD_HOST, .tags = blocks->rules};
    dp_result_free(&result);
    dp_scan(disk, &options, NULL, &result);
    assert_string_equal(result.error.message, "");
    assert_counts_agree();
    options.chunk_bytes = 7ULL * blocks->format.block_bytes;
    options.max_errors = result.counts.mismatched / 5 + 1;
    options.state_file = state.text;
    do {
        dp_result_free(&again);
        dp_scan(disk, &options, NULL, &again);
        assert_string_equal(again.error.message, "");
    } while (again.counts.unscanned > 0);
    assert_same_findings(&again);
    dp_result_free(&again);
    dp_disk_close(disk);
    blocks_free(blocks);
}

static void assert_finding(size_t index, uint64_t lba, uint64_t count, const char *cause)
{
    assert_in_range(index + 1, 1, result.findings.count);
    const struct dp_finding *finding = &result.findings.items[index];
    assert_int_equal(finding->blocks.lba, lba);
    assert_int_equal(finding->blocks.count, count);
    char words[64] = "none";
    if (finding->cause != DP_CAUSE_NONE)
        snprintf(words, sizeof words, "%s %s",
                 dp_confidence_names[dp_cause_confidence(finding, &result.disk)],
                 dp_cause_names[finding->cause]);
    assert_string_equal(words, cause);
}

static void assert_only_finding(uint64_t lba, uint64_t count, const char *cause)
{
    assert_finding(0, lba, count, cause);
    assert_int_equal(result.findings.count, 1);
}

static void make_escape(const struct blocks *blocks, size_t index)
{
    memset(blocks_tuple(blocks, index), 0xFF, T10_TUPLE_BYTES);
}

static void make_right_guard(const struct blocks *blocks, size_t index)
{
    dp_put_be16(blocks_tuple(blocks, index),
                dp_crc16(0, blocks_at(blocks, index), blocks->format.block_bytes));
}

UNIT_TEST(a_never_written_tail_is_one_finding_despite_chance_matches)
{
    for (unsigned unchecked_ref = 0; unchecked_ref < 2; unchecked_ref++) {
        struct blocks blocks = {.format = tiny,
                                .rules.ref_rule = unchecked_ref ? DP_REF_NONE : DP_REF_FROM_LBA,
                                .count = 60000};
        blocks_fill(&blocks);
        blocks_scramble(&blocks, 1000, 59000);
        make_escape(&blocks, 1001);
        make_right_guard(&blocks, 1500);
        make_escape(&blocks, 20000);
        make_escape(&blocks, 20001);
        make_right_guard(&blocks, 45000);
        dp_put_be32(blocks_tuple(&blocks, 45000) + 4, 17);
        dp_put_be32(blocks_tuple(&blocks, 50000) + 4, 50000);
        scan(&blocks);
        assert_only_finding(1000, 59000,
                            unchecked_ref ? "possible uninitialised" : "likely uninitialised");
        assert_in_range(result.findings.items[0].passed_blocks, 3, 9);
    }
}

UNIT_TEST(zero_tuples_over_old_data_and_zeros_are_one_finding)
{
    struct blocks blocks = {.format = tiny, .count = 1000};
    blocks_fill(&blocks);
    for (size_t i = 600; i < 1000; i++) {
        memset(blocks_tuple(&blocks, i), 0, T10_TUPLE_BYTES);
        memset(blocks_at(&blocks, i), 0, i % 10 < 3 ? tiny.block_bytes : 0);
    }
    scan(&blocks);
    assert_only_finding(600, 400, "likely uninitialised");
    assert_true(result.findings.items[0].blank);
}

UNIT_TEST(written_blocks_split_a_run_and_a_backup_table_does_not_hide_its_end)
{
    struct blocks blocks = {.format = tiny, .count = 6000};
    blocks_fill(&blocks);
    blocks_scramble(&blocks, 10, 100);
    blocks_scramble(&blocks, 500, 5000);
    blocks_scramble(&blocks, 5503, 6000 - 33 - 5503);
    scan(&blocks);
    assert_finding(0, 10, 100, "none");
    assert_finding(1, 500, 5000, "possible uninitialised");
    assert_finding(2, 5503, 464, "likely uninitialised");
}

UNIT_TEST(blocks_that_show_they_were_written_are_never_uninitialised)
{
    struct blocks blocks = {.format = tiny, .count = 12000};
    blocks_fill(&blocks);
    for (size_t i = 1; i < 6000; i++)
        dp_put_be32(blocks_tuple(&blocks, i) + 4, 0);
    for (size_t i = 6000; i < 12000; i++)
        dp_random_fill(&blocks.seed, blocks_at(&blocks, i), tiny.block_bytes);
    scan(&blocks);
    assert_finding(0, 1, 5999, "none");
    for (size_t i = 1; i < result.findings.count; i++)
        assert_int_equal(result.findings.items[i].cause, DP_CAUSE_NONE);
}

UNIT_TEST(every_other_block_bad_is_no_run)
{
    struct blocks blocks = {.format = tiny, .count = 10000};
    blocks_fill(&blocks);
    for (size_t i = 1; i < 10000; i += 2)
        blocks_scramble(&blocks, i, 1);
    scan(&blocks);
    assert_int_equal(result.findings.count, 5000);
}

UNIT_TEST(a_misdirected_write_is_one_finding_with_its_home)
{
    struct blocks blocks = {.format = usual, .count = 200};
    blocks_fill(&blocks);
    memcpy(blocks_at(&blocks, 100), blocks_at(&blocks, 0), 20 * dp_pi_wire_bytes(&usual));
    memcpy(blocks_at(&blocks, 120), blocks_at(&blocks, 50), dp_pi_wire_bytes(&usual));
    blocks_at(&blocks, 150)[3] ^= 0x10;
    scan(&blocks);
    assert_finding(0, 100, 20, "likely misplaced");
    assert_finding(1, 120, 1, "possible misplaced");
    assert_finding(2, 150, 1, "possible bit-flip");
    assert_int_equal(result.findings.items[0].from_lba, 0);
    assert_int_equal(result.findings.items[1].from_lba, 50);
}

UNIT_TEST(a_lost_frame_is_one_finding_to_the_end_of_its_write)
{
    for (unsigned variant = 0; variant < 16; variant++) {
        struct blocks blocks = {.format = {variant & 1 ? 4096 : 512, 1, 0, DP_LAYOUT_T10},
                                .rules.ref_rule = variant & 2 ? DP_REF_NONE : DP_REF_FROM_LBA,
                                .count = 100,
                                .seed = variant};
        const size_t frame = (size_t)(variant / 4) * 3;
        const size_t spared = frame * 1024 / dp_pi_wire_bytes(&blocks.format);
        blocks_fill(&blocks);
        blocks_lose_frame(&blocks, 20, 64, frame);
        scan(&blocks);
        // Where tags are not checked, a last block of nothing but zeros passes.
        assert_only_finding(20 + spared, 64 - spared - (variant % 4 == 2), "likely lost-frame");
    }
}

UNIT_TEST(a_foreign_run_is_one_finding_where_its_tags_look_like_escapes)
{
    struct blocks blocks = {.format = tiny, .count = 70000};
    blocks_fill(&blocks);
    blocks_restamp(&blocks, 65000, 5000, DP_LAYOUT_REF_FIRST);
    scan(&blocks);
    assert_only_finding(65000, 5000, "likely foreign-layout");
    assert_int_equal(result.findings.items[0].foreign, DP_FOREIGN_REF_FIRST);
    assert_int_equal(result.findings.items[0].passed_blocks, 1);
}

static void damage_somehow(struct blocks *blocks)
{
    const size_t count = 4 + (size_t)(dp_random_next(&blocks->seed) % 40);
    const size_t first = (size_t)(dp_random_next(&blocks->seed) % (blocks->count - count + 1));
    const size_t wire_bytes = dp_pi_wire_bytes(&blocks->format);
    switch (dp_random_next(&blocks->seed) % 6) {
    case 0:
        blocks_scramble(blocks, first, count);
        break;
    case 1:
        memset(blocks_at(blocks, first), 0, count * wire_bytes);
        break;
    case 2:
        memmove(blocks_at(blocks, first), blocks_at(blocks, first / 2), count * wire_bytes);
        break;
    case 3:
        blocks_lose_frame(blocks, first, count, 0);
        break;
    case 4:
        blocks_restamp(blocks, first, count, DP_LAYOUT_CRC32);
        break;
    default:
        blocks_at(blocks, first)[count] ^= 1;
    }
}

UNIT_TEST(any_mix_of_damage_comes_to_the_same_findings)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct blocks blocks = {.format = usual, .count = 300, .seed = seed};
        blocks_fill(&blocks);
        for (unsigned i = 0; i < 25; i++)
            damage_somehow(&blocks);
        scan(&blocks);
    }
}

// A figure of docs/causes.md.
UNIT_TEST(bursts_of_random_damage_seldom_get_a_cause)
{
    enum { BURSTS = 2000, STRIDE = 12 };
    struct blocks blocks = {.format = usual, .count = (size_t)BURSTS * STRIDE, .seed = 1};
    blocks_fill(&blocks);
    for (size_t burst = 0; burst < BURSTS; burst++) {
        const size_t count = 2 + (size_t)(dp_random_next(&blocks.seed) % 7);
        for (size_t i = 0; i < count; i++)
            dp_random_fill(&blocks.seed, blocks_at(&blocks, burst * STRIDE + i), usual.block_bytes);
    }
    scan(&blocks);
    unsigned named = 0;
    for (size_t i = 0; i < result.findings.count; i++)
        named += result.findings.items[i].cause != DP_CAUSE_NONE;
    print_message("of %d bursts of 2 to 8 blocks, %u got a cause\n", BURSTS, named);
    assert_in_range(result.findings.count, BURSTS, BURSTS + 5);
    assert_in_range(named, 0, BURSTS / 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_never_written_tail_is_one_finding_despite_chance_matches),
        cmocka_unit_test(zero_tuples_over_old_data_and_zeros_are_one_finding),
        cmocka_unit_test(written_blocks_split_a_run_and_a_backup_table_does_not_hide_its_end),
        cmocka_unit_test(blocks_that_show_they_were_written_are_never_uninitialised),
        cmocka_unit_test(every_other_block_bad_is_no_run),
        cmocka_unit_test(a_misdirected_write_is_one_finding_with_its_home),
        cmocka_unit_test(a_lost_frame_is_one_finding_to_the_end_of_its_write),
        cmocka_unit_test(a_foreign_run_is_one_finding_where_its_tags_look_like_escapes),
        cmocka_unit_test(any_mix_of_damage_comes_to_the_same_findings),
        cmocka_unit_test(bursts_of_random_damage_seldom_get_a_cause),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dp_result_free(&result);
    return failed;
}
