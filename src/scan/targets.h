// SPDX-License-Identifier: BSD-2-Clause
// Which disks a run takes: those that were named, or all of the host's, less exclusions.
#ifndef DP_SCAN_TARGETS_H
#define DP_SCAN_TARGETS_H

#include "dev/inventory.h"
#include "host/resolve.h"
#include "scan/scheduler.h"

// All zeros is empty.
struct dp_targets {
    struct dp_job *jobs;
    size_t count;
    bool reads_little;               // set by the caller, if a rebuild is no reason to skip a disk
    struct dp_inventory inventory;   // of the whole host, if that was asked for; jobs point into it
    struct dp_resolution resolution; // of what was named; likewise
};

// A job for each locator of the resolution.
bool dp_targets_of_resolution(struct dp_targets *targets, struct dp_error *error);

// Gives each job OPTIONS, with the bytes of its disk that were named.
void dp_targets_set_options(const struct dp_targets *targets,
                            const struct dp_scan_options *options);

// A job for each disk of these groups, by its best path. A disk under an md array that is
// rebuilding is skipped, and so is one that is asleep, unless it may be woken.
bool dp_targets_of_host(struct dp_targets *targets, const char *root, unsigned groups,
                        bool may_wake, struct dp_error *error);

// Whether NAME is a node of any of its paths, or a link to one.
bool dp_listed_has_node(const struct dp_listed_disk *disk, const char *name);

// Skips the host's disk that NAME stands for: a node of any of its paths, a link to one, its serial
// number or its WWN. False if there is none.
bool dp_targets_exclude(struct dp_targets *targets, const char *name);

void dp_targets_free(struct dp_targets *targets);

#endif
