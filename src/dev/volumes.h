// SPDX-License-Identifier: BSD-2-Clause
// The volumes on a ready disk.
#ifndef DP_DEV_VOLUMES_H
#define DP_DEV_VOLUMES_H

#include "dev/disk.h"
#include "host/volumes.h"

// For a device, all that the kernel has on it. For a file, the partitions of its GPT or the primary
// ones of its MBR.
void dp_disk_read_volumes(struct dp_disk *disk, struct dp_volumes *volumes);

// Adds the partitions in the table of an open file.
void dp_read_partitions(int fd, uint32_t block_bytes, struct dp_volumes *volumes);

#endif
