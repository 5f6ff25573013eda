// SPDX-License-Identifier: BSD-2-Clause
// What a run of blocks holds, or is meant to hold.
#ifndef DP_WRITE_SNAPSHOT_H
#define DP_WRITE_SNAPSHOT_H

#include "base/error.h"
#include "base/extent.h"

#define DP_MAX_SNAPSHOT_BYTES (80 * DP_MIB)

// Undo files store these values.
enum dp_holding {
    DP_HOLDS_BYTES = 0,
    DP_HOLDS_NOTHING = 1,  // the medium cannot be read
    DP_HOLDS_REJECTED = 2, // another checker fails its PI, and the tuples cannot be seen
};

// All zeros is the empty snapshot.
struct dp_snapshot {
    struct dp_extent blocks;
    size_t stride_bytes; // of one block; with its tuples, where they travel
    uint8_t *bytes;      // the blocks, and after them one enum dp_holding for each
    size_t capacity_bytes;
};

// Leaves the contents undefined.
bool dp_snapshot_shape(struct dp_snapshot *snapshot, struct dp_extent blocks, size_t stride_bytes,
                       struct dp_error *error);
bool dp_snapshot_copy(struct dp_snapshot *to, const struct dp_snapshot *from,
                      struct dp_error *error);
void dp_snapshot_free(struct dp_snapshot *snapshot);

static inline size_t dp_snapshot_bytes(const struct dp_snapshot *snapshot)
{
    return (size_t)snapshot->blocks.count * (snapshot->stride_bytes + 1);
}

// LBA is one of the snapshot's blocks.
uint8_t *dp_snapshot_block(const struct dp_snapshot *snapshot, uint64_t lba);
enum dp_holding dp_snapshot_holding(const struct dp_snapshot *snapshot, uint64_t lba);
void dp_snapshot_set_holding(struct dp_snapshot *snapshot, uint64_t lba, enum dp_holding holding);
void dp_snapshot_take_block(struct dp_snapshot *to, const struct dp_snapshot *from, uint64_t lba);

// Bytes count only in blocks that hold them.
bool dp_snapshot_same_block(const struct dp_snapshot *a, const struct dp_snapshot *b, uint64_t lba);
bool dp_snapshot_same(const struct dp_snapshot *a, const struct dp_snapshot *b,
                      struct dp_extent blocks);

#endif
