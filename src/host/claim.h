// SPDX-License-Identifier: BSD-2-Clause
// Keeping the rest of the system off a disk while it is changed.
#ifndef DP_HOST_CLAIM_H
#define DP_HOST_CLAIM_H

#include "host/list.h"

struct dp_claim {
    struct dp_host_list paths; // the named one first; none for a file
    int *fds;                  // for each path its block node, claimed, or -1
    int lock_fd;               // a file's, or the sg node's where there is no block node
};
#define DP_NO_CLAIM ((struct dp_claim){.lock_fd = -1})

// Claims the block node of every path that has one, as a mount would. A path that is in use is
// DP_REFUSED, with who uses it. The claim is to be released after a failure too.
bool dp_claim_device(struct dp_claim *claim, const char *root, const struct dp_host_device *device,
                     struct dp_error *error);

// Excludes other writers of a regular file; one that is there first is DP_REFUSED.
bool dp_claim_file(struct dp_claim *claim, const char *path, struct dp_error *error);

// Writes out and forgets what the kernel has cached, on every path and partition.
bool dp_claim_drop_caches(const struct dp_claim *claim, const char *root, struct dp_error *error);

// Before a format. The kernel keeps the unit of a block node's cache while the node is open, as the
// claim holds it. Once that unit is smaller than the disk's blocks, a buffered read, even of the
// partition table, corrupts the memory of Linux 6.1. This makes it a page, which suits any block.
void dp_claim_widen_cache_unit(const struct dp_claim *claim);

// After a format: has the kernel read each path's capacity, format and partitions again, and
// brings the claim's paths up to date.
bool dp_claim_rescan(struct dp_claim *claim, const char *root, struct dp_error *error);

void dp_claim_release(struct dp_claim *claim);

#endif
