// SPDX-License-Identifier: BSD-2-Clause
// Keeping and comparing snapshots.
#include "write/snapshot.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"

bool dp_snapshot_shape(struct dp_snapshot *snapshot, struct dp_extent blocks, size_t stride_bytes,
                       struct dp_error *error)
{
    if (blocks.count > DP_MAX_SNAPSHOT_BYTES / (stride_bytes + 1))
        return dp_fail(error, DP_FAILED,
                       "the physical blocks come to more than %s, which is too much to hold at "
                       "once; check their size with 'dpscan info'",
                       dp_format_size(DP_MAX_SNAPSHOT_BYTES).text);
    const size_t size_bytes = (size_t)blocks.count * (stride_bytes + 1);
    if (snapshot->bytes == NULL || size_bytes > snapshot->capacity_bytes) {
        dp_snapshot_free(snapshot);
        snapshot->bytes = dp_alloc_io(size_bytes);
        if (snapshot->bytes == NULL)
            return dp_fail_memory(error);
        snapshot->capacity_bytes = size_bytes;
    }
    snapshot->blocks = blocks;
    snapshot->stride_bytes = stride_bytes;
    return true;
}

bool dp_snapshot_copy(struct dp_snapshot *to, const struct dp_snapshot *from,
                      struct dp_error *error)
{
    if (!dp_snapshot_shape(to, from->blocks, from->stride_bytes, error))
        return false;
    memcpy(to->bytes, from->bytes, dp_snapshot_bytes(from));
    return true;
}

void dp_snapshot_free(struct dp_snapshot *snapshot)
{
    free(snapshot->bytes);
    *snapshot = (struct dp_snapshot){0};
}

uint8_t *dp_snapshot_block(const struct dp_snapshot *snapshot, uint64_t lba)
{
    return snapshot->bytes + (size_t)(lba - snapshot->blocks.lba) * snapshot->stride_bytes;
}

static uint8_t *holding_of(const struct dp_snapshot *snapshot, uint64_t lba)
{
    return dp_snapshot_block(snapshot, dp_extent_end(snapshot->blocks)) +
           (size_t)(lba - snapshot->blocks.lba);
}

enum dp_holding dp_snapshot_holding(const struct dp_snapshot *snapshot, uint64_t lba)
{
    return (enum dp_holding) * holding_of(snapshot, lba);
}

void dp_snapshot_set_holding(struct dp_snapshot *snapshot, uint64_t lba, enum dp_holding holding)
{
    *holding_of(snapshot, lba) = (uint8_t)holding;
}

void dp_snapshot_take_block(struct dp_snapshot *to, const struct dp_snapshot *from, uint64_t lba)
{
    memcpy(dp_snapshot_block(to, lba), dp_snapshot_block(from, lba), from->stride_bytes);
    *holding_of(to, lba) = *holding_of(from, lba);
}

bool dp_snapshot_same_block(const struct dp_snapshot *a, const struct dp_snapshot *b, uint64_t lba)
{
    const enum dp_holding holding = dp_snapshot_holding(a, lba);
    return holding == dp_snapshot_holding(b, lba) &&
           (holding != DP_HOLDS_BYTES ||
            memcmp(dp_snapshot_block(a, lba), dp_snapshot_block(b, lba), a->stride_bytes) == 0);
}

bool dp_snapshot_same(const struct dp_snapshot *a, const struct dp_snapshot *b,
                      struct dp_extent blocks)
{
    for (uint64_t lba = blocks.lba; lba < dp_extent_end(blocks); lba++) {
        if (!dp_snapshot_same_block(a, b, lba))
            return false;
    }
    return true;
}
