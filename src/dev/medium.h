// SPDX-License-Identifier: BSD-2-Clause
// Whether a disk that says it is ready can be read.
#ifndef DP_DEV_MEDIUM_H
#define DP_DEV_MEDIUM_H

#include "dev/disk.h"

// A disk that is reserved, locked or badly formatted may pass TEST UNIT READY. This reads one
// block, and corrects the disk's state if the refusal is not about that block.
void dp_disk_try_medium(struct dp_disk *disk);

#endif
