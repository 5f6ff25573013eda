// SPDX-License-Identifier: BSD-2-Clause
// The host's disks as JSON.
#include "advice/advice.h"
#include "report/info.h"
#include "report/list.h"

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
static void methods_to_json(const struct dp_listed_disk *disk, json_object *entry)
{
    json_object *list = dp_json_add_array(entry, "methods");
    for (unsigned method = 0; method < DP_METHOD_COUNT; method++) {
        const char *reason = hindrance(disk, (enum dp_method)method);
        json_object *object = dp_json_add_object(list, NULL);
        dp_json_add_text(object, "method", dp_method_names[method]);
        if (reason != NULL && method == DP_METHOD_HOST)
            dp_json_add_bool(object, "works", false);
        else
            dp_json_add_null(object, "works");
        if (reason != NULL)
            dp_fields_to_json(object, "checks", 0);
        else
            dp_json_add_null(object, "checks");
        dp_json_add_text(
            object, "reason",
            reason != NULL ? reason : "not probed, since that takes reads; dpscan info does it");
    }
}

static void disk_to_json(const struct dp_listed_disk *disk, json_object *entry)
{
    const struct dp_account *account = &disk->account;
    dp_profile_to_json(&account->profile, entry);
    dp_json_add_bool(entry, "asked", account->asked);
    dp_json_add_text(entry, "not_asked", account->why_not);
    dp_json_add_text(entry, "state", account->asked ? dp_disk_state_names[account->state] : NULL);
    dp_supported_types_to_json(account->asked, account->protect, account->supported_types, entry);
    dp_paths_to_json(disk->paths, disk->path_count, &disk->use, entry);
    methods_to_json(disk, entry);
    struct dp_advice advice;
    dp_advise_listed(disk, &advice);
    dp_advice_to_json(&advice, entry);
}

void dp_inventory_to_json(const struct dp_inventory *inventory, json_object *document)
{
    json_object *disks = dp_json_add_array(document, "disks");
    for (size_t i = 0; i < inventory->count; i++)
        disk_to_json(&inventory->disks[i], dp_json_add_object(disks, NULL));
}
