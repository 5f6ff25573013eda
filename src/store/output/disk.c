// SPDX-License-Identifier: BSD-2-Clause
// What list says of a disk.
#include "advice/advice.h"
#include "dev/inventory.h"
#include "store/output/tables.h"

// Why the method can check no PI on this disk; NULL if only a probe can tell.
static const char *hindrance(const struct dp_listed_disk *disk, enum dp_method method)
{
    const struct dp_profile *profile = &disk->account.profile;
    if (profile->type_known && profile->format.type == 0)
        return "the disk is not formatted with PI";
    for (size_t i = 0; i < disk->path_count; i++) {
        const enum dp_kernel_pi mode = disk->paths[i].kernel_pi;
        if (mode == DP_KERNEL_PI_CHECKED || mode == DP_KERNEL_PI_ADAPTER)
            return NULL;
    }
    return method == DP_METHOD_KERNEL ? "sysfs shows neither the kernel nor the adapter checking PI"
                                      : NULL;
}

// Probes take reads, which would wake the disk. So this rules methods out, but never in.
static void unprobed_table(struct dp_json_io *io, void *item)
{
    static const char unprobed[] = "not probed, since that takes reads; dpscan info does it";
    const enum dp_method *method = item;
    const char *reason = hindrance(io->context, *method);
    DP_FIELDS(
        io, {
                {DP_CHOICE("method", *method, dp_method_names)},
                {DP_OUT_BOOL("works", false), .null = reason == NULL || *method != DP_METHOD_HOST},
                {DP_FLAGS("checks", (uint8_t){0}, dp_field_names), .null = reason == NULL},
                {DP_OUT_TEXT("reason", reason != NULL ? reason : unprobed)},
            });
}

void dp_listed_disk_table(struct dp_json_io *io, void *item)
{
    static const enum dp_method methods[DP_METHOD_COUNT] = {DP_METHOD_HOST, DP_METHOD_KERNEL,
                                                            DP_METHOD_VERIFY, DP_METHOD_READ};
    const struct dp_listed_disk *disk = item;
    const struct dp_account *account = &disk->account;
    struct dp_advice advice;
    dp_advise_listed(disk, &advice);
    DP_FIELDS(
        io, {
                {DP_INLINE(account->profile, dp_profile_table)},
                {DP_BOOL("asked", account->asked)},
                {DP_TEXT("not_asked", account->why_not)},
                {DP_CHOICE("state", account->state, dp_disk_state_names), .known = &account->asked},
            });
    dp_put_supported_types(io->object, account->asked, account->protect, account->supported_types);
    DP_FIELDS(
        io, {
                {DP_OUT_LIST("paths", disk->paths, disk->path_count, dp_path_table)},
                {DP_INLINE(disk->use, dp_use_table)},
                {DP_OUT_LIST("methods", methods, DP_METHOD_COUNT, unprobed_table), .context = disk},
                {DP_INLINE(advice, dp_advice_table)},
            });
}

void dp_inventory_table(struct dp_json_io *io, void *item)
{
    static const struct {
        enum dp_disk_group group;
        const char *key;
    } lists[] = {
        {DP_GROUP_SCSI, "disks"}, {DP_GROUP_NVME, "nvme"}, {DP_GROUP_RAID_MEMBERS, "raid_members"}};
    const struct dp_inventory *inventory = item;
    for (size_t i = 0; i < DP_COUNT(lists); i++) {
        json_object *list = dp_json_add_array(io->object, lists[i].key);
        for (size_t disk = 0; disk < inventory->count; disk++) {
            if (inventory->disks[disk].group == lists[i].group)
                dp_json_put(dp_json_add_object(list, NULL), dp_listed_disk_table,
                            &inventory->disks[disk], NULL);
        }
    }
    DP_FIELD(io, DP_TEXT("not_listed", inventory->note), .optional = true);
}
