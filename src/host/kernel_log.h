// SPDX-License-Identifier: BSD-2-Clause
// The places that a kernel log complains of, as dmesg, journalctl, syslog or a mail leave it.
#ifndef DP_HOST_KERNEL_LOG_H
#define DP_HOST_KERNEL_LOG_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

#define DP_MAX_COMPLAINTS 100000U

// What a line's number counts, from the start of the device that it names.
enum dp_log_unit {
    DP_LOG_SECTOR,
    DP_LOG_BLOCK,       // logical blocks
    DP_LOG_INTERVAL,    // sectors or logical blocks, by the kernel's version
    DP_LOG_CACHE_BLOCK, // of a size that the line does not give
    DP_LOG_BYTE,
    DP_LOG_MEMBER_SECTOR, // into each member's share of an md array
    DP_LOG_BTRFS_LOGICAL, // bytes, in the btrfs of which the device is a member
    DP_LOG_BTRFS_FILE,    // bytes, in one of its files
};

struct dp_complaint {
    char device[128]; // without any folder: "sda1", "md0", "vg-home"
    enum dp_log_unit unit;
    uint64_t start;
    uint64_t count; // 0 if the line does not say
    uint64_t subvolume;
    uint64_t inode;
};

// Sorted, and each once. All zeros is empty.
struct dp_complaints {
    struct dp_complaint *items;
    size_t count;
    size_t capacity;
    bool more; // than fit
};

// Reads to the end, in memory that does not grow with the log. NAME is for messages.
bool dp_kernel_log_read(FILE *stream, const char *name, struct dp_complaints *complaints,
                        struct dp_error *error);

// Whether the running kernel has made all these complaints itself. Only root can tell.
bool dp_kernel_log_is_current(const struct dp_complaints *complaints);

void dp_complaints_free(struct dp_complaints *complaints);

#endif
