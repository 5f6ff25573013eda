// SPDX-License-Identifier: BSD-2-Clause
// The map and its findings, filled in any order, against an array with a place for each block.
#include <string.h>

#include "base/random.h"
#include "model/record.h"
#include "support/unit.h"

enum { BLOCKS = 120, STEPS = 60, SEEDS = 400 };

enum fault { SOUND, BAD_GUARD, BAD_REF, UNREADABLE, TRANSIT, FAULTS };

struct block {
    enum dp_block_class class;
    enum fault fault;
    bool carried;
};

struct scene {
    uint64_t seed;
    uint64_t first_lba;
    struct block blocks[BLOCKS];
    struct dp_scan_result result;
};

static uint64_t below(struct scene *scene, uint64_t bound)
{
    return dp_random_next(&scene->seed) % bound;
}

// Of the scene's blocks, counted from its first.
static struct dp_extent some_blocks(struct scene *scene)
{
    const uint64_t index = below(scene, BLOCKS);
    return dp_extent_before((struct dp_extent){index, 1 + below(scene, 20)}, BLOCKS);
}

static bool is_damage(enum fault fault)
{
    return fault != SOUND && fault != TRANSIT;
}

static struct dp_finding finding_of(enum fault fault, uint64_t lba)
{
    static const struct dp_finding kinds[] = {
        [BAD_GUARD] = {.kind = DP_FINDING_MISMATCH, .fields = DP_FIELD_GUARD},
        [BAD_REF] = {.kind = DP_FINDING_MISMATCH, .fields = DP_FIELD_REF},
        [UNREADABLE] = {.kind = DP_FINDING_UNREADABLE},
        [TRANSIT] = {.kind = DP_FINDING_TRANSIT}};
    struct dp_finding finding = kinds[fault];
    finding.blocks = (struct dp_extent){lba, 1};
    return finding;
}

static void count(struct dp_counts *counts, enum fault fault)
{
    if (fault == UNREADABLE)
        counts->unreadable++;
    else
        ++*(is_damage(fault) ? &counts->mismatched : &counts->verified);
}

static void mark(struct scene *scene, enum dp_block_class class)
{
    const struct dp_extent blocks = some_blocks(scene);
    for (uint64_t i = blocks.lba; i < dp_extent_end(blocks); i++) {
        if (scene->blocks[i].class != DP_BLOCKS_DONE)
            scene->blocks[i].class = class;
    }
    assert_true(dp_map_mark(&scene->result.map,
                            (struct dp_extent){scene->first_lba + blocks.lba, blocks.count},
                            class));
}

static void read_block(struct block *block, enum fault fault, uint8_t checks, bool out_of_turn)
{
    const bool unseen = block->fault == BAD_REF && !(checks & DP_FIELD_REF);
    if (!out_of_turn)
        block->class = DP_BLOCKS_DONE;
    if (is_damage(fault) || (!unseen && block->fault != TRANSIT)) {
        block->fault = fault;
        block->carried = is_damage(fault) && block->class != DP_BLOCKS_DONE;
    } else {
        block->carried = unseen;
    }
}

static void read_some(struct scene *scene, bool out_of_turn)
{
    const struct dp_extent blocks = some_blocks(scene);
    const enum dp_block_class class = scene->blocks[blocks.lba].class;
    struct dp_findings findings = {0};
    struct dp_seen seen = {.lba = scene->first_lba + blocks.lba,
                           .findings = &findings,
                           .checks = DP_FIELD_GUARD | (below(scene, 3) > 0 ? DP_FIELD_REF : 0),
                           .tags = &scene->result.tags};
    enum fault fault = SOUND;
    for (uint64_t i = blocks.lba; i < dp_extent_end(blocks); i++) {
        if (out_of_turn && scene->blocks[i].class != class)
            break;
        if (below(scene, 3) == 0)
            fault = below(scene, 2) == 0 ? SOUND : (enum fault)below(scene, FAULTS);
        const struct dp_finding finding = finding_of(fault, scene->first_lba + i);
        assert_true(fault == SOUND || dp_findings_append(&findings, &finding));
        count(&seen.counts, fault);
        read_block(&scene->blocks[i], fault, seen.checks, out_of_turn);
    }
    assert_true((out_of_turn ? dp_result_amend : dp_result_record)(&scene->result, &seen));
    dp_findings_free(&findings);
}

static void begin_next_pass(struct scene *scene)
{
    struct dp_scan_result earlier;
    assert_true(dp_result_copy(&scene->result, &earlier));
    dp_result_free(&scene->result);
    assert_true(dp_result_carry(&scene->result, &earlier));
    assert_true(dp_map_mark(&scene->result.map, earlier.range, DP_BLOCKS_UNTRIED));
    dp_result_free(&earlier);
    for (struct block *block = scene->blocks; block < scene->blocks + BLOCKS; block++) {
        const bool damaged = is_damage(block->fault);
        *block = (struct block){DP_BLOCKS_UNTRIED, damaged ? block->fault : SOUND, damaged};
    }
}

static void assert_map(const struct scene *scene, const struct dp_scan_result *copy)
{
    struct dp_counts counts = {0};
    uint64_t next_lba = scene->first_lba + BLOCKS;
    size_t runs = 0;
    for (size_t i = BLOCKS; i-- > 0;) {
        const struct block *block = &scene->blocks[i];
        struct dp_extent rest;
        assert_int_equal(dp_map_at(&copy->map, scene->first_lba + i, &rest), block->class);
        if (block->class == DP_BLOCKS_OUTSIDE)
            continue;
        runs += i == 0 || block[-1].class != block->class;
        if (block->class == DP_BLOCKS_DONE) {
            count(&counts, block->carried ? SOUND : block->fault);
        } else {
            counts.unscanned++;
            next_lba = scene->first_lba + i;
        }
    }
    assert_int_equal(copy->map.count, runs);
    assert_memory_equal(&copy->counts, &counts, sizeof counts);
    assert_int_equal(copy->next_lba, next_lba);
}

// The shortest list that tells the same.
static void assert_findings(const struct scene *scene, const struct dp_findings *list)
{
    struct dp_findings expected = {0};
    for (size_t i = 0; i < BLOCKS; i++) {
        struct dp_finding finding = finding_of(scene->blocks[i].fault, scene->first_lba + i);
        finding.carried = scene->blocks[i].carried;
        assert_true(scene->blocks[i].fault == SOUND || dp_findings_append(&expected, &finding));
    }
    assert_int_equal(list->count, expected.count);
    for (size_t i = 0; i < expected.count; i++) {
        assert_true(dp_extent_equal(list->items[i].blocks, expected.items[i].blocks));
        assert_int_equal(list->items[i].kind, expected.items[i].kind);
        assert_int_equal(list->items[i].fields, expected.items[i].fields);
        assert_int_equal(list->items[i].carried, expected.items[i].carried);
    }
    dp_findings_free(&expected);
}

static void set_up(struct scene *scene, uint64_t seed)
{
    memset(scene, 0, sizeof *scene);
    scene->seed = seed;
    scene->first_lba = seed % 2 * ((1ULL << 32) - BLOCKS / 2);
    scene->result.range = (struct dp_extent){scene->first_lba, BLOCKS};
    scene->result.disk.extent = (struct dp_extent){0, 1ULL << 40};
    scene->result.disk.format = (struct dp_pi_format){.block_bytes = 512, .type = 1};
}

UNIT_TEST(any_order_of_reads_skips_and_passes_comes_to_what_each_block_saw)
{
    static struct scene scene;
    static struct dp_scan_result copy;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        set_up(&scene, seed);
        mark(&scene, DP_BLOCKS_UNTRIED);
        for (unsigned step = 0; step < STEPS; step++) {
            const uint64_t choice = below(&scene, 24);
            if (choice == 0)
                begin_next_pass(&scene);
            else if (choice < 8)
                mark(&scene, choice % 2 ? DP_BLOCKS_UNTRIED : DP_BLOCKS_SKIPPED);
            else
                read_some(&scene, choice < 12);
            assert_true(dp_result_copy(&scene.result, &copy));
            assert_map(&scene, &copy);
            assert_findings(&scene, &copy.findings);
            dp_result_free(&copy);
        }
        dp_result_free(&scene.result);
    }
}

UNIT_TEST(escapes_and_damage_do_not_break_up_a_run)
{
    struct dp_map map = {0};
    const struct dp_counts turns[] = {{.verified = 1}, {.unprotected = 1}, {.mismatched = 1}};
    assert_true(dp_map_mark(&map, (struct dp_extent){0, 4000}, DP_BLOCKS_UNTRIED));
    for (uint64_t lba = 0; lba < 3000; lba++)
        assert_true(dp_map_count(&map, lba, &turns[lba % 3], &(struct dp_counts){0}));
    const struct dp_counts expected = {
        .verified = 1000, .unprotected = 1000, .mismatched = 1000, .unscanned = 1000};
    const struct dp_counts counts = dp_map_counts(&map);
    assert_int_equal(map.count, 2);
    assert_memory_equal(&counts, &expected, sizeof counts);
    dp_map_free(&map);
}

UNIT_TEST(reading_an_unwritten_run_again_in_parts_leaves_its_counts_as_they_were)
{
    static struct scene scene;
    static struct dp_scan_result copy;
    struct dp_finding run = {
        .blocks = {0, 100}, .cause = DP_CAUSE_UNINITIALISED, .fields = DP_FIELD_GUARD};
    const struct dp_findings list = {.items = &run, .count = 1, .capacity = 1};
    const struct dp_counts all = {.verified = 20, .unprotected = 1, .mismatched = 99};
    struct dp_seen seen = {0, all, &list, DP_METHOD_HOST, DP_FIELD_GUARD, &scene.result.tags};
    set_up(&scene, 0);
    run.passed_blocks = 1;
    assert_true(dp_result_record(&scene.result, &seen));
    for (seen.lba = 0; seen.lba < 100; seen.lba += 25) {
        run.blocks = (struct dp_extent){seen.lba, 25};
        run.passed_blocks = seen.lba == 25;
        seen.counts = (struct dp_counts){.unprotected = run.passed_blocks,
                                         .mismatched = 25 - run.passed_blocks};
        assert_true(dp_result_amend(&scene.result, &seen));
    }
    assert_true(dp_result_copy(&scene.result, &copy));
    assert_memory_equal(&copy.counts, &all, sizeof all);
    assert_int_equal(copy.findings.count, 1);
    assert_int_equal(copy.findings.items[0].passed_blocks, 1);
    assert_false(copy.digest_stale);
    dp_result_free(&copy);
    dp_result_free(&scene.result);
}

UNIT_TEST(maps_of_the_same_blocks_are_known_however_far_they_have_got)
{
    struct dp_map a = {0};
    struct dp_map b = {0};
    assert_true(dp_map_mark(&a, (struct dp_extent){0, 10}, DP_BLOCKS_UNTRIED));
    assert_true(dp_map_mark(&a, (struct dp_extent){20, 10}, DP_BLOCKS_UNTRIED));
    assert_true(dp_map_copy(&a, &b));
    assert_true(dp_map_mark(&b, (struct dp_extent){22, 3}, DP_BLOCKS_SKIPPED));
    assert_true(dp_map_same_blocks(&a, &b));
    assert_true(dp_map_mark(&b, (struct dp_extent){40, 1}, DP_BLOCKS_UNTRIED));
    assert_false(dp_map_same_blocks(&a, &b));
    assert_false(dp_map_same_blocks(&b, &a));
    dp_map_free(&a);
    dp_map_free(&b);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_order_of_reads_skips_and_passes_comes_to_what_each_block_saw),
        cmocka_unit_test(escapes_and_damage_do_not_break_up_a_run),
        cmocka_unit_test(reading_an_unwritten_run_again_in_parts_leaves_its_counts_as_they_were),
        cmocka_unit_test(maps_of_the_same_blocks_are_known_however_far_they_have_got),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
