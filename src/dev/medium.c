// SPDX-License-Identifier: BSD-2-Clause
// Trying the medium.
#include "dev/medium.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/recording.h"

struct dp_outcome dp_disk_try_block(struct dp_disk *disk, uint64_t lba)
{
    uint8_t *buffer = dp_alloc_io(dp_disk_block_bytes(disk, DP_PROTECT_PLAIN));
    if (buffer == NULL)
        return (struct dp_outcome){.kind = DP_OUT_TOO_LARGE, .os_error = ENOMEM};
    const struct dp_outcome outcome = dp_channel_read_block(&disk->channel, lba, buffer);
    free(buffer);
    return outcome;
}

static enum dp_disk_state state_after(const struct dp_medium_trial *trial)
{
    const struct dp_outcome *outcome = &trial->outcome;
    if (outcome->kind == DP_OUT_RESERVED)
        return DP_DISK_RESERVED;
    if (outcome->kind == DP_OUT_FORMAT_CORRUPT)
        return DP_DISK_FORMAT_CORRUPT;
    const bool broken = outcome->kind == DP_OUT_UNEXPLAINED && trial->failed == trial->tried &&
                        dp_native_condemns(outcome->native);
    return broken || outcome->kind == DP_OUT_NOT_READY || outcome->kind == DP_OUT_BUSY ||
                   outcome->kind == DP_OUT_WRITE_PROTECTED || dp_outcome_is_silence(outcome)
               ? DP_DISK_NOT_READY
               : DP_DISK_READY;
}

struct dp_medium_trial dp_disk_try_medium(struct dp_disk *disk)
{
    const struct dp_extent all = disk->extent;
    const uint64_t sites[] = {all.lba, all.lba + all.count / 2, dp_extent_end(all) - 1};
    struct dp_medium_trial trial = {0};
    for (size_t i = 0; i < DP_COUNT(sites) && trial.failed == trial.tried; i++) {
        const struct dp_outcome outcome = dp_disk_try_block(disk, sites[i]);
        if (outcome.os_error == DP_NOT_RECORDED)
            break;
        trial.tried++;
        if (outcome.kind != DP_OUT_GOOD && trial.failed++ == 0) {
            trial.lba = sites[i];
            trial.outcome = outcome;
        }
        if (!dp_outcome_may_be_the_block(&outcome))
            break;
    }
    disk->state = state_after(&trial);
    if (disk->state != DP_DISK_READY)
        disk->readiness = trial.outcome;
    return trial;
}
