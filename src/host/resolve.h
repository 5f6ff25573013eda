// SPDX-License-Identifier: BSD-2-Clause
// From whatever an admin names to the disks under it, and the bytes of each.
#ifndef DP_HOST_RESOLVE_H
#define DP_HOST_RESOLVE_H

#include <limits.h>

#include "host/kernel_log.h"
#include "host/stack/stack.h"

// The largest request, where the kernel does not say: its own default.
#define DP_USUAL_REQUEST_BYTES (1280 * DP_KIB)

struct dp_locator {
    char *name;              // what to open: a disk's node, or a name that is no volume, as given
    uint32_t disk;           // in the stack; DP_NO_DEVICE for the latter
    bool whole;              // it was named itself
    struct dp_extents bytes; // otherwise
    struct dp_host_device path; // zeros unless it is a SCSI disk or a namespace
};

// What could not be followed, or needs saying.
struct dp_remark {
    char subject[256];
    char text[400]; // a clause
    bool left_out;  // blocks that were asked for are not among the locators
};

// Begin with the stack's root and zeros. A disk that is under several names, or is reached by
// several paths, is listed once.
struct dp_resolution {
    struct dp_stack stack;
    struct dp_locator *locators;
    size_t count;
    size_t capacity;
    struct dp_remark remarks[32];
    size_t remark_count;
};

// A part of a volume, counted from its own start; zeros for all of it.
struct dp_volume_range {
    enum { DP_FROM_START, DP_FROM_LBA, DP_FROM_SECTOR } from;
    uint64_t start;
    uint64_t blocks; // 0 for up to the end or, from a sector, for the largest request
};

// "sda" as "/dev/sda", where no such file exists but that node does; else NAME.
struct dp_node_name {
    char text[PATH_MAX];
};
struct dp_node_name dp_node_name(const char *root, const char *name);

// The volume that NAME stands for: a partition, array or map, or a directory's file system. Sets
// DP_NO_DEVICE for any other name. A directory that lies on no block device is DP_USAGE.
bool dp_resolve_volume(struct dp_stack *stack, const char *name, uint32_t *device,
                       struct dp_error *error);

// A name that is no volume becomes a locator as it is, or an NVMe controller one for each
// namespace; RANGE is then left to whoever opens it.
bool dp_resolve(struct dp_resolution *resolution, const char *name, struct dp_volume_range range,
                struct dp_error *error);
bool dp_resolve_file(struct dp_resolution *resolution, const char *path, struct dp_error *error);
bool dp_resolve_complaints(struct dp_resolution *resolution, const struct dp_complaints *complaints,
                           struct dp_error *error);

// Whether NAME is that of a locator that was named itself.
bool dp_resolution_has_whole(const struct dp_resolution *resolution, const char *name);

void dp_resolution_free(struct dp_resolution *resolution);

// The most that the kernel puts in one request to the block device with this sysfs directory.
uint64_t dp_largest_request_bytes(const char *folder);

// The rest is for the parts of resolving.
bool dp_resolve_bytes(struct dp_resolution *resolution, uint32_t device,
                      const struct dp_extents *bytes, struct dp_error *error);
void dp_remark(struct dp_resolution *resolution, const char *subject, bool left_out,
               const char *format, ...) DP_PRINTF(4, 5);
uint64_t dp_logical_block_bytes(const char *folder);

#endif
