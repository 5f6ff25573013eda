// SPDX-License-Identifier: BSD-2-Clause
// Scanning many disks at once, each on threads of its own, so that none holds up another.
#ifndef DP_SCAN_SCHEDULER_H
#define DP_SCAN_SCHEDULER_H

#include "scan/scan.h"

struct dp_job {
    const char *target;
    struct dp_disk
        *disk; // if the caller has opened it; otherwise the job opens and closes the target
    struct dp_scan_options options;
    // Optional: what the job's thread does with the disk, in place of one scan.
    void (*run)(struct dp_job *job, struct dp_disk *disk);
    void *context;

    char skipped[256]; // why it was passed over, in which case the result has only the profile
    struct dp_progress progress;
    struct dp_scan_result result;
};

struct dp_scheduler {
    struct dp_job *jobs;
    size_t job_count;
    size_t most_at_once; // 0 for all
    struct dp_open_options open;
    bool skip_stopped;
    // Called several times a second, on the caller's thread.
    void (*tick)(void *context, const struct dp_scheduler *scheduler);
    void *context;
};

// Runs as many at once as the host's limits allow, and the rest in turn.
// A job whose "skipped" is already set is left alone. A second path to one disk is skipped.
void dp_schedule(struct dp_scheduler *scheduler);

#endif
