// SPDX-License-Identifier: BSD-2-Clause
// Finding the paths to a disk, and reading their counters.
#include "host/activity.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/use.h"

#define SECTOR_BYTES 512U

// The columns of a block device's "stat" file. Kernels before 5.5 end it sooner.
enum { READ_SECTORS = 2, WRITES = 4, IN_FLIGHT = 8, DISCARDS = 11, FLUSHES = 15, COLUMNS };

static struct dp_sysfs_path block_folder(const struct dp_watch *watch, const char *name)
{
    struct dp_sysfs_path path;
    DP_FORMAT(path.text, "%s/sys/block/%s", watch->root, name);
    return path;
}

bool dp_watch_scsi(const char *root, const struct dp_host_device *device, struct dp_watch *watch)
{
    struct dp_error ignored;
    *watch = (struct dp_watch){.root = root};
    return dp_host_siblings(root, device, &watch->scsi, &ignored);
}

bool dp_watch_scsi_host(const char *root, unsigned host_number, struct dp_watch *watch)
{
    struct dp_error ignored;
    struct dp_host_list *list = &watch->scsi;
    *watch = (struct dp_watch){.root = root};
    if (!dp_host_list(root, list, &ignored))
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (strtoul(list->paths[i].address, NULL, 10) == host_number)
            list->paths[kept++] = list->paths[i];
    }
    list->count = kept;
    return true;
}

struct subsystem {
    char text[320];
};

// Cheap drives share one NQN, and the kernel keeps them apart all the same.
static struct subsystem subsystem_of(const char *folder)
{
    char nqn[256];
    char serial[32];
    struct subsystem subsystem = {""};
    DP_SYSFS_TEXT(folder, "device/serial", serial);
    if (DP_SYSFS_TEXT(folder, "device/subsysnqn", nqn))
        DP_FORMAT(subsystem.text, "%s %s", nqn, serial);
    return subsystem;
}

struct nvme_search {
    struct dp_watch *watch;
    struct subsystem wanted;
};

// True, which ends the search, when out of memory.
static bool add_if_in_subsystem(void *context, const char *folder)
{
    const struct nvme_search *search = context;
    struct dp_watch *watch = search->watch;
    if (strcmp(subsystem_of(folder).text, search->wanted.text) != 0)
        return false;
    struct dp_watched_queue *queues =
        dp_grow(watch->nvme, &watch->nvme_capacity, watch->nvme_count + 1, sizeof *queues);
    if (queues == NULL)
        return true;
    watch->nvme = queues;
    DP_FORMAT(queues[watch->nvme_count].name, "%s", dp_sysfs_name(folder));
    watch->nvme_count++;
    return false;
}

bool dp_watch_nvme(const char *root, const char *name, struct dp_watch *watch)
{
    struct dp_sysfs_path folder;
    *watch = (struct dp_watch){.root = root};
    DP_FORMAT(folder.text, "%s/sys/%s/%s", root,
              dp_starts_with(name, "ng") ? "class/nvme-generic" : "block", name);
    struct nvme_search search = {watch, subsystem_of(folder.text)};
    return search.wanted.text[0] == '\0' ||
           !dp_sysfs_find(root, "sys/block", "nvme", add_if_in_subsystem, &search);
}

void dp_watch_free(struct dp_watch *watch)
{
    dp_host_list_free(&watch->scsi);
    free(watch->nvme);
    *watch = (struct dp_watch){0};
}

struct tally {
    struct dp_activity sum;
    size_t counted_queues;
    size_t uncounted_queues;
};

static void add_queue(struct tally *tally, const char *folder)
{
    char line[400];
    uint64_t columns[COLUMNS];
    if (!DP_SYSFS_TEXT(folder, "stat", line))
        return;
    char *rest = line;
    for (size_t i = 0; i < COLUMNS; i++)
        columns[i] = strtoull(rest, &rest, 10);
    tally->sum.read_bytes += columns[READ_SECTORS] * SECTOR_BYTES;
    tally->sum.changes += columns[WRITES] + columns[DISCARDS] + columns[FLUSHES];
    tally->sum.in_flight += columns[IN_FLIGHT];
    if (dp_sysfs_number(folder, "queue/iostats", 1) != 0)
        tally->counted_queues++;
    else
        tally->uncounted_queues++;
}

static void add_scsi_path(struct tally *tally, const struct dp_watch *watch,
                          const struct dp_host_device *path)
{
    if (path->block_name[0] != '\0')
        add_queue(tally, block_folder(watch, path->block_name).text);
    const uint64_t commands = dp_sysfs_number(path->sysfs, "iodone_cnt", UINT64_MAX);
    if (commands == UINT64_MAX)
        return;
    tally->sum.has_commands = true;
    tally->sum.commands += commands;
}

struct dp_activity dp_watch_sample(const struct dp_watch *watch)
{
    struct tally tally = {0};
    for (size_t i = 0; i < watch->scsi.count; i++)
        add_scsi_path(&tally, watch, &watch->scsi.paths[i]);
    for (size_t i = 0; i < watch->nvme_count; i++) {
        // A multipath node has no queue of its own. On 6.1 it counts nothing, and on 6.12 it
        // counts again what its hidden paths do.
        const struct dp_sysfs_path folder = block_folder(watch, watch->nvme[i].name);
        if (dp_sysfs_has(folder.text, "mq"))
            add_queue(&tally, folder.text);
    }
    tally.sum.has_block_counts = tally.counted_queues > 0 && tally.uncounted_queues == 0;
    return tally.sum;
}

static bool is_syncing(void *context, const char *folder)
{
    static const char *const at_work[] = {"check", "repair", "resync", "recover", "reshape", NULL};
    struct dp_array_sync *sync = context;
    return DP_SYSFS_TEXT(folder, "md/sync_action", sync->action) &&
           dp_name_index(at_work, sync->action) >= 0 &&
           DP_FORMAT(sync->array, "%s", dp_sysfs_name(folder));
}

struct dp_array_sync dp_watch_array_sync(const struct dp_watch *watch)
{
    struct dp_array_sync sync;
    for (size_t i = 0; i < watch->scsi.count; i++) {
        if (dp_host_find_stacked(dp_host_block_folder(&watch->scsi.paths[i]).text, is_syncing,
                                 &sync))
            return sync;
    }
    for (size_t i = 0; i < watch->nvme_count; i++) {
        if (dp_host_find_stacked(block_folder(watch, watch->nvme[i].name).text, is_syncing, &sync))
            return sync;
    }
    return (struct dp_array_sync){0};
}
