// SPDX-License-Identifier: BSD-2-Clause
// Stopping inject, repair, restore and selftest at every write, on seeded disks.
#include <string.h>

#include "base/random.h"
#include "scan/scan.h"
#include "support/write_rig.h"
#include "write/repair.h"
#include "write/restore.h"
#include "write/selftest.h"

enum { BLOCKS = 40, SEEDS = 6 };
enum command { INJECT, REPAIR_FROM, REPAIR_ZERO, REPAIR_KEEP_DATA, RESTORE, SELFTEST };

struct scene {
    enum command command;
    uint64_t seed;
    struct unit_path disk, mirror, undo, earlier_undo;
};

static void create(const struct scene *scene, const char *path)
{
    static const struct dp_pi_format formats[] = {
        {.block_bytes = 512, .type = 1},
        {.block_bytes = 1024, .type = 2, .interval_exponent = 1},
        {.block_bytes = 512, .type = 3}};
    const struct dp_pi_format format = formats[scene->seed % 3];
    const struct dp_emu_spec spec = {.blocks = BLOCKS,
                                     .format = format,
                                     .physical_block_bytes = format.block_bytes
                                                             << (scene->seed % 2 * 2),
                                     .fill = scene->command != SELFTEST || scene->seed < 3,
                                     .seed = scene->seed,
                                     .serial = "STOPS"};
    struct dp_error error;
    assert_true(dp_emu_create(path, &spec, &error));
}

static void damage(const struct scene *scene)
{
    struct dp_error error;
    uint64_t random = scene->seed;
    for (uint64_t fault = DP_EMU_FAULT_GUARD; fault <= DP_EMU_FAULT_HARD_MEDIUM; fault++) {
        // Only a reassignment mends a hard fault, and no undo file brings one back.
        if (fault >= DP_EMU_FAULT_MEDIUM && scene->command != REPAIR_FROM &&
            scene->command != REPAIR_ZERO)
            break;
        const uint64_t lba = dp_random_next(&random) % (BLOCKS - 2);
        assert_true(dp_emu_plant(scene->disk.text, (enum dp_emu_fault)fault, lba,
                                 1 + dp_random_next(&random) % 2, &error));
    }
}

static bool run_edit(struct dp_edit edit, const char *undo_path)
{
    struct dp_error error;
    const bool done = dp_edit_run(&edit, undo_path, &error);
    assert_true(edit.undo_saved);
    assert_true(done || (error.status == DP_FAILED && edit.result.blocks[DP_FATE_FAILED] != 0));
    dp_edit_free(&edit);
    return done;
}

static bool inject(const struct scene *scene, struct write_rig *rig, const char *undo_path)
{
    struct dp_injection injection = {(enum dp_fault)(scene->seed % DP_FAULT_COUNT),
                                     {3 + scene->seed, 7}};
    return run_edit(dp_inject_edit(&rig->raw, &injection), undo_path);
}

static bool repair(const struct scene *scene, struct write_rig *rig)
{
    struct dp_error error;
    struct dp_scan_result scan;
    struct dp_repair_source source;
    dp_scan(rig->disk, &(struct dp_scan_options){.method = DP_METHOD_HOST}, NULL, &scan);
    assert_int_equal(scan.status, DP_DAMAGED);
    assert_true(dp_source_open(&source, &(struct dp_source_options){.path = scene->mirror.text},
                               &rig->raw, &error));
    struct dp_repair order = {.findings = &scan.findings,
                              .range = rig->disk->extent,
                              .remedy =
                                  (enum dp_remedy)(DP_REMEDY_FROM + scene->command - REPAIR_FROM),
                              .source = &source,
                              .trust_source = true};
    const bool done = run_edit(dp_repair_edit(&rig->raw, &order), scene->undo.text);
    dp_source_close(&source);
    dp_result_free(&scan);
    return done;
}

static bool restore(const struct scene *scene, struct write_rig *rig)
{
    struct dp_error error;
    struct dp_undo_reader reader;
    struct dp_edit edit;
    assert_true(dp_undo_open(&reader, scene->earlier_undo.text, &error));
    assert_true(dp_restore_edit(&rig->raw, &reader, &edit, &error));
    const bool done = run_edit(edit, scene->undo.text);
    dp_undo_close(&reader);
    return done;
}

static bool selftest(const struct scene *scene, struct write_rig *rig)
{
    struct dp_error error;
    struct dp_selftest test = {0};
    assert_true(dp_selftest_prepare(&test, &rig->raw, (struct dp_extent){7, 2}, &error));
    assert_true(dp_selftest_save(&test, scene->undo.text, &error));
    const bool done = dp_selftest_run(&test, &error);
    assert_int_equal(done, test.restored);
    dp_selftest_free(&test);
    return done;
}

static struct scene set_scene(enum command command, uint64_t seed)
{
    const struct scene scene = {command,
                                seed,
                                unit_scratch_path("disk"),
                                unit_scratch_path("mirror"),
                                unit_scratch_path("undo"),
                                unit_scratch_path("earlier")};
    create(&scene, scene.disk.text);
    if (command >= REPAIR_FROM && command <= REPAIR_KEEP_DATA)
        create(&scene, scene.mirror.text);
    if (command != SELFTEST)
        damage(&scene);
    if (command == RESTORE) {
        struct write_rig rig;
        write_rig_open(&rig, scene.disk.text);
        assert_true(inject(&scene, &rig, scene.earlier_undo.text));
        write_rig_close(&rig);
    }
    return scene;
}

static bool play(const struct scene *scene, unsigned cut_at, bool tears)
{
    struct write_rig rig;
    write_rig_open(&rig, scene->disk.text);
    if (cut_at != 0)
        rig_set_quirks(rig.disk, "die-after-writes=%u %s", cut_at - 1, tears ? "torn-write" : "");
    bool done;
    if (scene->command == INJECT)
        done = inject(scene, &rig, scene->undo.text);
    else if (scene->command == RESTORE)
        done = restore(scene, &rig);
    else
        done = scene->command == SELFTEST ? selftest(scene, &rig) : repair(scene, &rig);
    write_rig_close(&rig);
    return done;
}

// The one state between: a spare that is still blank, which no scan calls verified.
static bool is_fresh_spare(const struct dp_buffer *before, const struct dp_buffer *now,
                           uint64_t lba)
{
    const uint8_t *wire = dp_buffer_block(now, lba);
    return dp_buffer_state(before, lba) == DP_UNREADABLE && wire[0] == 0 &&
           memcmp(wire + now->stride_bytes - 8, "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF", 8) == 0;
}

static void check_stopped(const struct scene *scene, const struct dp_buffer *before,
                          const struct dp_buffer *after)
{
    struct dp_buffer now = rig_read_all(scene->disk.text);
    for (uint64_t lba = 0; lba < BLOCKS; lba++) {
        const bool on_trial = scene->command == SELFTEST && (lba == 7 || lba == 8);
        assert_true(on_trial || dp_buffer_same_block(&now, before, lba) ||
                    dp_buffer_same_block(&now, after, lba) || is_fresh_spare(before, &now, lba));
    }
    dp_buffer_free(&now);
    assert_int_equal(rig_restore(scene->disk.text, scene->undo.text), 0);
    now = rig_read_all(scene->disk.text);
    assert_true(dp_buffer_same(&now, before, now.blocks));
    dp_buffer_free(&now);
}

static void stop_at_every_write(enum command command)
{
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct scene scene = set_scene(command, seed);
        struct dp_buffer before = rig_read_all(scene.disk.text);
        assert_true(play(&scene, 0, false));
        struct dp_buffer after = rig_read_all(scene.disk.text);
        assert_int_equal(dp_buffer_same(&before, &after, before.blocks), command == SELFTEST);
        unsigned stops = 0;
        for (bool done = false; !done; stops++) {
            scene = set_scene(command, seed);
            done = play(&scene, 1 + stops, (seed / 2 + stops) % 2 == 0);
            check_stopped(&scene, &before, &after);
        }
        assert_true(stops > 1);
        dp_buffer_free(&before);
        dp_buffer_free(&after);
    }
}

UNIT_TEST(inject_can_be_stopped)
{
    stop_at_every_write(INJECT);
}

UNIT_TEST(repair_from_a_mirror_can_be_stopped)
{
    stop_at_every_write(REPAIR_FROM);
}

UNIT_TEST(repair_with_zeros_can_be_stopped)
{
    stop_at_every_write(REPAIR_ZERO);
}

UNIT_TEST(repair_of_pi_can_be_stopped)
{
    stop_at_every_write(REPAIR_KEEP_DATA);
}

UNIT_TEST(restore_can_be_stopped)
{
    stop_at_every_write(RESTORE);
}

UNIT_TEST(selftest_can_be_stopped)
{
    stop_at_every_write(SELFTEST);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(inject_can_be_stopped),
        cmocka_unit_test(repair_from_a_mirror_can_be_stopped),
        cmocka_unit_test(repair_with_zeros_can_be_stopped),
        cmocka_unit_test(repair_of_pi_can_be_stopped),
        cmocka_unit_test(restore_can_be_stopped),
        cmocka_unit_test(selftest_can_be_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
