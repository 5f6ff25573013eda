// SPDX-License-Identifier: BSD-2-Clause
// Making jobs of targets, and of the host's disks.
#include "scan/targets.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static bool make_jobs(struct dp_targets *targets, size_t count, struct dp_error *error)
{
    targets->jobs = calloc(count + 1, sizeof *targets->jobs);
    if (targets->jobs == NULL)
        return dp_fail_memory(error);
    targets->count = count;
    return true;
}

bool dp_targets_of_resolution(struct dp_targets *targets, struct dp_error *error)
{
    if (!make_jobs(targets, targets->resolution.count, error))
        return false;
    for (size_t i = 0; i < targets->count; i++)
        targets->jobs[i].target = targets->resolution.locators[i].name;
    return true;
}

// The range options have been counted from the volume already. A recheck is saved only if it takes
// all the findings of its disk.
void dp_targets_set_options(const struct dp_targets *targets, const struct dp_scan_options *options)
{
    const struct dp_range_request *range = &options->range;
    const bool all_findings =
        options->recheck && !range->has_lba && !range->has_sector && range->count == 0;
    for (size_t i = 0; i < targets->count; i++) {
        struct dp_scan_options *own = &targets->jobs[i].options;
        *own = *options;
        if (i >= targets->resolution.count || targets->resolution.locators[i].whole || all_findings)
            continue;
        own->range = (struct dp_range_request){0};
        own->ranges = &targets->resolution.locators[i].bytes;
    }
}

static bool says(const struct dp_host_device *path, const char *file, const char *prefix)
{
    char text[32];
    return DP_SYSFS_TEXT(path->sysfs, file, text) && dp_starts_with(text, prefix);
}

// A disk with no good path is still tried, so that it fails the run instead of going unnoticed.
static const struct dp_host_device *best_path(const struct dp_listed_disk *disk)
{
    for (size_t i = 0; i < disk->path_count; i++) {
        if (dp_path_target(&disk->paths[i])[0] != '\0' && dp_host_takes_reads(disk->paths[i].sysfs))
            return &disk->paths[i];
    }
    return &disk->paths[0];
}

static void plan_job(struct dp_job *job, const struct dp_listed_disk *disk, bool may_wake,
                     bool reads_little)
{
    const struct dp_host_device *path = best_path(disk);
    job->target = dp_path_target(path)[0] != '\0' ? dp_path_target(path) : path->address;
    if (dp_path_target(path)[0] == '\0')
        DP_FORMAT(job->skipped, "it has no node in /dev; load the sg driver");
    // Merely opening its node would wake it.
    if (!may_wake && says(path, "power/runtime_status", "suspend"))
        DP_FORMAT(job->skipped, "it is asleep, and --spin-up was not given");
    for (size_t i = 0; !reads_little && i < disk->path_count; i++) {
        char array[32];
        if (dp_host_rebuilding(&disk->paths[i], array))
            DP_FORMAT(job->skipped, "it is a member of %s, which is rebuilding", array);
    }
}

bool dp_targets_of_host(struct dp_targets *targets, const char *root, unsigned groups,
                        bool may_wake, struct dp_error *error)
{
    if (!dp_inventory_read(root, groups, &targets->inventory, error) ||
        !make_jobs(targets, targets->inventory.count, error))
        return false;
    for (size_t i = 0; i < targets->count; i++)
        plan_job(&targets->jobs[i], &targets->inventory.disks[i], may_wake, targets->reads_little);
    return true;
}

bool dp_listed_has_node(const struct dp_listed_disk *disk, const char *name)
{
    char resolved[PATH_MAX];
    const char *node = dp_sysfs_name(realpath(name, resolved) != NULL ? resolved : name);
    for (size_t i = 0; node[0] != '\0' && i < disk->path_count; i++) {
        if (strcmp(node, disk->paths[i].block_name) == 0 ||
            strcmp(node, disk->paths[i].sg_name) == 0 || strcmp(node, disk->paths[i].locator) == 0)
            return true;
    }
    return false;
}

bool dp_targets_exclude(struct dp_targets *targets, const char *name)
{
    bool found = false;
    dp_inventory_name_members(&targets->inventory);
    for (size_t i = 0; i < targets->inventory.count; i++) {
        const struct dp_listed_disk *disk = &targets->inventory.disks[i];
        if (dp_profile_is_called(&disk->account.profile, name) || dp_listed_has_node(disk, name)) {
            DP_FORMAT(targets->jobs[i].skipped, "it is excluded");
            found = true;
        }
    }
    return found;
}

void dp_targets_free(struct dp_targets *targets)
{
    for (size_t i = 0; i < targets->count; i++)
        dp_result_free(&targets->jobs[i].result);
    free(targets->jobs);
    dp_inventory_free(&targets->inventory);
    dp_resolution_free(&targets->resolution);
}
