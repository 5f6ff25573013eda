// SPDX-License-Identifier: BSD-2-Clause
// From a device node to its SCSI device or NVMe namespace, or to what should be named instead.
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/file.h"
#include "base/text.h"
#include "host/nvme.h"

// Stacks are shallow; the bound is for a loop of links.
enum { MAX_DEPTH = 8 };

struct disk_names {
    char text[400];
    unsigned depth;
};

static bool add_disks_under(void *context, const char *path)
{
    struct disk_names *names = context;
    const struct dp_sysfs_path whole =
        dp_sysfs_resolve(path, dp_sysfs_has(path, "partition") ? ".." : ".");
    char word[64];
    DP_FORMAT(word, " /dev/%s,", dp_sysfs_name(whole.text));
    if ((dp_sysfs_has(whole.text, "device/scsi_device") || dp_host_is_namespace(whole.text)) &&
        strstr(names->text, word) == NULL)
        DP_APPEND(names->text, "%s", word);
    if (names->depth++ < MAX_DEPTH)
        dp_sysfs_find(whole.text, "slaves", "", add_disks_under, names);
    names->depth--;
    return false;
}

static const char *kind_of(const char *folder)
{
    char uuid[16];
    DP_SYSFS_TEXT(folder, "dm/uuid", uuid);
    if (dp_sysfs_has(folder, "partition"))
        return "a partition";
    if (dp_host_is_controller(folder))
        return "an NVMe controller";
    if (dp_starts_with(uuid, "mpath-"))
        return "a multipath map";
    if (dp_sysfs_has(folder, "dm"))
        return "a device-mapper volume";
    return dp_sysfs_has(folder, "md") ? "an md array" : NULL;
}

static bool explain(const char *root, const char *path, const char *folder, struct dp_error *error)
{
    struct disk_names names = {0};
    if (dp_host_is_controller(folder))
        dp_host_find_namespace(root, folder, add_disks_under, &names);
    else
        add_disks_under(&names, folder);
    const char *kind = kind_of(folder);
    const int length = (int)strlen(names.text);
    if (kind == NULL || length == 0)
        return dp_fail(error, DP_USAGE,
                       "%s is not a SCSI or NVMe disk; name one that 'dpscan list' shows", path);
    return dp_fail(error, DP_USAGE, "%s is %s; name %s instead:%.*s", path, kind,
                   dp_sysfs_has(folder, "partition") ? "the whole disk" : "a disk under it",
                   length - 1, names.text);
}

bool dp_host_identify_number(const char *root, const char *path, bool is_block, dev_t number,
                             struct dp_host_device *device, struct dp_error *error)
{
    *device = (struct dp_host_device){0};
    char link[64];
    DP_FORMAT(link, "sys/dev/%s/%u:%u", is_block ? "block" : "char", major(number), minor(number));
    const struct dp_sysfs_path folder = dp_sysfs_resolve(root, link);
    if (folder.text[0] == '\0')
        return dp_fail(error, DP_FAILED,
                       "%s leads to no device that sysfs knows; see 'dpscan list' for the disks "
                       "that are there, and check that /sys is mounted",
                       path);
    const struct dp_sysfs_path space = dp_host_namespace_of(folder.text);
    if (space.text[0] != '\0') {
        dp_host_read_device(root, space.text, device);
        return true;
    }
    if (!dp_sysfs_has(folder.text, "device/scsi_device"))
        return explain(root, path, folder.text, error);
    // Tape and bsg nodes belong to SCSI devices too, but opening or closing them has other effects.
    if (!is_block && !dp_starts_with(dp_sysfs_name(folder.text), "sg"))
        return dp_fail(error, DP_USAGE,
                       "%s is neither an sd nor an sg node; name one that 'dpscan list' shows",
                       path);
    dp_host_read_device(root, dp_sysfs_join(folder.text, "device").text, device);
    return true;
}

bool dp_host_identify(const char *path, struct dp_host_device *device, struct dp_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return dp_fail_file(error, DP_FAILED, "open", path);
    return dp_host_identify_number(DP_HOST_ROOT, path, S_ISBLK(status.st_mode), status.st_rdev,
                                   device, error);
}
