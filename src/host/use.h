// SPDX-License-Identifier: BSD-2-Clause
// Who is using one path to a disk, as far as can be told without claiming it.
#ifndef DP_HOST_USE_H
#define DP_HOST_USE_H

#include "host/device.h"

// Visits the sysfs directories of the block device and of its partitions, until VISIT returns true.
bool dp_host_find_part(const struct dp_host_device *device, dp_sysfs_visit *visit, void *context);

// The same from a block device's directory, with all that is stacked on them: md, device-mapper,
// and their partitions.
bool dp_host_find_stacked(const char *block_folder, dp_sysfs_visit *visit, void *context);

enum dp_use_kind {
    DP_USE_NONE, // none seen: a mount in another namespace does not show
    DP_USE_MOUNT,
    DP_USE_SWAP,
    DP_USE_MD,
    DP_USE_MULTIPATH,
    DP_USE_DEVICE_MAPPER,
    DP_USE_HOLDER, // bcache and the like
    DP_USE_LOOP,
    DP_USE_PROCESS,
};
extern const char *const dp_use_names[];

struct dp_use {
    enum dp_use_kind kind;
    char node[32];    // what is used: "sdb1"
    char holder[256]; // the mount point, "md0", a map's name, "qemu (pid 12)"; "" for swap
};

// The first use by the kernel that shows. Needs no root.
struct dp_use dp_host_use(const char *root, const struct dp_host_device *device);

// Another process or a loop device that has one of its nodes open: sd, partition, sg or bsg, or
// for NVMe the generic node or a controller.
// Neither takes a claim. Only root sees every process.
struct dp_use dp_host_opener(const char *root, const struct dp_host_device *device);

// "sdb1 is mounted on /srv", and what ends that: "unmount it".
struct dp_use_text {
    char text[360];
    const char *remedy;
};
struct dp_use_text dp_use_describe(const struct dp_use *use);

// Whether it is under an md array that is recovering, resyncing or reshaping; names the array.
bool dp_host_rebuilding(const struct dp_host_device *device, char array[32]);

// Whether the block device of this number is the disk, part of it, or stacked on it.
bool dp_host_carries(const struct dp_host_device *device, dev_t number);

// Whether this host has the ZFS pool imported. GUID is decimal, and may be "".
bool dp_host_has_pool(const char *root, const char *name, const char *guid);

#endif
