// SPDX-License-Identifier: BSD-2-Clause
// Whether a disk that says it is ready can be read.
#ifndef DP_DEV_MEDIUM_H
#define DP_DEV_MEDIUM_H

#include "dev/disk.h"

// A plain read of one block, whose data is dropped.
struct dp_outcome dp_disk_try_block(struct dp_disk *disk, uint64_t lba);

// All zeros is none that failed.
struct dp_medium_trial {
    unsigned tried;
    unsigned failed;
    uint64_t lba; // of the first that failed
    struct dp_outcome outcome;
};

// A disk that is reserved, locked, badly formatted or broken may say that it is ready. This reads
// its first block and, if that fails, two more; and corrects the disk's state if the refusal is not
// about those blocks.
struct dp_medium_trial dp_disk_try_medium(struct dp_disk *disk);

#endif
