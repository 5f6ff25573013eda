// SPDX-License-Identifier: BSD-2-Clause
// Finding who has a disk open without a claim.
#include <ctype.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/text.h"
#include "host/nvme.h"
#include "host/use.h"

struct search {
    const char *root;
    const struct dp_host_device *device;
    dev_t number; // of the node under test
    struct dp_use use;
};

static bool is_that_node(void *context, const char *folder)
{
    struct search *search = context;
    return dp_sysfs_device_number(folder) == search->number &&
           DP_FORMAT(search->use.node, "%s", dp_sysfs_name(folder));
}

static bool is_node_of_device(void *context, const char *path)
{
    struct search *search = context;
    struct statx status;
    // Without DONT_SYNC, anyone's file on a dead NFS server would hang the search.
    if (statx(AT_FDCWD, path, AT_STATX_DONT_SYNC, STATX_TYPE, &status) != 0)
        return false;
    search->number = makedev(status.stx_rdev_major, status.stx_rdev_minor);
    if (S_ISBLK(status.stx_mode))
        return dp_host_find_part(search->device, is_that_node, search);
    if (search->device->nsid != 0)
        return S_ISCHR(status.stx_mode) &&
               dp_host_find_nvme_node(search->device, is_that_node, search);
    return S_ISCHR(status.stx_mode) &&
           (dp_sysfs_find(search->device->sysfs, "scsi_generic", "", is_that_node, search) ||
            dp_sysfs_find(search->device->sysfs, "bsg", "", is_that_node, search));
}

static bool is_opening_process(void *context, const char *folder)
{
    struct search *search = context;
    const char *pid = dp_sysfs_name(folder);
    if (!isdigit((unsigned char)pid[0]) || strtol(pid, NULL, 10) == getpid() ||
        !dp_sysfs_find(folder, "fd", "", is_node_of_device, search))
        return false;
    char name[64];
    search->use.kind = DP_USE_PROCESS;
    DP_FORMAT(search->use.holder, "%s (pid %s)",
              DP_SYSFS_TEXT(folder, "comm", name) ? name : "a process", pid);
    return true;
}

static bool is_loop_over_device(void *context, const char *folder)
{
    struct search *search = context;
    struct dp_sysfs_path backing;
    if (!DP_SYSFS_TEXT(folder, "loop/backing_file", backing.text) ||
        !is_node_of_device(search, dp_sysfs_join(search->root, backing.text).text))
        return false;
    search->use.kind = DP_USE_LOOP;
    DP_FORMAT(search->use.holder, "%s", dp_sysfs_name(folder));
    return true;
}

struct dp_use dp_host_opener(const char *root, const struct dp_host_device *device)
{
    struct search search = {.root = root, .device = device};
    if (!dp_sysfs_find(root, "sys/block", "loop", is_loop_over_device, &search))
        dp_sysfs_find(root, "proc", "", is_opening_process, &search);
    return search.use;
}
