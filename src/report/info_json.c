// SPDX-License-Identifier: BSD-2-Clause
// What info found, as JSON.
#include "report/info.h"

void dp_supported_types_to_json(bool asked, bool protect, uint8_t types, json_object *entry)
{
    if (!asked || (protect && types == 0)) {
        dp_json_add_null(entry, "pi_supported_types");
        return;
    }
    json_object *list = dp_json_add_array(entry, "pi_supported_types");
    for (unsigned type = 1; type <= 3; type++) {
        if (types & 1U << type)
            dp_json_add_number(list, NULL, type);
    }
}

static void path_to_json(const struct dp_host_device *path, json_object *object)
{
    dp_json_add_text(object, "address", path->address);
    dp_json_add_text(object, "block_node", path->block_node);
    dp_json_add_text(object, "sg_node", path->sg_node);
    dp_json_add_text(object, "adapter", path->adapter);
    dp_json_add_text(object, "kernel_pi", dp_kernel_pi_names[path->kernel_pi]);
    if (path->kernel_pi != DP_KERNEL_PI_UNKNOWN)
        dp_json_add_number(object, "kernel_pi_type", dp_kernel_pi_type(path));
    else
        dp_json_add_null(object, "kernel_pi_type");
}

void dp_paths_to_json(const struct dp_host_device *paths, size_t count, const struct dp_use *use,
                      json_object *entry)
{
    const bool in_use = use->kind != DP_USE_NONE;
    json_object *list = dp_json_add_array(entry, "paths");
    for (size_t i = 0; i < count; i++)
        path_to_json(&paths[i], dp_json_add_object(list, NULL));
    dp_json_add_bool(entry, "in_use", in_use);
    if (!in_use) {
        dp_json_add_null(entry, "use");
        return;
    }
    json_object *object = dp_json_add_object(entry, "use");
    dp_json_add_text(object, "kind", dp_use_names[use->kind]);
    dp_json_add_text(object, "node", use->node);
    dp_json_add_text(object, "holder", use->holder);
}

static void hops_to_json(const struct dp_protection_path *hops, json_object *entry)
{
    json_object *list = dp_json_add_array(entry, "hops");
    for (size_t i = 0; i < hops->count; i++) {
        json_object *object = dp_json_add_object(list, NULL);
        dp_json_add_text(object, "hop", dp_hop_names[i]);
        dp_json_add_bool(object, "protects", hops->hops[i].protects);
        dp_json_add_text(object, "text", hops->hops[i].text);
    }
    dp_json_add_text(entry, "protection", hops->summary);
}

void dp_info_to_json(const struct dp_info *info, json_object *entry)
{
    const struct dp_disk *disk = info->disk;
    const struct dp_outcome *readiness = &disk->readiness;
    struct dp_profile profile;
    dp_disk_profile(disk, &profile);
    dp_profile_to_json(&profile, entry);
    dp_json_add_text(entry, "state", dp_disk_state_names[disk->state]);
    if (disk->state != DP_DISK_READY && readiness->has_progress)
        dp_json_add_number(entry, "progress_percent", readiness->progress * 100U / DP_PROGRESS_END);
    dp_supported_types_to_json(disk->kind != DP_TARGET_IMAGE, disk->features.pi_capable,
                               disk->features.supported_types, entry);
    dp_json_add_bool(entry, "fat_sectors", dp_has_fat_sectors(disk));
    dp_paths_to_json(info->paths.paths, info->paths.count, &info->use, entry);
    hops_to_json(&info->hops, entry);
    dp_probes_to_json(info->probes, entry);
    dp_health_to_json(&info->health, entry);
    dp_advice_to_json(&info->advice, entry);
}
