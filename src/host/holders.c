// SPDX-License-Identifier: BSD-2-Clause
// Walking a disk's partitions and the devices stacked on them.
#include <string.h>

#include "base/text.h"
#include "host/use.h"

// Stacks are shallow; the bound is for a loop of links.
enum { MAX_DEPTH = 16 };

struct walk {
    dp_sysfs_visit *visit;
    void *context;
    unsigned levels_left; // of holders
};

static bool visit_whole(void *context, const char *path);

static bool visit_part(struct walk *walk, const char *folder)
{
    if (walk->visit(walk->context, folder))
        return true;
    if (walk->levels_left == 0)
        return false;
    struct walk above = {walk->visit, walk->context, walk->levels_left - 1};
    return dp_sysfs_find(folder, "holders", "", visit_whole, &above);
}

static bool visit_if_partition(void *context, const char *path)
{
    return dp_sysfs_has(path, "partition") && visit_part(context, path);
}

static bool visit_whole(void *context, const char *path)
{
    const struct dp_sysfs_path folder = dp_sysfs_resolve(path, ".");
    return folder.text[0] != '\0' && (visit_part(context, folder.text) ||
                                      dp_sysfs_find(folder.text, ".", dp_sysfs_name(folder.text),
                                                    visit_if_partition, context));
}

static bool walk_device(const struct dp_host_device *device, struct walk walk)
{
    return device->block_name[0] != '\0' && visit_whole(&walk, dp_host_block_folder(device).text);
}

bool dp_host_find_part(const struct dp_host_device *device, dp_sysfs_visit *visit, void *context)
{
    return walk_device(device, (struct walk){visit, context, 0});
}

bool dp_host_find_stacked(const char *block_folder, dp_sysfs_visit *visit, void *context)
{
    return block_folder[0] != '\0' &&
           visit_whole(&(struct walk){visit, context, MAX_DEPTH}, block_folder);
}

static bool is_rebuilding_array(void *context, const char *folder)
{
    static const char *const rebuilding[] = {"recover", "resync", "reshape", NULL};
    char action[16];
    return DP_SYSFS_TEXT(folder, "md/sync_action", action) &&
           dp_name_index(rebuilding, action) >= 0 &&
           dp_text_format(context, 32, "%s", dp_sysfs_name(folder));
}

bool dp_host_rebuilding(const struct dp_host_device *device, char array[32])
{
    array[0] = '\0';
    return dp_host_find_stacked(dp_host_block_folder(device).text, is_rebuilding_array, array);
}

static bool has_number(void *context, const char *folder)
{
    return dp_sysfs_device_number(folder) == *(const dev_t *)context;
}

bool dp_host_carries(const struct dp_host_device *device, dev_t number)
{
    return number != 0 &&
           dp_host_find_stacked(dp_host_block_folder(device).text, has_number, &number);
}
