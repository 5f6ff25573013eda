// SPDX-License-Identifier: BSD-2-Clause
// A disk's I/O counters and the host's limits, read from a made-up sysfs.
#include <sys/resource.h>

#include "base/text.h"
#include "host/activity.h"
#include "host/limits.h"
#include "support/tree.h"
#include "support/unit.h"

// As Linux 6.1 prints it: 104 sectors read, 5 writes, 1 in flight, 2 discards and 3 flushes.
#define STAT                                                                                       \
    "      13        0      104        3        5        0       40        9        1        4 "   \
    "       3        2        0       16        0        3        0\n"

static void put_in(const char *folder, const char *name, const char *text)
{
    tree_put(dp_sysfs_join(folder, name).text, text);
}

// BLOCK is NULL for a disk that only sg has.
static struct dp_host_device put_path(const char *address, const char *wwid, const char *block)
{
    const struct dp_sysfs_path folder = dp_sysfs_join("sys/devices", address);
    tree_put_device(folder.text, "0\n", wwid);
    put_in(folder.text, "iodone_cnt", "0x4e\n");
    if (block != NULL) {
        struct dp_sysfs_path queue;
        DP_FORMAT(queue.text, "%s/block/%s", folder.text, block);
        put_in(queue.text, "stat", STAT);
        tree_put_link(dp_sysfs_join("sys/block", block).text, queue.text);
    }
    struct dp_host_device device;
    dp_host_read_device(tree_root(), dp_sysfs_join(tree_root(), folder.text).text, &device);
    return device;
}

static void put_namespace(const char *name, const char *serial, bool has_queue)
{
    const struct dp_sysfs_path folder = dp_sysfs_join("sys/block", name);
    put_in(folder.text, "stat", STAT);
    put_in(folder.text, "device/subsysnqn", "nqn.2019-08.org.qemu:shared\n");
    put_in(folder.text, "device/serial", serial);
    if (has_queue)
        put_in(folder.text, "mq/0/nr_tags", "1023\n");
}

UNIT_TEST(every_path_of_a_scsi_disk_counts_and_no_other_disk)
{
    const struct dp_host_device first = put_path("2:0:0:0", "naa.5000c500a1b2c3d4\n", "sda");
    put_path("3:0:0:0", "naa.5000c500a1b2c3d4\n", "sdb");
    put_path("3:0:1:0", "naa.5000c500a1b2ffff\n", "sdc");
    struct dp_watch watch;
    assert_true(dp_watch_scsi(tree_root(), &first, &watch));
    const struct dp_activity seen = dp_watch_sample(&watch);
    assert_true(seen.has_block_counts && seen.has_commands);
    assert_int_equal(seen.read_bytes, 2 * 104 * 512);
    assert_int_equal(seen.changes, 2 * 10);
    assert_int_equal(seen.in_flight, 2);
    assert_int_equal(seen.commands, 2 * 0x4e);

    tree_put("sys/block/sdb/queue/iostats", "0\n");
    assert_false(dp_watch_sample(&watch).has_block_counts);
    dp_watch_free(&watch);

    assert_true(dp_watch_scsi_host(tree_root(), 3, &watch));
    assert_int_equal(watch.scsi.count, 2);
    assert_string_equal(watch.scsi.paths[1].block_name, "sdc");
    dp_watch_free(&watch);
}

UNIT_TEST(a_disk_without_a_block_node_still_counts_commands)
{
    const struct dp_host_device device = put_path("2:0:0:0", "naa.5000c500a1b2c3d4\n", NULL);
    struct dp_watch watch;
    assert_true(dp_watch_scsi(tree_root(), &device, &watch));
    const struct dp_activity seen = dp_watch_sample(&watch);
    assert_false(seen.has_block_counts);
    assert_int_equal(seen.commands, 0x4e);
    assert_string_equal(dp_watch_array_sync(&watch).array, "");
    dp_watch_free(&watch);
}

UNIT_TEST(an_nvme_drive_counts_each_path_and_namespace_once)
{
    put_namespace("nvme2n1", "B\n", false);
    put_namespace("nvme2c1n1", "B\n", true);
    put_namespace("nvme2c2n1", "B\n", true);
    put_namespace("nvme2n2", "B\n", true);
    put_namespace("nvme0n1", "another\n", true);
    tree_put_link("sys/class/nvme-generic/ng2n1/device", "sys/block/nvme2n1/device");
    static const char *const names[] = {"nvme2n1", "ng2n1"};
    for (size_t i = 0; i < DP_COUNT(names); i++) {
        struct dp_watch watch;
        assert_true(dp_watch_nvme(tree_root(), names[i], &watch));
        const struct dp_activity seen = dp_watch_sample(&watch);
        assert_true(seen.has_block_counts && !seen.has_commands);
        assert_int_equal(seen.read_bytes, 3 * 104 * 512);
        dp_watch_free(&watch);
    }
}

UNIT_TEST(an_array_at_work_shows_through_a_partition_of_another_path)
{
    const struct dp_host_device first = put_path("2:0:0:0", "naa.5000c500a1b2c3d4\n", "sda");
    put_path("3:0:0:0", "naa.5000c500a1b2c3d4\n", "sdb");
    tree_put("sys/block/sdb/sdb1/partition", "1\n");
    tree_put_link("sys/block/sdb/sdb1/holders/md0", "sys/block/md0");
    struct dp_watch watch;
    assert_true(dp_watch_scsi(tree_root(), &first, &watch));
    static const char *const actions[] = {"check", "repair", "resync", "recover", "idle", "frozen"};
    for (size_t i = 0; i < DP_COUNT(actions); i++) {
        tree_put("sys/block/md0/md/sync_action", actions[i]);
        const struct dp_array_sync sync = dp_watch_array_sync(&watch);
        assert_string_equal(sync.array, i < 4 ? "md0" : "");
        assert_string_equal(sync.action, i < 4 ? actions[i] : "");
    }
    dp_watch_free(&watch);
}

UNIT_TEST(the_tightest_control_group_above_the_process_holds)
{
    tree_put("proc/meminfo", "MemTotal: 9000000 kB\nMemAvailable:    4194304 kB\n");
    assert_int_equal(dp_limits_read(tree_root()).memory_bytes, 4 * DP_GIB);

    tree_put("proc/self/cgroup", "0::/system.slice/scrub.service\n");
    tree_put("sys/fs/cgroup/system.slice/scrub.service/memory.max", "max\n");
    tree_put("sys/fs/cgroup/system.slice/scrub.service/pids.max", "20\n");
    tree_put("sys/fs/cgroup/system.slice/scrub.service/pids.current", "3\n");
    tree_put("sys/fs/cgroup/system.slice/memory.high", "1073741824\n");
    assert_int_equal(dp_limits_read(tree_root()).memory_bytes, DP_GIB);
    assert_int_equal(dp_limits_read(tree_root()).threads, 17);

    tree_put("proc/self/cgroup", "4:memory:/box\n3:pids:/box\n");
    tree_put("sys/fs/cgroup/memory/box/memory.limit_in_bytes", "1048576\n");
    tree_put("sys/fs/cgroup/pids/pids.max", "9\n");
    assert_int_equal(dp_limits_read(tree_root()).memory_bytes, DP_MIB);
    assert_int_equal(dp_limits_read(tree_root()).threads, 9);
}

UNIT_TEST(open_descriptors_come_off_the_limit)
{
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &limit), 0);
    tree_put("proc/self/fd/0", "");
    tree_put("proc/self/fd/7", "");
    assert_int_equal(dp_limits_read(tree_root()).descriptors, limit.rlim_cur - 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        EMPTY_TREE_TEST(every_path_of_a_scsi_disk_counts_and_no_other_disk),
        EMPTY_TREE_TEST(a_disk_without_a_block_node_still_counts_commands),
        EMPTY_TREE_TEST(an_nvme_drive_counts_each_path_and_namespace_once),
        EMPTY_TREE_TEST(an_array_at_work_shows_through_a_partition_of_another_path),
        EMPTY_TREE_TEST(the_tightest_control_group_above_the_process_holds),
        EMPTY_TREE_TEST(open_descriptors_come_off_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
