// SPDX-License-Identifier: BSD-2-Clause
// Locating blocks in volumes, and the advice that follows.
#include <string.h>

#include "advice/advice.h"
#include "base/text.h"
#include "model/result.h"
#include "store/tables.h"
#include "support/unit.h"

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
    .spans = {{0, DP_MAPPING_LINEAR, DP_MIB, 9 * DP_MIB, .offset_bytes = 0},
              {1, DP_MAPPING_LINEAR, 2 * DP_MIB, 8 * DP_MIB, .offset_bytes = 0},
              {2, DP_MAPPING_LINEAR, 6 * DP_MIB, 2 * DP_MIB, .offset_bytes = 0},
              {2, DP_MAPPING_LINEAR, 4 * DP_MIB, 2 * DP_MIB, .offset_bytes = 2 * DP_MIB}},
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

// The mirror has become a RAID5 of three, on which the rest is placed.
static struct dp_volumes striped_stack(void)
{
    struct dp_volumes volumes = stack;
    volumes.spans[1].mapping = DP_MAPPING_MEMBER;
    volumes.spans[1].stripes = (struct dp_span_stripes){
        {DP_SCHEME_PARITY, 3, 1, DP_LEFT_SYMMETRIC, 65536, 8 * DP_MIB}, 1, {0, 16 * DP_MIB}};
    volumes.spans[2].frame = volumes.spans[3].frame = 2;
    volumes.spans[2].start_bytes = 0;
    return volumes;
}

UNIT_TEST(a_block_is_placed_through_stripes_and_parity_is_not)
{
    const struct dp_volumes volumes = striped_stack();
    struct dp_location location = dp_volumes_locate(&volumes, 2 * DP_MIB + 512);
    assert_int_equal(location.layer_count, 3);
    assert_int_equal(location.layers[2].offset_bytes, 65536 + 512);
    assert_int_equal(location.run_bytes, 65536 - 512);
    location = dp_volumes_locate(&volumes, 2 * DP_MIB + 65536);
    assert_true(location.layer_count == 2 && location.layers[1].mapping == DP_MAPPING_MEMBER);
}

static const char *bad_key_after(const char *pointer, int value)
{
    static struct dp_volumes copy;
    const struct dp_volumes volumes = striped_stack();
    struct dp_json_reader reader = {0};
    json_object *entry = json_object_new_object();
    memset(&copy, 0, sizeof copy);
    dp_json_put(entry, dp_volumes_table, &volumes, NULL);
    assert_int_equal(json_pointer_set(&entry, pointer, json_object_new_int(value)), 0);
    dp_json_get(&reader, entry, dp_volumes_table, &copy, NULL);
    json_object_put(entry);
    if (reader.bad_key != NULL)
        return reader.bad_key;
    const struct dp_location location = dp_volumes_locate(&copy, 2 * DP_MIB + 512);
    return location.layer_count == 3 && location.layers[2].offset_bytes == 66048 ? "same" : "ends";
}

UNIT_TEST(volumes_survive_json_and_a_wild_index_does_not)
{
    assert_string_equal(bad_key_after("/volumes/spans/0/device", 0), "same");
    assert_string_equal(bad_key_after("/volumes/spans/0/device", 3), "device");
    assert_string_equal(bad_key_after("/volumes/upper_spans/0/on_device", 3), "device");
    assert_string_equal(bad_key_after("/volumes/spans/1/stripes/slot", 3), "slot");
    assert_string_equal(bad_key_after("/volumes/spans/1/stripes/chunk_bytes", 0), "ends");
}

static const char *command_of(const struct dp_advice *advice, const char *id)
{
    for (size_t i = 0; i < advice->step_count; i++) {
        if (strcmp(advice->steps[i].id, id) == 0)
            return advice->steps[i].command;
    }
    return "(no such step)";
}

static const struct dp_advice *advice_on(const struct dp_volumes *volumes, struct dp_owner owner)
{
    static const struct dp_disk disk = {.target = "/dev/sda", .names.serial = "Z 1"};
    static struct dp_finding finding = {.blocks = {12280, 24}};
    static struct dp_scan_result result = {.began = true,
                                           .disk = {.extent = {0, 20480}},
                                           .range = {0, 20480},
                                           .findings = {&finding, 1, 1}};
    struct dp_owners owners = {.items = &owner, .count = 1};
    owner.blocks = finding.blocks;
    result.disk.format = (struct dp_pi_format){.block_bytes = 512, .type = 1};
    result.volumes = *volumes;
    result.owners = &owners;
    dp_advise_scan(&disk, &result, NULL, &result.advice);
    result.owners = NULL;
    return &result.advice;
}

UNIT_TEST(online_repair_comes_first_where_there_is_redundancy)
{
    const struct dp_advice *advice =
        advice_on(&stack, (struct dp_owner){.content = DP_CONTENT_FILE, .healer = "/dev/md0"});
    assert_string_equal(advice->steps[0].command,
                        "dpscan repair /dev/sda --lba 12280 --count 24 --online --confirm 'Z 1'");
    assert_string_equal(command_of(advice, "rewrite-file"), "(no such step)");
    advice = advice_on(&stack, (struct dp_owner){.content = DP_CONTENT_FILE});
    assert_string_equal(advice->steps[1].id, "rewrite-file");
}

UNIT_TEST(a_degraded_array_keeps_its_disk)
{
    static struct dp_volumes volumes;
    const struct dp_advice *advice = advice_on(&stack, (struct dp_owner){.last_copy = "/dev/md0"});
    assert_non_null(strstr(advice->reasons[0], "bad blocks has no other copy"));
    assert_true(advice->step_count == 2 && dp_advice_keeps_disk_in(advice));
    assert_string_equal(command_of(advice, "rebuild"), "mdadm /dev/md0 --add NEW");
    volumes = stack;
    volumes.volumes[1].is_last_copy = true;
    advice = advice_on(&volumes, (struct dp_owner){0});
    assert_non_null(strstr(advice->reasons[0], "this disk's data has no other copy"));
    assert_string_equal(command_of(advice, "repair-zero"), "(no such step)");
}

UNIT_TEST(a_pool_of_zfs_is_scrubbed)
{
    static struct dp_volumes volumes;
    volumes = stack;
    DP_FORMAT(volumes.volumes[2].content, "zfs_member");
    DP_FORMAT(volumes.volumes[2].label, "a;b");
    assert_string_equal(command_of(advice_on(&volumes, (struct dp_owner){0}), "pool-scrub"),
                        "zpool scrub -w 'a;b' && zpool status -v 'a;b'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_is_named_in_each_layer),
        cmocka_unit_test(volumes_survive_json_and_a_wild_index_does_not),
        cmocka_unit_test(a_block_is_placed_through_stripes_and_parity_is_not),
        cmocka_unit_test(online_repair_comes_first_where_there_is_redundancy),
        cmocka_unit_test(a_degraded_array_keeps_its_disk),
        cmocka_unit_test(a_pool_of_zfs_is_scrubbed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
