// SPDX-License-Identifier: BSD-2-Clause
// Listing disks, and telling which paths lead to the same one.
#include "host/list.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/nvme.h"
#include "scsi/identify.h"

struct search {
    const char *root;
    const struct dp_host_device *sibling_of; // NULL for every disk
    bool or_perhaps;
    struct dp_host_list *list;
    bool nvme;
};

static enum dp_sameness compare(const struct dp_host_device *a, const struct dp_host_device *b)
{
    const struct dp_identity first = dp_host_identity(a);
    const struct dp_identity second = dp_host_identity(b);
    return dp_identity_compare(&first, &second);
}

// No disk has two paths over USB.
static bool is_sibling(const struct search *search, const struct dp_host_device *device)
{
    const struct dp_host_device *known = search->sibling_of;
    const bool perhaps = search->or_perhaps && !known->usb && !device->usb;
    return strcmp(known->sysfs, device->sysfs) != 0 &&
           compare(known, device) >= (perhaps ? DP_SAME_NAME_ONLY : DP_SAME_DISK);
}

bool dp_host_list_add(struct dp_host_list *list, const struct dp_host_device *device)
{
    struct dp_host_device *paths =
        dp_grow(list->paths, &list->capacity, list->count + 1, sizeof *paths);
    if (paths == NULL)
        return false;
    list->paths = paths;
    paths[list->count++] = *device;
    return true;
}

static bool is_scsi_disk(const char *path)
{
    const uint64_t type = dp_sysfs_number(path, "type", UINT64_MAX);
    return type == DP_TYPE_DISK || type == DP_TYPE_SIMPLIFIED_DISK || type == DP_TYPE_ZONED_DISK;
}

// Spares reading all of every device for each disk of a large host.
static bool has_another_wwn(const struct dp_host_device *known, const char *path)
{
    char wwid[sizeof known->wwid];
    return dp_starts_with(known->wwid, "naa.") && DP_SYSFS_TEXT(path, "wwid", wwid) &&
           dp_starts_with(wwid, "naa.") && strcmp(wwid, known->wwid) != 0;
}

// True, which ends the search, when out of memory.
static bool add_if_wanted(void *context, const char *path)
{
    const struct search *search = context;
    if (!(search->nvme ? dp_host_is_namespace(path) : is_scsi_disk(path)))
        return false;
    if (search->sibling_of != NULL && has_another_wwn(search->sibling_of, path))
        return false;
    struct dp_host_device device;
    dp_host_read_device(search->root, path, &device);
    const bool wanted = search->sibling_of == NULL || is_sibling(search, &device);
    return wanted && device.sysfs[0] != '\0' && !dp_host_list_add(search->list, &device);
}

static bool collect(struct search search, struct dp_error *error)
{
    *search.list = (struct dp_host_list){0};
    if ((search.sibling_of == NULL || dp_host_list_add(search.list, search.sibling_of)) &&
        !dp_sysfs_find(search.root, search.nvme ? "sys/block" : "sys/bus/scsi/devices", "",
                       add_if_wanted, &search))
        return true;
    dp_host_list_free(search.list);
    return dp_fail_memory(error);
}

bool dp_host_list(const char *root, struct dp_host_list *list, struct dp_error *error)
{
    return collect((struct search){root, NULL, false, list, false}, error);
}

bool dp_host_list_namespaces(const char *root, struct dp_host_list *list, struct dp_error *error)
{
    return collect((struct search){root, NULL, false, list, true}, error);
}

bool dp_host_siblings(const char *root, const struct dp_host_device *device,
                      struct dp_host_list *list, struct dp_error *error)
{
    return collect((struct search){root, device, false, list, device->nsid != 0}, error);
}

bool dp_host_possible_siblings(const char *root, const struct dp_host_device *device,
                               struct dp_host_list *list, struct dp_error *error)
{
    return collect((struct search){root, device, true, list, device->nsid != 0}, error);
}

// The kernel does not ask a disk behind USB for its names, so one of the same model may have them.
static bool may_be_namesake(const struct dp_host_device *device, const struct dp_host_device *other)
{
    const enum dp_sameness sameness = compare(device, other);
    return sameness == DP_SAME_NAME_ONLY ||
           (sameness == DP_OTHER_DISK && other->serial[0] == '\0' && other->wwid[0] == '\0' &&
            strcmp(device->product, other->product) == 0);
}

bool dp_host_has_namesake(const char *root, const struct dp_host_device *device)
{
    struct dp_host_list list;
    struct dp_error ignored;
    bool found = !collect((struct search){root, NULL, false, &list, device->nsid != 0}, &ignored);
    for (size_t i = 0; i < list.count; i++)
        found |= may_be_namesake(device, &list.paths[i]);
    dp_host_list_free(&list);
    return found;
}

void dp_host_list_free(struct dp_host_list *list)
{
    free(list->paths);
    *list = (struct dp_host_list){0};
}

bool dp_host_same_disk(const struct dp_host_device *a, const struct dp_host_device *b)
{
    return compare(a, b) == DP_SAME_DISK;
}

bool dp_host_share_target(const struct dp_host_device *a, const struct dp_host_device *b)
{
    const char *lun = strrchr(a->address, ':');
    return lun != NULL && strncmp(a->address, b->address, (size_t)(lun - a->address) + 1) == 0 &&
           !dp_host_same_disk(a, b);
}
