// SPDX-License-Identifier: BSD-2-Clause
// Devices, paths and users, read from a made-up sysfs.
#include <fcntl.h>
#include <json-c/json_pointer.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "dev/gate.h"
#include "emu/emu.h"
#include "host/contents.h"
#include "host/list.h"
#include "host/stale.h"
#include "host/use.h"
#include "report/list.h"
#include "scan/targets.h"
#include "store/output/tables.h"
#include "support/tree.h"
#include "support/unit.h"

#define SDA "sys/devices/2:0:0:0"
#define SDA_BLOCK SDA "/block/sda"
#define SDA_DISK SDA "/scsi_disk/2:0:0:0"
#define VIRTUAL "sys/devices/virtual/"

// One disk with a partition; /dev/null stands in for its sg node.
static int make_tree(void **state __attribute__((unused)))
{
    tree_put_device(SDA, "0\n", "naa.5000c500a1b2c3d4\n");
    tree_put(SDA "/scsi_generic/sg1/dev", "1:3\n");
    tree_put_link(SDA "/scsi_generic/sg1/device", SDA);
    tree_put_link("sys/dev/char/1:3", SDA "/scsi_generic/sg1");
    tree_put_link("dev/sg1", "/dev/null");
    tree_put(SDA_BLOCK "/dev", "8:0\n");
    tree_put_link(SDA_BLOCK "/device", SDA);
    tree_put(SDA_BLOCK "/sda1/dev", "8:1\n");
    tree_put(SDA_BLOCK "/sda1/partition", "1\n");
    tree_put_link("sys/dev/block/8:1", SDA_BLOCK "/sda1");
    return 0;
}

static const struct dp_host_device *sda(void)
{
    static struct dp_host_device device;
    struct dp_error error;
    assert_true(dp_host_identify_number(tree_root(), "x", false, makedev(1, 3), &device, &error));
    return &device;
}

UNIT_TEST(missing_files_mean_unknown)
{
    const struct dp_host_device *device = sda();
    assert_string_equal(device->address, "2:0:0:0");
    assert_string_equal(device->sg_node, "/dev/sg1");
    assert_string_equal(device->block_name, "sda");
    assert_string_equal(device->block_node, "");
    assert_string_equal(device->serial, "");
    assert_int_equal(device->max_transfer_bytes, 0);
    assert_int_equal(device->kernel_pi, DP_KERNEL_PI_UNKNOWN);
    tree_put(SDA "/scsi_generic/sg1/dev", "21:1\n");
    assert_string_equal(sda()->sg_node, "");
}

UNIT_TEST(identity_and_limits_are_read)
{
    tree_put(SDA "/model", "ST12000NM0027   \n");
    tree_put_at(SDA "/vpd_pg80", 0, "\0\x80\0\x06  Z1A2", 10);
    tree_put(SDA "/enclosure_device:Slot 07", "");
    tree_put("sys/class/scsi_host/host2/proc_name", "mpt3sas\n");
    tree_put(SDA_BLOCK "/size", "23441833984\n");
    tree_put(SDA_BLOCK "/queue/max_hw_sectors_kb", "32767\n");
    tree_put(SDA_BLOCK "/queue/max_segments", "128\n");
    const struct dp_host_device *device = sda();
    assert_string_equal(device->product, "ST12000NM0027");
    assert_string_equal(device->serial, "Z1A2");
    assert_string_equal(device->slot, "Slot 07");
    assert_string_equal(device->adapter, "mpt3sas");
    assert_true(device->kernel_bytes == 12002218999808ULL);
    assert_int_equal(device->max_transfer_bytes, 127 * sysconf(_SC_PAGESIZE));
    assert_false(device->raid_volume || device->usb);
    tree_put(SDA_BLOCK "/queue/max_hw_sectors_kb", "120\n");
    assert_int_equal(sda()->max_transfer_bytes, 122880);
    tree_put(SDA "/raid_level", "RAID 5\n");
    assert_true(sda()->raid_volume);
    tree_put(SDA "/raid_level", "N/A\n");
    assert_false(sda()->raid_volume);
    tree_put(SDA "/model", "PERC H730P Mini\n");
    assert_true(sda()->raid_volume);
}

UNIT_TEST(the_kernel_checks_only_with_a_profile_and_read_verify)
{
    static const struct {
        const char *mode, *profile, *read_verify;
        enum dp_kernel_pi expected;
    } cases[] = {
        {"none", "none", "0", DP_KERNEL_PI_NONE},
        {"dix0", "T10-DIF-TYPE1-CRC", "1", DP_KERNEL_PI_NONE},
        {"dif2", "none", "0", DP_KERNEL_PI_ADAPTER},
        {"dix1", "none", "1", DP_KERNEL_PI_OFF},
        {"dix1", "T10-DIF-TYPE1-CRC", "0", DP_KERNEL_PI_OFF},
        {"dix3", "T10-DIF-TYPE3-IP", "1", DP_KERNEL_PI_CHECKED},
    };
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        tree_put(SDA_DISK "/protection_mode", cases[i].mode);
        tree_put(SDA_BLOCK "/integrity/format", cases[i].profile);
        tree_put(SDA_BLOCK "/integrity/read_verify", cases[i].read_verify);
        assert_int_equal(sda()->kernel_pi, cases[i].expected);
    }
}

UNIT_TEST(disks_are_listed_in_order_and_siblings_share_a_wwid_but_not_over_usb)
{
    tree_put_device("sys/devices/10:0:0:0", "0", "naa.5000c500a1b2c3d4");
    tree_put_device("sys/devices/3:0:0:0", "13", "naa.5000c500a1b2c3d4");
    tree_put_device("sys/devices/usb1/4:0:0:0", "0", "naa.5000c500a1b2c3d4");
    tree_put_device("sys/devices/5:0:0:0", "20", "");
    tree_put_device("sys/devices/6:0:0:0", "0", "");
    tree_put("sys/bus/scsi/devices/host2/uevent", "");
    struct dp_host_list list;
    struct dp_error error;
    assert_true(dp_host_list(tree_root(), &list, &error));
    assert_int_equal(list.count, 5);
    assert_string_equal(list.paths[4].address, "10:0:0:0");
    assert_false(dp_host_same_disk(&list.paths[2], &list.paths[3]));
    struct dp_host_device other = list.paths[4];
    dp_host_list_free(&list);

    assert_true(dp_host_siblings(tree_root(), &other, &list, &error));
    assert_int_equal(list.count, 2);
    assert_string_equal(list.paths[1].address, "2:0:0:0");
    DP_FORMAT(other.serial, "A");
    DP_FORMAT(list.paths[1].serial, "B");
    assert_false(dp_host_same_disk(&other, &list.paths[1]));
    dp_host_list_free(&list);
}

static void assert_use(struct dp_use use, const char *text)
{
    assert_string_equal(dp_use_describe(&use).text, text);
}

UNIT_TEST(mounts_swap_and_openers_are_named)
{
    tree_put("proc/self/mounts", "/dev/sda11 /a ext4 rw 0 0\nsda /b tmpfs rw 0 0\n");
    assert_int_equal(dp_host_use(tree_root(), sda()).kind, DP_USE_NONE);
    tree_put("proc/swaps",
             "Filename\tType\tSize\tUsed\tPriority\n/dev/sda1   partition\t8\t0\t-2\n");
    assert_use(dp_host_use(tree_root(), sda()), "sda1 is in use as swap");
    tree_put("proc/self/mounts", "/dev/sda1 /my\\040files ext4 rw 0 0\n");
    assert_use(dp_host_use(tree_root(), sda()), "sda1 is mounted on /my files");

    char own[64];
    DP_FORMAT(own, "proc/%d/fd/3", (int)getpid());
    tree_put_link(own, "/dev/null");
    tree_put_link("proc/99999998/fd/0", "/dev/zero");
    assert_int_equal(dp_host_opener(tree_root(), sda()).kind, DP_USE_NONE);
    tree_put_link("proc/99999999/fd/7", "/dev/null");
    tree_put("proc/99999999/comm", "qemu\n");
    assert_use(dp_host_opener(tree_root(), sda()), "sg1 is open in qemu (pid 99999999)");
}

UNIT_TEST(a_rebuild_is_seen_through_multipath_and_its_partitions)
{
    tree_put(VIRTUAL "dm-0/dm/name", "mpatha\n");
    tree_put(VIRTUAL "dm-0/dm/uuid", "mpath-35000\n");
    tree_put_link(SDA_BLOCK "/holders/dm-0", VIRTUAL "dm-0");
    tree_put_link(VIRTUAL "dm-0/holders/dm-1", VIRTUAL "dm-1");
    tree_put_link(VIRTUAL "dm-1/holders/md0", VIRTUAL "md0");
    tree_put(VIRTUAL "md0/md0p1/partition", "1\n");
    tree_put(VIRTUAL "md0/md0p1/dev", "259:4\n");
    char array[32];
    tree_put(VIRTUAL "md0/md/sync_action", "check\n");
    assert_false(dp_host_rebuilding(sda(), array));
    tree_put(VIRTUAL "md0/md/sync_action", "recover\n");
    assert_true(dp_host_rebuilding(sda(), array));
    assert_string_equal(array, "md0");
    assert_use(dp_host_use(tree_root(), sda()), "sda is a path of the multipath map mpatha");
    assert_true(dp_host_carries(sda(), makedev(259, 4)));
    assert_true(dp_host_carries(sda(), makedev(8, 1)));
    assert_false(dp_host_carries(sda(), makedev(8, 16)));
}

#define SECOND_PATH "sys/devices/3:0:0:0"

static void put_second_path(void)
{
    tree_put_device(SECOND_PATH, "0\n", "naa.5000c500a1b2c3d4\n");
    tree_put(SECOND_PATH "/scsi_generic/sg2/dev", "1:5\n");
    tree_put_link("dev/sg2", "/dev/zero");
}

// EXCLUDED may be NULL.
static void assert_job(bool may_wake, const char *excluded, const char *target, const char *skipped)
{
    struct dp_targets targets = {0};
    struct dp_error error;
    assert_true(dp_targets_of_host(&targets, tree_root(), DP_GROUP_SCSI, may_wake, &error));
    assert_int_equal(targets.count, 1);
    if (excluded != NULL)
        assert_int_equal(dp_targets_exclude(&targets, excluded), skipped[0] != '\0');
    assert_string_equal(targets.jobs[0].target, target);
    assert_string_equal(targets.jobs[0].skipped, skipped);
    dp_targets_free(&targets);
}

UNIT_TEST(a_disk_is_scanned_once_by_a_path_that_takes_reads)
{
    put_second_path();
    assert_job(false, NULL, "/dev/sg1", "");
    tree_put(SDA "/access_state", "standby\n");
    assert_job(false, NULL, "/dev/sg2", "");
    tree_put(SECOND_PATH "/state", "offline\n");
    assert_job(false, NULL, "/dev/sg1", "");
}

UNIT_TEST(a_disk_that_sleeps_or_rebuilds_is_not_scanned)
{
    tree_put(SDA "/power/runtime_status", "suspended\n");
    assert_job(false, NULL, "/dev/sg1", "it is asleep, and --spin-up was not given");
    assert_job(true, NULL, "/dev/sg1", "");
    tree_put_link(SDA_BLOCK "/sda1/holders/md0", VIRTUAL "md0");
    tree_put(VIRTUAL "md0/md/sync_action", "recover\n");
    assert_job(true, NULL, "/dev/sg1", "it is a member of md0, which is rebuilding");
}

UNIT_TEST(a_disk_is_excluded_by_any_of_its_names)
{
    put_second_path();
    tree_put_at(SDA "/vpd_pg80", 0, "\0\x80\0\x04Z1A2", 8);
    tree_put_at(SECOND_PATH "/vpd_pg80", 0, "\0\x80\0\x04Z1A2", 8);
    tree_put("dev/sda", "");
    tree_put_link("dev/disk/by-id/wwn", "dev/sda");
    const struct dp_sysfs_path link = dp_sysfs_join(tree_root(), "dev/disk/by-id/wwn");
    const char *const names[] = {"0x5000c500a1b2c3d4", "5000C500A1B2C3D4", "Z1A2", "sg2",
                                 link.text};
    for (size_t i = 0; i < DP_COUNT(names); i++)
        assert_job(false, names[i], "/dev/sg1", "it is excluded");
    assert_job(false, "0x5000c500a1b2c3d5", "/dev/sg1", "");
    tree_put(SDA "/vpd_pg80", "");
    tree_put(SECOND_PATH "/vpd_pg80", "");
    assert_job(false, "", "/dev/sg1", "");
}

static void assert_asked_through(const char *node, const char *why_not)
{
    struct dp_inventory inventory;
    struct dp_error error;
    assert_true(dp_inventory_read(tree_root(), DP_GROUP_SCSI, &inventory, &error));
    assert_int_equal(inventory.count, 1);
    assert_string_equal(inventory.disks[0].node_to_ask, node);
    assert_non_null(strstr(inventory.disks[0].account.why_not, why_not));
    dp_inventory_free(&inventory);
}

UNIT_TEST(list_asks_no_disk_that_sleeps_or_is_behind_a_bridge)
{
    assert_asked_through("/dev/sg1", "");
    tree_put(SDA "/vendor", "ATA     \n");
    assert_asked_through("", "USB or SATA");
    tree_put(SDA "/vendor", "ACME    \n");
    tree_put("sys/class/scsi_host/host2/proc_name", "usb-storage\n");
    assert_asked_through("", "USB or SATA");
    tree_put("sys/class/scsi_host/host2/proc_name", "uas\n");
    assert_asked_through("", "USB or SATA");
    tree_put("sys/class/scsi_host/host2/proc_name", "mpt3sas\n");
    tree_put(SDA "/power/runtime_status", "suspended\n");
    assert_asked_through("", "asleep");
    tree_put(SDA "/power/runtime_status", "active\n");
    tree_put(SDA "/state", "offline\n");
    assert_asked_through("", "offline");
    put_second_path();
    assert_asked_through("/dev/sg2", "");
}

static void assert_listed(const struct dp_inventory *inventory, const char *pointer,
                          const char *expected)
{
    json_object *document = json_object_new_object();
    json_object *value = NULL;
    dp_json_put(document, dp_listed_disk_table, inventory->disks, NULL);
    assert_int_equal(json_pointer_getf(document, &value, "/%s", pointer), 0);
    assert_string_equal(value != NULL ? json_object_get_string(value) : "null", expected);
    json_object_put(document);
}

UNIT_TEST(list_rules_methods_out_but_never_in_and_advises_only_on_what_it_was_told)
{
    struct dp_inventory inventory;
    struct dp_error error;
    tree_put(SDA "/power/runtime_status", "suspended\n");
    assert_true(dp_inventory_read(tree_root(), DP_GROUP_SCSI, &inventory, &error));
    assert_listed(&inventory, "methods/0/works", "null");
    assert_listed(&inventory, "methods/0/checks", "null");
    assert_listed(&inventory, "methods/1/checks", "[ ]");
    assert_listed(&inventory, "reasons/0", "the drive was not asked: the disk is asleep");
    assert_listed(&inventory, "advice/0/command", "dpscan info /dev/sg1");

    struct dp_account *account = &inventory.disks[0].account;
    account->asked = account->profile.type_known = true;
    account->capacity.block_bytes = 520;
    DP_FORMAT(account->profile.serial, "Z1A2");
    assert_listed(&inventory, "methods/0/works", "false");
    assert_listed(&inventory, "action", "unknown");
    assert_listed(&inventory, "advice/2/command",
                  "dpscan format /dev/sg1 --type 0 --block-size 512 --confirm Z1A2");
    account->state = DP_DISK_STOPPED;
    assert_listed(&inventory, "advice/0/command", "dpscan info /dev/sg1 --spin-up");
    dp_inventory_free(&inventory);
}

UNIT_TEST(a_partition_is_told_its_disk_and_an_unknown_number_fails)
{
    struct dp_host_device device;
    struct dp_error error;
    assert_false(dp_host_identify_number(tree_root(), "p", true, makedev(8, 1), &device, &error));
    assert_string_equal(error.message, "p is a partition; name the whole disk instead: /dev/sda");
    assert_false(dp_host_identify_number(tree_root(), "p", true, makedev(8, 99), &device, &error));
    assert_int_equal(error.status, DP_FAILED);
}

static void assert_stale(uint32_t block_bytes, uint8_t type, uint64_t blocks, const char *text)
{
    const struct dp_pi_format format = {.block_bytes = block_bytes, .type = type};
    assert_string_equal(dp_host_staleness(sda(), &format, blocks).text, text);
}

UNIT_TEST(what_the_kernel_keeps_of_an_old_format_is_noticed)
{
    tree_put(SDA_BLOCK "/size", "8000\n");
    tree_put(SDA_BLOCK "/queue/logical_block_size", "512\n");
    tree_put(SDA_DISK "/protection_type", "1\n");
    tree_put(SDA_DISK "/protection_mode", "dix1\n");
    tree_put(SDA_BLOCK "/integrity/format", "T10-DIF-TYPE1-CRC\n");
    assert_stale(512, 1, 8000, "");
    assert_stale(4096, 1, 1000, "still gives sda blocks of 512 bytes");
    assert_stale(520, 0, 7800, "still gives sda a size of 4096000 bytes");
    assert_stale(512, 0, 8000, "still treats sda as type 1");
    tree_put(SDA_DISK "/protection_type", "3\n");
    assert_stale(512, 3, 8000, "keeps the old integrity profile of sda");
    tree_put(SDA_DISK "/protection_type", "0\n");
    tree_put(SDA_DISK "/protection_mode", "none\n");
    assert_stale(512, 0, 8000, "keeps the old integrity profile of sda");
    tree_put(SDA_BLOCK "/integrity/format", "none\n");
    assert_stale(512, 2, 8000, "");
    tree_put(SDA_DISK "/protection_type", "1\n");
    tree_put(SDA_DISK "/protection_mode", "dif1\n");
    assert_stale(512, 1, 8000, "");
    tree_put(SDA_DISK "/protection_mode", "dix1\n");
    assert_stale(512, 1, 8000, "keeps the old integrity profile of sda");
}

// An XDR list with name = "tank" and pool_guid = 77, and a ring of uberblocks.
static void put_zfs_label(uint64_t offset_bytes)
{
    uint8_t list[128];
    const size_t size = unit_hex("01 01 00 00 00 00 00 00 00 00 00 01 "
                                 "00 00 00 20 00 00 00 20 00 00 00 04 6e 61 6d 65 "
                                 "00 00 00 09 00 00 00 01 00 00 00 04 74 61 6e 6b "
                                 "00 00 00 28 00 00 00 28 00 00 00 09 70 6f 6f 6c 5f 67 75 69 "
                                 "64 00 00 00 00 00 00 08 00 00 00 01 00 00 00 00 00 00 00 4d",
                                 list, sizeof list);
    tree_put_at("disk", offset_bytes + 16 * DP_KIB, list, size);
    for (uint64_t slot = 128; slot < 136; slot++)
        tree_put_at("disk", offset_bytes + slot * DP_KIB, "\0\0\0\0\0\xba\xb1\x0c", 8);
}

// An emulated disk plays the drive, and the file at PATH its block node.
static struct dp_error forced_refusal_for(const char *path)
{
    const struct dp_sysfs_path drive = dp_sysfs_join(tree_root(), "drive");
    struct dp_error error = {0};
    assert_true(dp_emu_create(
        drive.text, &(struct dp_emu_spec){.blocks = 64, .format = {.block_bytes = 512}}, &error));
    struct dp_disk *disk = dp_disk_open(drive.text, &(struct dp_open_options){0}, &error);
    const int fd = open(path, O_RDONLY);
    disk->is_file = false;
    disk->has_nodes = true;
    disk->host.kernel_bytes = DP_MIB;
    DP_FORMAT(disk->host.block_node, "/proc/self/fd/%d", fd);
    struct dp_gate gate = {.rules = {.force = true, .root = tree_root()}};
    assert_true(dp_gate_adopt(&gate, disk, &error));
    assert_false(dp_gate_check(&gate, &error));
    dp_gate_close(&gate);
    close(fd);
    return error;
}

UNIT_TEST(a_partition_of_an_imported_pool_is_recognised)
{
    uint8_t entry[16];
    unit_hex("00 00 00 00 bf 00 00 00 00 08 00 00 00 00 04 00", entry, sizeof entry);
    tree_put_at("disk", 446, entry, sizeof entry);
    tree_put_at("disk", 510, "\x55\xaa", 2);
    tree_put_at("disk", 200 * DP_MIB - 1, "", 1);
    put_zfs_label(DP_MIB);
    static struct dp_contents contents;
    const struct dp_sysfs_path disk = dp_sysfs_join(tree_root(), "disk");
    tree_put("proc/spl/kstat/zfs/tank/guid", "78\n");
    dp_contents_probe(tree_root(), disk.text, &contents);
    assert_true(contents.known);
    assert_string_equal(contents.table, "dos");
    assert_int_equal(contents.count, 1);
    assert_int_equal(contents.items[0].size_bytes, 128 * DP_MIB);
    if (contents.items[0].type[0] == '\0')
        skip(); // a newer libblkid wants more of a label than this one has
    assert_string_equal(contents.items[0].type, "zfs_member");
    assert_string_equal(contents.imported_pool, "");
    tree_put("proc/spl/kstat/zfs/tank/guid", "77\n");
    dp_contents_probe(tree_root(), disk.text, &contents);
    assert_string_equal(contents.imported_pool, "tank");
    assert_non_null(strstr(forced_refusal_for(disk.text).message, "imported ZFS pool tank"));
}

#define TREE_TEST(name) cmocka_unit_test_setup_teardown(name, make_tree, tree_remove)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(missing_files_mean_unknown),
        TREE_TEST(identity_and_limits_are_read),
        TREE_TEST(the_kernel_checks_only_with_a_profile_and_read_verify),
        TREE_TEST(disks_are_listed_in_order_and_siblings_share_a_wwid_but_not_over_usb),
        TREE_TEST(mounts_swap_and_openers_are_named),
        TREE_TEST(a_rebuild_is_seen_through_multipath_and_its_partitions),
        TREE_TEST(a_disk_is_scanned_once_by_a_path_that_takes_reads),
        TREE_TEST(a_disk_that_sleeps_or_rebuilds_is_not_scanned),
        TREE_TEST(a_disk_is_excluded_by_any_of_its_names),
        TREE_TEST(list_asks_no_disk_that_sleeps_or_is_behind_a_bridge),
        TREE_TEST(list_rules_methods_out_but_never_in_and_advises_only_on_what_it_was_told),
        TREE_TEST(a_partition_is_told_its_disk_and_an_unknown_number_fails),
        TREE_TEST(what_the_kernel_keeps_of_an_old_format_is_noticed),
        TREE_TEST(a_partition_of_an_imported_pool_is_recognised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
