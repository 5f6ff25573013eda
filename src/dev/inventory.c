// SPDX-License-Identifier: BSD-2-Clause
// Grouping paths into disks, and deciding which may be asked.
#include "dev/inventory.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "dev/protection_path.h"
#include "dev/raid.h"
#include "host/nvme.h"

static enum dp_disk_group group_of(const struct dp_host_device *path)
{
    if (path->locator[0] != '\0')
        return DP_GROUP_RAID_MEMBERS;
    return path->nsid != 0 ? DP_GROUP_NVME : DP_GROUP_SCSI;
}

// Moves the later paths to the first one's disk up behind it, in order. Returns how many it has.
static size_t gather_paths(struct dp_host_device *paths, size_t count)
{
    size_t gathered = 1;
    for (size_t i = 1; i < count; i++) {
        if (!dp_host_same_disk(&paths[0], &paths[i]))
            continue;
        const struct dp_host_device sibling = paths[i];
        memmove(&paths[gathered + 1], &paths[gathered], (i - gathered) * sizeof *paths);
        paths[gathered++] = sibling;
    }
    return gathered;
}

const char *dp_path_target(const struct dp_host_device *path)
{
    const bool has_block_node = path->block_node[0] != '\0' && path->kernel_bytes != 0;
    if (path->locator[0] != '\0')
        return path->locator;
    return has_block_node || path->sg_node[0] == '\0' ? path->block_node : path->sg_node;
}

// For a namespace without an identifier the kernel makes one up, which begins with "nvme.".
static void name_namespace(const struct dp_host_device *path, struct dp_profile *profile)
{
    profile->protocol = DP_PROTOCOL_NVME;
    profile->nsid = path->nsid;
    if (!dp_starts_with(path->wwid, "nvme."))
        DP_FORMAT(profile->wwn, "%s", path->wwid);
}

static void profile_from_sysfs(const struct dp_host_device *path, struct dp_profile *profile)
{
    DP_FORMAT(profile->target, "%s", dp_path_target(path));
    DP_FORMAT(profile->vendor, "%s", path->vendor);
    DP_FORMAT(profile->product, "%s", path->product);
    DP_FORMAT(profile->firmware, "%s", path->firmware);
    DP_FORMAT(profile->serial, "%s", path->serial);
    DP_FORMAT(profile->slot, "%s", path->slot);
    profile->nsid = path->nsid;
    if (dp_starts_with(path->wwid, "naa."))
        DP_FORMAT(profile->wwn, "0x%s", path->wwid + strlen("naa."));
    if (path->nsid != 0)
        name_namespace(path, profile);
    if (path->usb || !dp_wwn_is_real(profile->wwn))
        DP_FORMAT(profile->place, "%s", path->place);
    if (path->kernel_block_bytes != 0)
        profile->extent.count = path->kernel_bytes / path->kernel_block_bytes;
    profile->format = (struct dp_pi_format){.block_bytes = path->kernel_block_bytes,
                                            .type = DP_MIN(path->kernel_pi_type, 3)};
    // sysfs also says 0 where the adapter lacks the drive's type, and 1 for a namespace of type 2.
    profile->type_known =
        profile->format.type > (path->nsid != 0 ? 1 : 0) || strcmp(path->vendor, "ATA") == 0;
    const uint64_t physical_bytes =
        dp_sysfs_number(dp_host_block_folder(path).text, "queue/physical_block_size", 0);
    while (profile->physical_exponent < 15 &&
           (uint64_t)path->kernel_block_bytes << profile->physical_exponent < physical_bytes)
        profile->physical_exponent++;
}

// NULL if the drive may be asked through this path.
static const char *obstacle(const struct dp_host_device *path)
{
    char text[32];
    if (path->locator[0] != '\0')
        return NULL;
    if (path->nsid != 0 && !dp_host_has_live_controller(path))
        return "no controller of it is live";
    if (path->usb || strcmp(path->vendor, "ATA") == 0)
        return "asking could wake a USB or SATA disk";
    if (DP_SYSFS_TEXT(path->sysfs, "power/runtime_status", text) && dp_starts_with(text, "suspend"))
        return "the disk is asleep";
    if (DP_SYSFS_TEXT(path->sysfs, "state", text) && strcmp(text, "running") != 0)
        return "the kernel has blocked the path or taken it offline";
    return path->sg_node[0] == '\0' && path->block_node[0] == '\0' ? "it has no node in /dev"
                                                                   : NULL;
}

static void describe_disk(const char *root, struct dp_listed_disk *disk)
{
    disk->group = group_of(&disk->paths[0]);
    profile_from_sysfs(&disk->paths[0], &disk->account.profile);
    for (size_t i = 0; i < disk->path_count; i++) {
        const struct dp_host_device *path = &disk->paths[i];
        if (disk->use.kind == DP_USE_NONE && path->locator[0] == '\0')
            disk->use = dp_host_use(root, path);
        if (disk->node_to_ask[0] != '\0')
            continue;
        const char *why_not = obstacle(path);
        DP_FORMAT(disk->account.why_not, "%s", why_not != NULL ? why_not : "");
        if (why_not != NULL)
            continue;
        DP_FORMAT(disk->node_to_ask, "%s",
                  path->sg_node[0] != '\0' ? path->sg_node : dp_path_target(path));
        disk->account.profile = (struct dp_profile){0};
        profile_from_sysfs(path, &disk->account.profile);
    }
}

static bool add_namespaces(const char *root, bool wanted, struct dp_inventory *inventory)
{
    struct dp_host_list namespaces;
    struct dp_error ignored;
    bool added = dp_host_list_namespaces(root, &namespaces, &ignored);
    for (size_t i = 0; wanted && added && i < namespaces.count; i++)
        added = dp_host_list_add(&inventory->list, &namespaces.paths[i]);
    if (!wanted && namespaces.count != 0)
        inventory->left_out |= DP_GROUP_NVME;
    dp_host_list_free(&namespaces);
    return added;
}

static bool add_raid_members(const char *root, bool wanted, struct dp_inventory *inventory)
{
    for (size_t i = 0; wanted && i < inventory->list.count; i++) {
        const struct dp_host_device *path = &inventory->list.paths[i];
        if (path->raid_volume && !dp_raid_is_reachable(path))
            DP_FORMAT(inventory->note,
                      "The drives of the RAID volume at %s are not listed: dpscan reaches the "
                      "drives of MegaRAID controllers only.",
                      path->address);
    }
    if (!wanted && dp_raid_has_controller(root))
        inventory->left_out |= DP_GROUP_RAID_MEMBERS;
    char failure[sizeof inventory->note] = "";
    const bool added = !wanted || dp_raid_list(root, &inventory->list, failure, sizeof failure);
    if (failure[0] != '\0') {
        inventory->unlisted |= DP_GROUP_RAID_MEMBERS;
        DP_FORMAT(inventory->note, "%s", failure);
    }
    return added;
}

bool dp_inventory_read(const char *root, unsigned groups, struct dp_inventory *inventory,
                       struct dp_error *error)
{
    *inventory = (struct dp_inventory){.groups = groups};
    struct dp_host_list *list = &inventory->list;
    if (!dp_host_list(root, list, error))
        return false;
    if (add_namespaces(root, groups & DP_GROUP_NVME, inventory) &&
        add_raid_members(root, groups & DP_GROUP_RAID_MEMBERS, inventory))
        inventory->disks = calloc(list->count + 1, sizeof *inventory->disks);
    if (inventory->disks == NULL) {
        dp_host_list_free(list);
        return dp_fail_memory(error);
    }
    for (size_t first = 0; first < list->count;) {
        struct dp_listed_disk *disk = &inventory->disks[inventory->count++];
        disk->paths = &list->paths[first];
        disk->path_count = gather_paths(&list->paths[first], list->count - first);
        describe_disk(root, disk);
        first += disk->path_count;
    }
    return true;
}

void dp_inventory_free(struct dp_inventory *inventory)
{
    dp_host_list_free(&inventory->list);
    free(inventory->disks);
    *inventory = (struct dp_inventory){0};
}

void dp_account_ask(const char *node, const struct dp_open_options *options,
                    struct dp_account *account)
{
    struct dp_error error;
    struct dp_open_options at_once = *options;
    at_once.no_wait = true;
    struct dp_disk *disk = dp_disk_open(node, &at_once, &error);
    if (disk == NULL) {
        DP_FORMAT(account->why_not, "%s", error.message);
        return;
    }
    struct dp_account answer = {.asked = true,
                                .state = disk->state,
                                .readiness = disk->readiness,
                                .capacity = disk->capacity,
                                .protect = disk->features.pi_capable,
                                .supported_types = disk->features.supported_types,
                                .fat_sectors = dp_has_fat_sectors(disk)};
    dp_disk_profile(disk, &answer.profile);
    DP_FORMAT(answer.profile.target, "%s", account->profile.target);
    *account = answer;
    dp_disk_close(disk);
}

void dp_inventory_name_members(struct dp_inventory *inventory)
{
    for (size_t i = 0; i < inventory->count; i++) {
        struct dp_listed_disk *disk = &inventory->disks[i];
        if (disk->group == DP_GROUP_RAID_MEMBERS && !disk->account.asked)
            dp_account_ask(disk->node_to_ask, &(struct dp_open_options){0}, &disk->account);
    }
}
