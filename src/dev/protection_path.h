// SPDX-License-Identifier: BSD-2-Clause
// Where protection starts and stops, hop by hop from the drive to the kernel.
#ifndef DP_DEV_PROTECTION_PATH_H
#define DP_DEV_PROTECTION_PATH_H

#include "dev/health.h"
#include "dev/probe.h"

enum dp_hop_name {
    DP_HOP_DRIVE,
    DP_HOP_LINK,
    DP_HOP_ADAPTER,
    DP_HOP_KERNEL,
};
#define DP_HOPS 4
extern const char *const dp_hop_names[];

struct dp_protection_path {
    struct dp_hop {
        bool protects; // PI covers ordinary reads and writes here
        char text[400];
    } hops[DP_HOPS];
    size_t count;      // an emulated disk has only the first two, and an image none
    char summary[200]; // "" with no hops
};

void dp_trace_protection_path(const struct dp_disk *disk,
                              const struct dp_probe probes[DP_METHOD_COUNT],
                              const struct dp_health *health, struct dp_protection_path *hops);

// Indexed by dp_kernel_pi.
extern const char *const dp_kernel_pi_names[];

// Blocks such as 520 or 4160 bytes without PI.
bool dp_has_fat_sectors(const struct dp_disk *disk);

// Whether the kernel has a block node for this ready disk, but another size or type than the drive.
bool dp_kernel_is_stale(const struct dp_disk *disk);

// The PI type that the kernel uses for ordinary reads and writes: 0 for none.
uint8_t dp_kernel_pi_type(const struct dp_host_device *host);

#endif
