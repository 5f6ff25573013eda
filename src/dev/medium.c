// SPDX-License-Identifier: BSD-2-Clause
// Trying the medium.
#include "dev/medium.h"

#include <stdlib.h>

#include "base/memory.h"

void dp_disk_try_medium(struct dp_disk *disk)
{
    uint8_t *buffer = dp_alloc_io(dp_disk_block_bytes(disk, DP_PROTECT_PLAIN));
    if (buffer == NULL)
        return;
    const struct dp_outcome outcome =
        dp_channel_read_block(&disk->channel, disk->extent.lba, buffer);
    free(buffer);
    if (outcome.kind == DP_OUT_RESERVED)
        disk->state = DP_DISK_RESERVED;
    else if (outcome.kind == DP_OUT_FORMAT_CORRUPT)
        disk->state = DP_DISK_FORMAT_CORRUPT;
    else if (outcome.kind == DP_OUT_NOT_READY || outcome.kind == DP_OUT_WRITE_PROTECTED ||
             dp_outcome_is_silence(&outcome))
        disk->state = DP_DISK_NOT_READY;
    else
        return;
    disk->readiness = outcome;
}
