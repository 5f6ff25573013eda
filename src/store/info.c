// SPDX-License-Identifier: BSD-2-Clause
// What info says of a disk.
#include "model/info.h"
#include "store/tables.h"

static void put_types(json_object *entry, const char *key, unsigned types)
{
    json_object *list = dp_json_add_array(entry, key);
    for (unsigned type = 0; type <= 3; type++) {
        if (types & 1U << type)
            dp_json_add_number(list, NULL, type);
    }
}

void dp_put_supported_types(json_object *entry, bool asked, bool protect, uint8_t types)
{
    if (!asked || (protect && types == 0))
        dp_json_add_null(entry, "pi_supported_types");
    else
        put_types(entry, "pi_supported_types", types & ~1U);
}

static void block_size_table(struct dp_json_io *io, void *item)
{
    const struct dp_block_size *size = item;
    DP_FIELD(io, DP_NUMBER("block_size", size->block_bytes));
    if (size->types != 0)
        put_types(io->object, "pi_types", size->types);
    else
        dp_json_add_null(io->object, "pi_types");
}

void dp_path_table(struct dp_json_io *io, void *item)
{
    struct dp_host_device *path = item;
    uint8_t used_type = dp_kernel_pi_type(path);
    DP_FIELDS(io, {
                      {DP_TEXT("address", path->address)},
                      {DP_TEXT("block_node", path->block_node)},
                      {DP_TEXT("sg_node", path->sg_node)},
                      {DP_TEXT("adapter", path->adapter)},
                      {DP_CHOICE("kernel_pi", path->kernel_pi, dp_kernel_pi_names)},
                      {DP_NUMBER("kernel_pi_type", used_type),
                       .null = path->kernel_pi == DP_KERNEL_PI_UNKNOWN, .most = 3},
                  });
    if (io->reader != NULL)
        path->kernel_pi_type = used_type;
}

static void holder_table(struct dp_json_io *io, void *item)
{
    struct dp_use *use = item;
    DP_FIELDS(io, {
                      {DP_CHOICE("kind", use->kind, dp_use_names)},
                      {DP_TEXT("node", use->node)},
                      {DP_TEXT("holder", use->holder)},
                  });
}

void dp_use_table(struct dp_json_io *io, void *item)
{
    struct dp_use *use = item;
    DP_FIELD(io, DP_OUT_BOOL("in_use", use->kind != DP_USE_NONE));
    DP_FIELD(io, DP_OBJECT("use", *use, holder_table), .null = use->kind == DP_USE_NONE);
}

// Its context is the first hop.
static void hop_table(struct dp_json_io *io, void *item)
{
    const struct dp_hop *hop = item;
    DP_FIELDS(io, {
                      {DP_OUT_TEXT("hop", dp_hop_names[hop - (const struct dp_hop *)io->context])},
                      {DP_BOOL("protects", hop->protects)},
                      {DP_TEXT("text", hop->text)},
                  });
}

static void adapter_table(struct dp_json_io *io, void *item)
{
    struct dp_adapter *adapter = item;
    DP_FIELDS(io, {
                      {DP_TEXT("model", adapter->model)},
                      {DP_TEXT("firmware", adapter->firmware)},
                      {DP_TEXT("driver_version", adapter->driver_version)},
                      {DP_TEXT("pci_id", adapter->pci_id)},
                      {DP_TEXT("usb_id", adapter->usb_id)},
                  });
}

static void members_table(struct dp_json_io *io, void *item)
{
    struct dp_raid_members *members = item;
    DP_FIELD(io, DP_LIST("members", members->locators, members->count, NULL));
    DP_FIELD(io, DP_BOOL("exact", members->exact));
}

static void source_table(struct dp_json_io *io, void *item)
{
    struct dp_info_source *source = item;
    DP_FIELDS(io, {
                      {DP_TEXT("file", source->file)},
                      {DP_TEXT("host", source->host)},
                      {DP_TIME("taken", source->taken_s)},
                  });
}

// All of it follows from the replies.
static void judged_table(struct dp_json_io *io, void *item)
{
    const struct dp_info *info = item;
    const struct dp_disk *disk = info->disk;
    const struct dp_features *features = &disk->features;
    const bool busy = disk->state != DP_DISK_READY && disk->readiness.has_progress;
    DP_FIELDS(io, {
                      {DP_CHOICE("state", disk->state, dp_disk_state_names)},
                      {DP_OUT_NUMBER("progress_percent",
                                     disk->readiness.progress * 100U / DP_PROGRESS_END),
                       .omit = !busy},
                  });
    dp_put_supported_types(io->object, disk->kind != DP_TARGET_IMAGE, features->pi_capable,
                           features->supported_types);
    DP_FIELDS(io, {
                      {DP_LIST("supported_block_sizes", features->block_sizes,
                               features->block_size_count, block_size_table),
                       .null = features->block_size_count == 0},
                      {DP_OUT_BOOL("fat_sectors", dp_has_fat_sectors(disk))},
                      {DP_LIST("hops", info->hops.hops, info->hops.count, hop_table),
                       .context = info->hops.hops},
                      {DP_TEXT("protection", info->hops.summary)},
                      {DP_OBJECT("health", info->health, dp_health_table)},
                  });
}

void dp_info_table(struct dp_json_io *io, void *item)
{
    struct dp_info *info = item;
    const bool unasked = info->disk == NULL;
    bool failed = info->error.status != DP_CLEAN;
    DP_FIELDS(io, {
                      {DP_INLINE(info->profile, dp_profile_table)},
                      {DP_OBJECT("evidence", info->source, source_table),
                       .omit = info->source.file[0] == '\0', .write_only = true},
                      {DP_OBJECT("error", info->error, dp_error_table), .given = &failed},
                      {DP_INLINE(*info, judged_table), .omit = unasked, .write_only = true},
                      {DP_OUT_LIST("paths", info->paths.paths, info->paths.count, dp_path_table)},
                      {DP_OBJECT("adapter", info->adapter, adapter_table),
                       .omit = unasked || info->paths.count == 0},
                      {DP_OBJECT("raid", info->members, members_table),
                       .omit = unasked || !info->disk->host.raid_volume},
                      {DP_INLINE(info->use, dp_use_table), .omit = unasked},
                      {DP_INLINE(info->probes, dp_probes_table), .omit = unasked},
                      {DP_INLINE(info->advice, dp_advice_table), .write_only = true},
                  });
    if (io->reader != NULL && failed)
        info->error.status = DP_FAILED;
}

void dp_infos_table(struct dp_json_io *io, void *item)
{
    const struct dp_infos *infos = item;
    json_object *disks = dp_json_add_array(io->object, "disks");
    json_object *skipped = dp_json_add_array(io->object, "skipped");
    for (size_t i = 0; i < infos->count; i++) {
        const struct dp_info *info = infos->items[i];
        json_object *entry = dp_json_add_object(info->skipped[0] != '\0' ? skipped : disks, NULL);
        if (info->skipped[0] == '\0') {
            dp_json_put(entry, dp_info_table, info, NULL);
            continue;
        }
        dp_json_add_text(entry, "target", info->profile.target);
        dp_json_add_text(entry, "reason", info->skipped);
    }
}
