// SPDX-License-Identifier: BSD-2-Clause
// Folding pieces into a CRC32C, and keeping track of what they cover.
#include "trace/fold.h"

#include "base/macros.h"
#include "pi/crc.h"

struct dp_extent dp_fold_overlap(const struct dp_fold *fold, struct dp_extent piece)
{
    const size_t index = dp_extents_seek(&fold->covered, piece.lba);
    return index < fold->covered.count ? dp_extent_overlap(fold->covered.items[index], piece)
                                       : (struct dp_extent){0};
}

bool dp_fold_add(struct dp_fold *fold, struct dp_extent piece, uint32_t piece_crc)
{
    // The CRC is kept as if the transfer ended at END_BYTES, so its length need not be known.
    const uint64_t end_bytes = DP_MAX(fold->end_bytes, dp_extent_end(piece));
    fold->crc = dp_crc32c_share(fold->crc, end_bytes - fold->end_bytes) ^
                dp_crc32c_share(piece_crc, end_bytes - dp_extent_end(piece));
    fold->end_bytes = end_bytes;
    return dp_extents_add(&fold->covered, piece);
}

struct dp_extent dp_fold_hole(const struct dp_fold *fold, uint64_t from_bytes, uint64_t end_bytes)
{
    const struct dp_extents *covered = &fold->covered;
    size_t index = dp_extents_seek(covered, from_bytes);
    if (index < covered->count && covered->items[index].lba <= from_bytes)
        from_bytes = dp_extent_end(covered->items[index++]);
    if (index < covered->count)
        end_bytes = DP_MIN(end_bytes, covered->items[index].lba);
    return (struct dp_extent){from_bytes, end_bytes > from_bytes ? end_bytes - from_bytes : 0};
}
