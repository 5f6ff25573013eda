// SPDX-License-Identifier: BSD-2-Clause
// Which states of a folder belong to no disk of a made-up host.
#include <stdlib.h>

#include "base/text.h"
#include "scan/missing.h"
#include "scan/state.h"
#include "support/tree.h"
#include "support/unit.h"

static struct dp_profile device(const char *serial, const char *wwn, const char *place)
{
    struct dp_profile disk = {.target = "/no/such/node", .product = "Model"};
    DP_FORMAT(disk.serial, "%s", serial);
    DP_FORMAT(disk.wwn, "%s", wwn);
    DP_FORMAT(disk.place, "%s", place);
    return disk;
}

static void save(const char *name, struct dp_profile disk)
{
    struct dp_error error;
    struct dp_state state = {.command = "scan", .lock_fd = -1};
    const struct dp_scan_result result = {.disk = disk, .status = DP_INCOMPLETE};
    DP_FORMAT(state.path, "%s.json", tree_make_parents(name).text);
    assert_true(dp_state_save(&state, &result, &error));
    dp_state_close(&state);
}

// EXPECTED is the names of their files.
static void assert_missing(const struct dp_profile *present, bool has_raid_members,
                           const char *expected)
{
    const struct dp_present_disk only = {.disk = present};
    const struct dp_host_disks host = {&only, present != NULL, has_raid_members};
    struct dp_known_disks missing;
    struct dp_error error;
    char names[200] = "";
    assert_true(dp_find_missing(tree_root(), &host, &missing, &error));
    for (size_t i = 0; i < missing.count; i++)
        DP_APPEND(names, "%s%s", i > 0 ? " " : "", dp_sysfs_name(missing.items[i].state_file));
    free(missing.items);
    assert_string_equal(names, expected);
}

UNIT_TEST(a_twin_does_not_stand_in_for_a_disk_but_a_move_loses_none)
{
    const struct dp_profile first = device("SAME", "", "port 1");
    const struct dp_profile second = device("SAME", "", "port 2");
    save("first", first);
    assert_missing(&second, false, "");
    save("second", second);
    assert_missing(&second, false, "first.json");
    assert_missing(&first, false, "second.json");
}

UNIT_TEST(a_disk_that_sysfs_has_no_names_for_is_known_by_its_model_and_place)
{
    struct dp_profile listed = device("", "", "port 1");
    save("a", device("A", "", "port 1"));
    save("b", device("B", "", "port 2"));
    assert_missing(&listed, false, "b.json");
    DP_FORMAT(listed.product, "Another");
    assert_missing(&listed, false, "a.json b.json");
}

UNIT_TEST(one_namespace_does_not_stand_in_for_another_of_its_drive)
{
    struct dp_profile saved[] = {device("S", "0x0025380000000001", ""),
                                 device("S", "0x0025380000000002", "")};
    struct dp_profile listed = device("S", "", "slot 1");
    saved[0].nsid = 1;
    saved[1].nsid = listed.nsid = 2;
    saved[0].protocol = saved[1].protocol = listed.protocol = DP_PROTOCOL_NVME;
    save("one", saved[0]);
    save("two", saved[1]);
    assert_missing(&listed, false, "one.json");
}

UNIT_TEST(a_raid_member_is_missing_only_if_it_was_looked_for)
{
    struct dp_profile member = device("M", "0x5000c500a1b2c3d4", "");
    DP_FORMAT(member.target, "megaraid:0:8");
    save("member", member);
    tree_put("spoilt.json", "{");
    assert_missing(NULL, false, "");
    assert_missing(NULL, true, "member.json");
    assert_missing(&member, true, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        EMPTY_TREE_TEST(a_twin_does_not_stand_in_for_a_disk_but_a_move_loses_none),
        EMPTY_TREE_TEST(a_disk_that_sysfs_has_no_names_for_is_known_by_its_model_and_place),
        EMPTY_TREE_TEST(one_namespace_does_not_stand_in_for_another_of_its_drive),
        EMPTY_TREE_TEST(a_raid_member_is_missing_only_if_it_was_looked_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
