// SPDX-License-Identifier: BSD-2-Clause
// Seeded properties of whole scans: whatever the faults, method, chunk or sense, the findings are
// exact.
#include <string.h>

#include "base/random.h"
#include "base/text.h"
#include "dev/scsi/scsi.h"
#include "emu/emu.h"
#include "scan/scan.h"
#include "support/unit.h"

enum { BLOCKS = 700, UNREADABLE = 0x80 };

struct scene {
    struct unit_path path;
    struct dp_pi_format format;
    uint64_t first_lba;
    uint8_t planted[BLOCKS]; // fields, or UNREADABLE
    struct dp_scan_options options;
    atomic_uint failed_commands;
};

static uint64_t below(uint64_t *seed, uint64_t bound)
{
    return dp_random_next(seed) % bound;
}

static void make_disk(struct scene *scene, const char *quirk, const char *other_quirk)
{
    char filled[64];
    struct dp_error error;
    DP_FORMAT(filled, "filled=%llu+%d", (unsigned long long)scene->first_lba, BLOCKS);
    const struct dp_emu_spec spec = {.blocks = scene->first_lba + BLOCKS,
                                     .format = scene->format,
                                     .quirks = (const char *[]){filled, quirk, other_quirk, NULL}};
    scene->path = unit_scratch_path("disk");
    assert_true(dp_emu_create(scene->path.text, &spec, &error));
    scene->options.range = (struct dp_range_request){.has_lba = true, .lba = scene->first_lba};
}

static void plant(struct scene *scene, enum dp_emu_fault fault, uint64_t index, uint64_t count)
{
    struct dp_error error;
    const uint8_t mark = fault == DP_EMU_FAULT_MEDIUM ? UNREADABLE
                         : fault == DP_EMU_FAULT_REF  ? DP_FIELD_REF
                                                      : DP_FIELD_GUARD;
    for (uint64_t i = index; i < index + count && i < BLOCKS; i++) {
        if (scene->planted[i] == 0)
            assert_true(dp_emu_plant(scene->path.text, fault, scene->first_lba + i, 1, &error));
        scene->planted[i] = scene->planted[i] != 0 ? scene->planted[i] : mark;
    }
}

static void count_failure(void *observer, const struct dp_disk *disk,
                          const struct dp_exchange *exchange)
{
    (void)disk;
    struct scene *scene = observer;
    struct dp_request request = {0};
    memcpy(request.cdb, exchange->command, exchange->command_bytes);
    assert_true(dp_scsi_permits_allow(0, &request));
    scene->failed_commands += exchange->outcome.kind == DP_OUT_MEDIUM;
}

static void scan(struct scene *scene, struct dp_scan_result *result)
{
    struct dp_error error;
    struct dp_disk *disk = dp_disk_open(
        scene->path.text, &(struct dp_open_options){.observe = count_failure, .observer = scene},
        &error);
    assert_non_null(disk);
    dp_scan(disk, &scene->options, NULL, result);
    dp_disk_close(disk);
    assert_string_equal(result->error.message, "");
    assert_int_equal(dp_counts_total(&result->counts), BLOCKS);
}

static void assert_exact(const struct scene *scene, const struct dp_scan_result *result)
{
    uint8_t found[BLOCKS] = {0};
    uint8_t expected[BLOCKS];
    struct dp_counts counts = {0};
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct dp_finding *finding = &result->findings.items[i];
        assert_int_not_equal(finding->kind, DP_FINDING_TRANSIT);
        memset(found + (finding->blocks.lba - scene->first_lba),
               finding->kind == DP_FINDING_UNREADABLE ? UNREADABLE : finding->fields,
               (size_t)finding->blocks.count);
    }
    for (size_t i = 0; i < BLOCKS; i++) {
        expected[i] = scene->planted[i] & (result->checks | UNREADABLE);
        counts.unreadable += expected[i] == UNREADABLE;
        counts.mismatched += expected[i] != UNREADABLE && expected[i] != 0;
    }
    assert_memory_equal(found, expected, BLOCKS);
    *(result->method == DP_METHOD_HOST ? &counts.verified : &counts.attested) =
        BLOCKS - counts.unreadable - counts.mismatched;
    assert_memory_equal(&result->counts, &counts, sizeof counts);
}

static void make_random_scene(struct scene *scene, uint64_t seed)
{
    static const struct dp_pi_format formats[] = {
        {.block_bytes = 512, .type = 1},
        {.block_bytes = 4096, .type = 1},
        {.block_bytes = 520, .type = 1},
        {.block_bytes = 512, .type = 2},
        {.block_bytes = 4096, .type = 2, .interval_exponent = 3},
        {.block_bytes = 512, .type = 3},
        {.block_bytes = 1024, .type = 3, .interval_exponent = 1}};
    static const char *const senses[] = {"rpm=1",          "sense-lba=none",    "sense-lba=wrong",
                                         "sense-lba=last", "sense-lba=outside", "descriptor-sense",
                                         "adapter-sense"};
    static const char *const paths[] = {NULL, "unit-attention=7", "hidden-max-transfer=24",
                                        "max-transfer=50", "adapter-limit=20000"};
    static const enum dp_method methods[] = {DP_METHOD_HOST, DP_METHOD_VERIFY, DP_METHOD_READ};
    static const enum dp_emu_fault faults[] = {DP_EMU_FAULT_GUARD, DP_EMU_FAULT_REF,
                                               DP_EMU_FAULT_BIT_FLIP, DP_EMU_FAULT_MEDIUM};
    *scene = (struct scene){.format = formats[below(&seed, DP_COUNT(formats))]};
    scene->first_lba = below(&seed, 2) * ((1ULL << 32) - 300);
    scene->options.method = methods[below(&seed, DP_COUNT(methods))];
    scene->options.chunk_bytes =
        (1 + below(&seed, 2ULL << below(&seed, 10))) * scene->format.block_bytes;
    scene->options.queue_depth = (uint32_t)(1 + below(&seed, 8));
    const char *sense = senses[below(&seed, DP_COUNT(senses))];
    make_disk(scene, sense, paths[below(&seed, DP_COUNT(paths))]);
    for (uint64_t left = below(&seed, 14); left > 0; left--) {
        const enum dp_emu_fault fault = faults[below(&seed, DP_COUNT(faults))];
        const uint64_t index =
            below(&seed, 4) == 0 ? below(&seed, 2) * (BLOCKS - 1) : below(&seed, BLOCKS);
        plant(scene, fault, index, 1 + below(&seed, 2) * below(&seed, 9));
    }
}

UNIT_TEST(the_findings_are_exactly_the_planted_faults)
{
    for (uint64_t seed = 0; seed < 150; seed++) {
        struct scene scene;
        struct dp_scan_result result;
        make_random_scene(&scene, seed);
        scan(&scene, &result);
        assert_true(result.checks & DP_FIELD_GUARD);
        assert_true(scene.format.type != 1 || (result.checks & DP_FIELD_REF));
        assert_exact(&scene, &result);
        dp_result_free(&result);
    }
}

UNIT_TEST(a_scan_stopped_at_each_bad_block_resumes_to_the_same_result)
{
    for (uint64_t seed = 1000; seed < 1020; seed++) {
        struct scene scene;
        struct dp_scan_result result = {0};
        const struct unit_path kept = unit_scratch_path("state");
        make_random_scene(&scene, seed);
        scene.options.state_file = kept.text;
        scene.options.max_errors = 1 + seed % 3;
        uint64_t bad_before = 0;
        do {
            dp_result_free(&result);
            scan(&scene, &result);
            const uint64_t bad = result.counts.mismatched + result.counts.unreadable;
            assert_in_range(bad - bad_before,
                            result.counts.unscanned > 0 ? scene.options.max_errors : 0,
                            scene.options.max_errors);
            bad_before = bad;
        } while (result.counts.unscanned > 0);
        assert_exact(&scene, &result);
        dp_result_free(&result);
    }
}

static unsigned failed_reads(const char *quirk, uint64_t runs, uint64_t run_blocks)
{
    struct scene scene = {.format = {.block_bytes = 512, .type = 1}};
    struct dp_scan_result result;
    make_disk(&scene, quirk, NULL);
    for (uint64_t i = 0; i < runs; i++)
        plant(&scene, DP_EMU_FAULT_MEDIUM, 333 + 2 * i, run_blocks);
    scan(&scene, &result);
    assert_exact(&scene, &result);
    dp_result_free(&result);
    return scene.failed_commands;
}

UNIT_TEST(bad_medium_is_read_little_more_than_once_a_block)
{
    assert_int_equal(failed_reads("rpm=1", 1, 1), 2);
    assert_int_equal(failed_reads("sense-lba=none", 1, 1), 3);
    assert_in_range(failed_reads("sense-lba=last", 1, 200), 200, 204);
    assert_in_range(failed_reads("sense-lba=none", 100, 1), 100, 106);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_findings_are_exactly_the_planted_faults),
        cmocka_unit_test(a_scan_stopped_at_each_bad_block_resumes_to_the_same_result),
        cmocka_unit_test(bad_medium_is_read_little_more_than_once_a_block),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
