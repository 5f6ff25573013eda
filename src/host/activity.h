// SPDX-License-Identifier: BSD-2-Clause
// The kernel's counters of a disk's I/O, summed over every path to it.
#ifndef DP_HOST_ACTIVITY_H
#define DP_HOST_ACTIVITY_H

#include "host/list.h"

// The block layer counts no pass-through commands on 6.1 or 6.12. Other kernels do, and from 6.13
// it is a setting, so nothing may rest on that.
struct dp_activity {
    bool has_block_counts; // of every path that takes block I/O; queue/iostats turns them off
    uint64_t read_bytes;   // completed
    uint64_t changes;      // writes, discards and flushes completed
    uint64_t in_flight;

    bool has_commands; // SCSI alone counts these
    uint64_t commands; // completed, whoever sent them and however
};

// All zeros watches nothing. It holds no descriptors, so a path may go away at any time.
struct dp_watch {
    const char *root;
    struct dp_host_list scsi;
    struct dp_watched_queue {
        char name[32]; // in /sys/block
    } * nvme;
    size_t nvme_count;
    size_t nvme_capacity;
};

// Each of these fills WATCH, which must be freed, and fails only when out of memory.

bool dp_watch_scsi(const char *root, const struct dp_host_device *device, struct dp_watch *watch);

// For a drive that a RAID controller hides: any of that SCSI host's disks may lie on it.
bool dp_watch_scsi_host(const char *root, unsigned host_number, struct dp_watch *watch);

// NAME is a namespace, as nvme0n1 or ng0n1. The other namespaces of its drive share the medium, so
// they are watched too.
bool dp_watch_nvme(const char *root, const char *name, struct dp_watch *watch);

void dp_watch_free(struct dp_watch *watch);

struct dp_activity dp_watch_sample(const struct dp_watch *watch);

// An md array on the disk that is at work; both are "" if there is none.
struct dp_array_sync {
    char array[32];  // "md0"
    char action[16]; // check, repair, resync, recover or reshape
};
struct dp_array_sync dp_watch_array_sync(const struct dp_watch *watch);

#endif
