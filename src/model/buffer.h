// SPDX-License-Identifier: BSD-2-Clause
// A run of blocks in memory: what they hold, or are meant to hold.
#ifndef DP_MODEL_BUFFER_H
#define DP_MODEL_BUFFER_H

#include "base/error.h"
#include "base/extent.h"

#define DP_MAX_BUFFER_BYTES (80 * DP_MIB)

// Undo files store these values.
enum dp_readability {
    DP_READABLE = 0,
    DP_UNREADABLE = 1, // the medium cannot be read
    DP_REJECTED = 2,   // another checker fails its PI, and the tuples cannot be seen
};

// All zeros is the empty buffer.
struct dp_buffer {
    struct dp_extent blocks;
    size_t stride_bytes; // of one block; with its tuples, where they travel
    uint8_t *bytes;      // the blocks, and after them one enum dp_readability for each
    size_t capacity_bytes;
};

// Leaves the contents undefined.
bool dp_buffer_shape(struct dp_buffer *buffer, struct dp_extent blocks, size_t stride_bytes,
                     struct dp_error *error);
bool dp_buffer_copy(struct dp_buffer *to, const struct dp_buffer *from, struct dp_error *error);
void dp_buffer_free(struct dp_buffer *buffer);

static inline size_t dp_buffer_bytes(const struct dp_buffer *buffer)
{
    return (size_t)buffer->blocks.count * (buffer->stride_bytes + 1);
}

// LBA is one of the buffer's blocks.
uint8_t *dp_buffer_block(const struct dp_buffer *buffer, uint64_t lba);
enum dp_readability dp_buffer_state(const struct dp_buffer *buffer, uint64_t lba);
void dp_buffer_set_state(struct dp_buffer *buffer, uint64_t lba, enum dp_readability state);
void dp_buffer_set_readable(struct dp_buffer *buffer, struct dp_extent blocks);
void dp_buffer_take_block(struct dp_buffer *to, const struct dp_buffer *from, uint64_t lba);

// Bytes count only in blocks that hold them.
bool dp_buffer_same_block(const struct dp_buffer *a, const struct dp_buffer *b, uint64_t lba);
bool dp_buffer_same(const struct dp_buffer *a, const struct dp_buffer *b, struct dp_extent blocks);

#endif
