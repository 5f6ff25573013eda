// SPDX-License-Identifier: BSD-2-Clause
// What info and list say of a disk.
#include "advice/advice.h"
#include "dev/inventory.h"
#include "report/info.h"
#include "store/output/tables.h"

static void put_supported_types(json_object *entry, bool asked, bool protect, uint8_t types)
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

static void path_table(struct dp_json_io *io, void *item)
{
    const struct dp_host_device *path = item;
    DP_FIELDS(io, {
                      {DP_TEXT("address", path->address)},
                      {DP_TEXT("block_node", path->block_node)},
                      {DP_TEXT("sg_node", path->sg_node)},
                      {DP_TEXT("adapter", path->adapter)},
                      {DP_CHOICE("kernel_pi", path->kernel_pi, dp_kernel_pi_names)},
                      {DP_OUT_NUMBER("kernel_pi_type", dp_kernel_pi_type(path)),
                       .null = path->kernel_pi == DP_KERNEL_PI_UNKNOWN},
                  });
}

static void holder_table(struct dp_json_io *io, void *item)
{
    const struct dp_use *use = item;
    DP_FIELDS(io, {
                      {DP_CHOICE("kind", use->kind, dp_use_names)},
                      {DP_TEXT("node", use->node)},
                      {DP_TEXT("holder", use->holder)},
                  });
}

static void use_table(struct dp_json_io *io, void *item)
{
    const struct dp_use *use = item;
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

void dp_info_table(struct dp_json_io *io, void *item)
{
    const struct dp_info *info = item;
    const struct dp_disk *disk = info->disk;
    const bool busy = disk->state != DP_DISK_READY && disk->readiness.has_progress;
    struct dp_profile profile;
    dp_disk_profile(disk, &profile);
    DP_FIELDS(io, {
                      {DP_INLINE(profile, dp_profile_table)},
                      {DP_CHOICE("state", disk->state, dp_disk_state_names)},
                      {DP_OUT_NUMBER("progress_percent",
                                     disk->readiness.progress * 100U / DP_PROGRESS_END),
                       .omit = !busy},
                  });
    put_supported_types(io->object, disk->kind != DP_TARGET_IMAGE, disk->features.pi_capable,
                        disk->features.supported_types);
    DP_FIELDS(io, {
                      {DP_OUT_BOOL("fat_sectors", dp_has_fat_sectors(disk))},
                      {DP_OUT_LIST("paths", info->paths.paths, info->paths.count, path_table)},
                      {DP_INLINE(info->use, use_table)},
                      {DP_LIST("hops", info->hops.hops, info->hops.count, hop_table),
                       .context = info->hops.hops},
                      {DP_TEXT("protection", info->hops.summary)},
                      {DP_INLINE(info->probes, dp_probes_table)},
                      {DP_OBJECT("health", info->health, dp_health_table)},
                      {DP_INLINE(info->advice, dp_advice_table)},
                  });
}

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
    put_supported_types(io->object, account->asked, account->protect, account->supported_types);
    DP_FIELDS(
        io, {
                {DP_OUT_LIST("paths", disk->paths, disk->path_count, path_table)},
                {DP_INLINE(disk->use, use_table)},
                {DP_OUT_LIST("methods", methods, DP_METHOD_COUNT, unprobed_table), .context = disk},
                {DP_INLINE(advice, dp_advice_table)},
            });
}
