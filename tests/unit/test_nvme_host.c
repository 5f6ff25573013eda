// SPDX-License-Identifier: BSD-2-Clause
// Namespaces in a made-up sysfs, and what the gate lets reach a drive that has several.
#include <string.h>

#include "dev/nvme/nvme.h"
#include "emu/emu.h"
#include "host/list.h"
#include "host/nvme.h"
#include "support/tree.h"
#include "support/unit.h"

#define CARD "sys/devices/pci0000:00/0000:5e:00.0/nvme/nvme0"
#define ARRAY "sys/devices/virtual/nvme-subsystem/nvme-subsys1"
#define PORT "sys/devices/virtual/nvme-fabrics/ctl/nvme2"

static struct dp_error error;

static void put_namespace(const char *parent, const char *name, const char *nsid)
{
    const struct dp_sysfs_path folder = dp_sysfs_join(parent, name);
    tree_put(dp_sysfs_join(folder.text, "nsid").text, nsid);
    tree_put_link(dp_sysfs_join("sys/block", name).text, folder.text);
}

// A card with two namespaces, and an array under multipath, of whose two only one is on this port.
static int put_host(void **state __attribute__((unused)))
{
    tree_put(CARD "/serial", "S1        ");
    tree_put(CARD "/subsysnqn", "nqn.card");
    tree_put(CARD "/transport", "pcie");
    tree_put(CARD "/address", "0000:5e:00.0");
    tree_put(CARD "/ng0n2/dev", "243:1");
    tree_put("sys/bus/pci/slots/17/address", "0000:5e:00");
    put_namespace(CARD, "nvme0n1", "1");
    put_namespace(CARD, "nvme0n2", "2");
    tree_put(CARD "/nvme0n2/integrity/format", "EXT-DIF-TYPE3-CRC64");
    tree_put(CARD "/nvme0n2/integrity/read_verify", "1");

    tree_put(ARRAY "/serial", "S1");
    tree_put(ARRAY "/subsysnqn", "nqn.array");
    tree_put(PORT "/transport", "tcp");
    tree_put(PORT "/state", "connecting");
    tree_put_link(ARRAY "/nvme2", PORT);
    put_namespace(ARRAY, "nvme1n1", "2");
    put_namespace(ARRAY, "nvme1n2", "9");
    put_namespace(PORT, "nvme1c2n2", "9");
    return 0;
}

static bool add_name(void *context, const char *folder)
{
    dp_text_append(context, 64, "%s ", dp_sysfs_name(folder));
    return false;
}

UNIT_TEST(each_namespace_is_listed_once_and_is_no_other)
{
    struct dp_host_list list;
    assert_true(dp_host_list_namespaces(tree_root(), &list, &error));
    assert_int_equal(list.count, 4);
    const struct dp_host_device *paths = list.paths;
    assert_string_equal(paths[1].address, "0000:5e:00.0/2");
    assert_string_equal(paths[1].sg_name, "ng0n2");
    assert_string_equal(paths[1].slot, "17");
    assert_true(paths[1].kernel_pi == DP_KERNEL_PI_CHECKED && paths[1].kernel_pi_type == 3);
    assert_string_equal(paths[3].adapter, "nvme-tcp");
    assert_true(dp_host_has_live_controller(&paths[0]) && !dp_host_has_live_controller(&paths[3]));
    assert_true(dp_host_same_subsystem(&paths[0], &paths[1]));
    assert_false(dp_host_same_subsystem(&paths[1], &paths[2]));
    assert_false(dp_host_same_disk(&paths[0], &paths[1]) ||
                 dp_host_same_disk(&paths[1], &paths[2]));
    dp_host_list_free(&list);
}

UNIT_TEST(a_controller_has_only_the_namespaces_attached_to_it)
{
    char names[64] = "";
    dp_host_find_namespace(tree_root(), dp_sysfs_resolve(tree_root(), PORT).text, add_name, names);
    dp_host_find_namespace(tree_root(), dp_sysfs_resolve(tree_root(), CARD).text, add_name, names);
    assert_string_equal(names, "nvme1n2 nvme0n1 nvme0n2 ");
}

static struct dp_disk *open_emulated(const char *quirk)
{
    const struct unit_path path = unit_scratch_path("disk");
    const struct dp_emu_spec spec = {.blocks = 8,
                                     .format = {.block_bytes = 512, .type = 1},
                                     .nvme = true,
                                     .quirks = (const char *const[]){quirk, NULL}};
    assert_true(dp_emu_create(path.text, &spec, &error));
    struct dp_disk *disk = dp_disk_open(path.text, &(struct dp_open_options){0}, &error);
    assert_non_null(disk);
    return disk;
}

// The refusal of a format of the card's first namespace, with this other one at the gate.
static struct dp_error refusal_beside(const char *folder)
{
    static struct dp_disk other;
    struct dp_disk *disk = open_emulated("format-all");
    struct dp_gate_entry entries[] = {{.disk = disk}, {.disk = &other}};
    struct dp_gate gate = {
        .rules = {.force = true, .root = tree_root()}, .entries = entries, .count = 2};
    disk->has_nodes = true;
    dp_host_read_device(tree_root(), dp_sysfs_join(tree_root(), CARD "/nvme0n1").text, &disk->host);
    dp_host_read_device(tree_root(), dp_sysfs_join(tree_root(), folder).text, &other.host);
    assert_true(dp_disk_format_ops(disk)->check_reach(&gate, entries, &error));
    dp_disk_close(disk);
    return entries[0].refusal;
}

UNIT_TEST(a_format_of_all_namespaces_needs_each_of_them_at_the_gate)
{
    const struct dp_error refusal = refusal_beside(ARRAY "/nvme1n1");
    assert_int_equal(refusal.status, DP_REFUSED);
    assert_non_null(strstr(refusal.message, "would also erase /dev/nvme0n2;"));
    assert_int_equal(refusal_beside(CARD "/nvme0n2").status, DP_CLEAN);
}

UNIT_TEST(no_permit_covers_another_namespace_or_an_unknown_opcode)
{
    // Sanitize, Namespace Management, Set Features; then Write Zeroes and Dataset Management.
    static const struct dp_nvme_request never[] = {
        {.admin = true, .dwords = {0x84}},
        {.admin = true, .dwords = {0x0D, 1}},
        {.admin = true, .dwords = {0x09, 1}},
        {.admin = true, .dwords = {0x80, 2}},
        {.admin = true, .dwords = {0x80, 0xFFFFFFFF}},
        {.dwords = {0x08, 1}},
        {.dwords = {0x09, 1}},
        {.dwords = {0x01, 2}},
    };
    const struct dp_nvme_request format = {.admin = true, .dwords = {0x80, 1}};
    struct dp_disk *disk = open_emulated(NULL);
    assert_false(dp_nvme_permits_allow(disk, &format));
    disk->permits = UINT_MAX;
    assert_true(dp_nvme_permits_allow(disk, &format));
    for (size_t i = 0; i < DP_COUNT(never); i++)
        assert_int_equal(dp_nvme_run(&disk->channel, &never[i]).kind, DP_OUT_UNPERMITTED);
    dp_disk_close(disk);
}

UNIT_TEST(what_was_saved_of_one_namespace_is_not_of_another_with_its_names)
{
    struct dp_profile first = {.serial = "S1", .nsid = 1, .place = "nqn.card/1"};
    struct dp_profile second = {.serial = "S1", .nsid = 2, .place = "nqn.card/2"};
    assert_int_equal(dp_profile_compare(&first, &second), DP_OTHER_DISK);
    first = second = (struct dp_profile){.serial = "S1", .wwn = "eui.0100000000000001", .nsid = 1};
    assert_int_equal(dp_profile_compare(&first, &second), DP_SAME_DISK);
    second.nsid = 2;
    assert_int_equal(dp_profile_compare(&first, &second), DP_OTHER_DISK);
}

UNIT_TEST(the_nodes_of_a_private_namespace_may_have_different_numbers)
{
#define SECOND "sys/devices/pci0000:00/0000:5f:00.0/nvme/nvme4"
    tree_put(SECOND "/ng4n1/dev", "243:7");
    tree_put(SECOND "/ng4n11/dev", "243:8");
    tree_put(SECOND "/nvme3n1/nsid", "1");
    tree_put(SECOND "/nvme3n11/nsid", "11");
    struct dp_host_device device;
    dp_host_read_device(tree_root(), dp_sysfs_join(tree_root(), SECOND "/nvme3n11").text, &device);
    assert_string_equal(device.sg_name, "ng4n11");
    const struct dp_sysfs_path space =
        dp_host_namespace_of(dp_sysfs_resolve(tree_root(), SECOND "/ng4n1").text);
    assert_string_equal(dp_sysfs_name(space.text), "nvme3n1");
}

UNIT_TEST(a_reservation_and_a_failed_sanitize_lead_to_the_tools_for_nvme)
{
    const struct dp_outcome reserved = dp_nvme_outcome_of_status(0x4083);
    const struct dp_outcome unsanitized = dp_nvme_outcome_of_status(0x401C);
    assert_non_null(strstr(dp_outcome_explain(&reserved)->next_step, "'nvme resv-report'"));
    assert_non_null(strstr(dp_outcome_explain(&unsanitized)->next_step, "'nvme sanitize'"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_namespace_is_listed_once_and_is_no_other),
        cmocka_unit_test(a_controller_has_only_the_namespaces_attached_to_it),
        cmocka_unit_test(a_format_of_all_namespaces_needs_each_of_them_at_the_gate),
        cmocka_unit_test(no_permit_covers_another_namespace_or_an_unknown_opcode),
        cmocka_unit_test(what_was_saved_of_one_namespace_is_not_of_another_with_its_names),
        cmocka_unit_test(the_nodes_of_a_private_namespace_may_have_different_numbers),
        cmocka_unit_test(a_reservation_and_a_failed_sanitize_lead_to_the_tools_for_nvme),
    };
    return cmocka_run_group_tests(tests, put_host, tree_remove);
}
