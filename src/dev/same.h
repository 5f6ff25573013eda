// SPDX-License-Identifier: BSD-2-Clause
// Putting the rule of host/identity.h to open disks.
#ifndef DP_DEV_SAME_H
#define DP_DEV_SAME_H

#include <sys/stat.h>

#include "dev/disk.h"

bool dp_disk_is_same(const struct dp_disk *a, const struct dp_disk *b);

// Whether the file is the disk, a node of any path to it, or the file of its tuples.
bool dp_disk_is_node(const struct dp_disk *disk, const struct stat *file);

// Whether a state, report or undo file that was saved of SAVED is this disk's: DP_SAME_DISK if it
// is the same, or has the same names and nothing else that has them is there, as after a move.
enum dp_sameness dp_disk_owns(const struct dp_disk *disk, const struct dp_profile *saved);

#endif
