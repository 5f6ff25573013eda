// SPDX-License-Identifier: BSD-2-Clause
// The shifts that partitions, md superblocks and the data itself suggest.
#include "write/offsets.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/signals.h"
#include "dev/volumes.h"
#include "pi/crc.h"

enum { SECTOR_BYTES = 512, PIECE_BLOCKS = 32, MOST_TRIES = 8, SEARCH_BYTES = 4 << 20 };

// Where a volume's data may begin: at the start of the disk or a partition, or after md's header.
struct starts {
    uint64_t bytes[2 * (1 + DP_MAX_VOLUMES)];
    size_t count;
};

// Version 1.1 has its superblock at the start, and 1.2 after 4 KiB; the others, after the data.
static void add_area(struct starts *starts, struct dp_user_data *from, uint64_t start_bytes,
                     uint8_t *block)
{
    enum { MAJOR_AT = 4, DATA_OFFSET_AT = 128, SUPERBLOCK_STEP_BYTES = 4096 };
    const uint32_t magic = 0xA92B4EFC;
    starts->bytes[starts->count++] = start_bytes;
    for (uint64_t at = 0; at <= SUPERBLOCK_STEP_BYTES; at += SUPERBLOCK_STEP_BYTES) {
        enum dp_copy_state state;
        struct dp_error ignored;
        if (from->block_bytes >= SECTOR_BYTES &&
            dp_user_data_read(from, start_bytes + at, 1, block, &state, &ignored) &&
            state == DP_COPY_READ && dp_get_le32(block) == magic &&
            dp_get_le32(block + MAJOR_AT) == 1) {
            starts->bytes[starts->count++] =
                start_bytes + (uint64_t)dp_get_le32(block + DATA_OFFSET_AT) * SECTOR_BYTES;
            return;
        }
    }
}

// With an LBA other than UINT64_MAX, of the partitions only the one that holds it counts.
static struct starts find_starts(struct dp_user_data *from, uint64_t lba, uint8_t *block)
{
    struct starts starts = {0};
    struct dp_volumes volumes = {0};
    if (from->raw != NULL)
        dp_disk_read_volumes(from->raw->disk, &volumes);
    else
        dp_read_partitions(from->fd, from->block_bytes, &volumes);
    add_area(&starts, from, 0, block);
    for (size_t i = 0; i < volumes.span_count && starts.count < DP_COUNT(starts.bytes) - 1; i++) {
        const struct dp_span *span = &volumes.spans[i];
        if (volumes.volumes[span->volume].kind == DP_VOLUME_PARTITION &&
            (lba == UINT64_MAX || lba * from->block_bytes - span->start_bytes < span->size_bytes))
            add_area(&starts, from, span->start_bytes, block);
    }
    return starts;
}

static bool try_layouts(const struct dp_offset_search *search, uint8_t *block,
                        int64_t *shift_blocks)
{
    const struct starts ours = find_starts(&search->source->target, search->lba, block);
    const struct starts theirs = find_starts(&search->source->copy, UINT64_MAX, block);
    for (size_t i = 0; i < ours.count * theirs.count; i++) {
        const int64_t shift_bytes =
            (int64_t)(theirs.bytes[i / ours.count] - ours.bytes[i % ours.count]);
        *shift_blocks = shift_bytes / search->source->copy.block_bytes;
        if (search->lines_up_at(search->context, *shift_blocks))
            return true;
    }
    return false;
}

static bool try_reference(const struct dp_offset_search *search, uint8_t *piece,
                          int64_t *shift_blocks)
{
    struct dp_user_data *copy = &search->source->copy;
    const uint64_t reach = SEARCH_BYTES / copy->block_bytes;
    unsigned tries = 0;
    for (uint64_t lba = search->reference_lba - DP_MIN(reach, search->reference_lba);
         lba <= search->reference_lba + reach && !dp_stop_requested(); lba += PIECE_BLOCKS) {
        enum dp_copy_state states[PIECE_BLOCKS];
        struct dp_error ignored;
        if (!dp_user_data_read(copy, lba * copy->block_bytes, PIECE_BLOCKS, piece, states,
                               &ignored))
            return false;
        for (size_t i = 0; i < PIECE_BLOCKS; i++) {
            *shift_blocks = (int64_t)(lba + i - search->reference_lba);
            if (states[i] == DP_COPY_READ &&
                dp_crc32c(0, piece + i * copy->block_bytes, copy->block_bytes) ==
                    search->reference_crc &&
                tries++ < MOST_TRIES && search->lines_up_at(search->context, *shift_blocks))
                return true;
        }
    }
    return false;
}

bool dp_find_offset(const struct dp_offset_search *search, int64_t *shift_blocks)
{
    uint8_t *piece = malloc((size_t)PIECE_BLOCKS * search->source->copy.block_bytes);
    const bool found = piece != NULL && (try_layouts(search, piece, shift_blocks) ||
                                         try_reference(search, piece, shift_blocks));
    free(piece);
    return found;
}
