// SPDX-License-Identifier: BSD-2-Clause
// Device-mapper tables, locating blocks in volumes, and the advice that follows.
#include <string.h>
#include <sys/sysmacros.h>

#include "advice/advice.h"
#include "base/text.h"
#include "host/dm.h"
#include "model/result.h"
#include "store/tables.h"
#include "support/unit.h"

static void note_segment(void *context, const struct dp_dm_segment *segment)
{
    dp_text_append(context, 128, "[%lld+%lld %s %lld]", (long long)segment->lower_bytes,
                   (long long)segment->size_bytes, segment->linear ? "at" : "opaque",
                   (long long)segment->upper_bytes);
}

static void assert_segments(const char *type, const char *parameters, const char *expected)
{
    char copy[128];
    char seen[128] = "";
    DP_FORMAT(copy, "%s", parameters);
    dp_dm_visit_target(&(struct dp_dm_target){100, 20, type, copy}, makedev(8, 1), note_segment,
                       seen);
    assert_string_equal(seen, expected);
}

UNIT_TEST(table_lines_say_where_a_map_lies)
{
    assert_segments("linear", "8:1 2048", "[1048576+10240 at 51200]");
    assert_segments("linear", "8:17 2048", "");
    assert_segments("crypt", "aes-xts-plain64 :64:logon:cryptsetup:1-d0 0 8:1 4 1 allow_discards",
                    "[2048+10240 at 51200]");
    assert_segments("multipath", "0 0 1 1 service-time 0 2 2 8:17 1 1 8:1 1 1",
                    "[0+10240 at 51200]");
    assert_segments("striped", "2 128 8:17 0 8:1 8", "[4096+5120 opaque 0]");
    assert_segments("thin-pool", "253:0 8:1 128 0 0", "[0+-1 opaque 0]");
    assert_segments("linear", "8:1", "[0+-1 opaque 0]");
}

// A partition at 1 MiB, a mirror 1 MiB into it, and a volume whose second half comes first.
static const struct dp_volumes stack = {
    .volumes = {{.kind = DP_VOLUME_PARTITION, .node = "/dev/sda2", .partition = 2},
                {.kind = DP_VOLUME_MD, .node = "/dev/md0", .level = "raid1", .redundant = true},
                {.kind = DP_VOLUME_LVM,
                 .node = "/dev/mapper/vg-home",
                 .content = "ext4",
                 .fs_block_bytes = 4096,
                 .mount_point = "/home"}},
    .volume_count = 3,
    .spans = {{0, DP_MAPPING_LINEAR, DP_MIB, 9 * DP_MIB, 0},
              {1, DP_MAPPING_LINEAR, 2 * DP_MIB, 8 * DP_MIB, 0},
              {2, DP_MAPPING_LINEAR, 6 * DP_MIB, 2 * DP_MIB, 0},
              {2, DP_MAPPING_LINEAR, 4 * DP_MIB, 2 * DP_MIB, 2 * DP_MIB}},
    .span_count = 4,
};

UNIT_TEST(a_block_is_named_in_each_layer)
{
    struct dp_location location = dp_volumes_locate(&stack, 4 * DP_MIB + 8704);
    assert_string_equal(dp_location_describe(&location).text,
                        "/dev/sda2 at byte 3154432, /dev/md0 (raid1) at byte 2105856, "
                        "/dev/mapper/vg-home at byte 2105856, ext4 block 514, mounted on /home");
    assert_int_equal(location.run_bytes, 2 * DP_MIB - 8704);
    location = dp_volumes_locate(&stack, DP_MIB - 512);
    assert_true(location.layer_count == 0 && location.run_bytes == 512);
    assert_int_equal(dp_volumes_locate(&stack, DP_MIB).layer_count, 1);
    assert_int_equal(dp_volumes_locate(&stack, 10 * DP_MIB).layer_count, 0);
    uint64_t start_bytes = 0;
    assert_non_null(dp_volumes_partition(&stack, 2, &start_bytes));
    assert_int_equal(start_bytes, DP_MIB);
    assert_null(dp_volumes_partition(&stack, 1, &start_bytes));
}

UNIT_TEST(volumes_survive_json_and_a_wild_index_does_not)
{
    static struct dp_volumes copy;
    struct dp_json_reader reader = {0};
    json_object *entry = json_object_new_object();
    dp_volumes_to_json(&stack, entry);
    dp_volumes_from_json(&reader, entry, &copy);
    assert_null(reader.bad_key);
    assert_memory_equal(&copy, &stack, sizeof stack);
    json_pointer_set(&entry, "/volumes/spans/0/device", json_object_new_int(3));
    dp_volumes_from_json(&reader, entry, &copy);
    assert_string_equal(reader.bad_key, "device");
    json_object_put(entry);
}

static const char *command_of(const struct dp_advice *advice, const char *id)
{
    for (size_t i = 0; i < advice->step_count; i++) {
        if (strcmp(advice->steps[i].id, id) == 0)
            return advice->steps[i].command;
    }
    return "(no such step)";
}

// The finding straddles the two halves of the volume.
static const struct dp_advice *advice_on(const struct dp_volumes *volumes)
{
    static const struct dp_disk disk = {.target = "/dev/sda", .names.serial = "Z 1"};
    static struct dp_finding finding = {.blocks = {12280, 24}};
    static struct dp_scan_result result = {
        .began = true,
        .disk = {.extent = {0, 20480}, .format = {512, 1}},
        .range = {0, 20480},
        .findings = {.items = &finding, .count = 1, .capacity = 1}};
    result.volumes = *volumes;
    dp_advise_scan(&disk, &result, NULL, &result.advice);
    return &result.advice;
}

UNIT_TEST(a_finding_is_followed_across_segments)
{
    const struct dp_advice *advice = advice_on(&stack);
    assert_non_null(strstr(command_of(advice, "find-file"), "\"icheck 1023 $(seq -s ' ' 0 1)\""));
    assert_non_null(
        strstr(command_of(advice, "md-check"), "echo 8064 > sync_min && { echo 8320 > sync_max"));
    assert_string_equal(command_of(advice, "repair-zero"),
                        "dpscan repair /dev/sda --report scan.json --zero --undo repair.undo "
                        "--confirm 'Z 1'");
}

UNIT_TEST(pools_are_scrubbed_and_degraded_arrays_are_not_checked)
{
    static struct dp_volumes volumes;
    volumes = stack;
    volumes.volumes[1].redundant = false;
    DP_FORMAT(volumes.volumes[2].content, "zfs_member");
    DP_FORMAT(volumes.volumes[2].label, "a;b");
    assert_string_equal(command_of(advice_on(&volumes), "md-check"), "(no such step)");
    assert_string_equal(command_of(advice_on(&volumes), "pool-scrub"),
                        "zpool scrub -w 'a;b' && zpool status -v 'a;b'");
    DP_FORMAT(volumes.volumes[2].content, "btrfs");
    assert_string_equal(command_of(advice_on(&volumes), "pool-scrub"),
                        "btrfs scrub start -B /dev/mapper/vg-home");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(table_lines_say_where_a_map_lies),
        cmocka_unit_test(a_block_is_named_in_each_layer),
        cmocka_unit_test(volumes_survive_json_and_a_wild_index_does_not),
        cmocka_unit_test(a_finding_is_followed_across_segments),
        cmocka_unit_test(pools_are_scrubbed_and_degraded_arrays_are_not_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
