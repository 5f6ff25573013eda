// SPDX-License-Identifier: BSD-2-Clause
// Keeping and comparing buffers.
#include "model/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"

bool dp_buffer_shape(struct dp_buffer *buffer, struct dp_extent blocks, size_t stride_bytes,
                     struct dp_error *error)
{
    if (blocks.count > DP_MAX_BUFFER_BYTES / (stride_bytes + 1))
        return dp_fail(error, DP_FAILED,
                       "the physical blocks come to more than %s, which is too much to hold at "
                       "once; check their size with 'dpscan info'",
                       dp_format_size(DP_MAX_BUFFER_BYTES).text);
    const size_t size_bytes = (size_t)blocks.count * (stride_bytes + 1);
    if (buffer->bytes == NULL || size_bytes > buffer->capacity_bytes) {
        dp_buffer_free(buffer);
        buffer->bytes = dp_alloc_io(size_bytes);
        if (buffer->bytes == NULL)
            return dp_fail_memory(error);
        buffer->capacity_bytes = size_bytes;
    }
    buffer->blocks = blocks;
    buffer->stride_bytes = stride_bytes;
    return true;
}

bool dp_buffer_copy(struct dp_buffer *to, const struct dp_buffer *from, struct dp_error *error)
{
    if (!dp_buffer_shape(to, from->blocks, from->stride_bytes, error))
        return false;
    memcpy(to->bytes, from->bytes, dp_buffer_bytes(from));
    return true;
}

void dp_buffer_free(struct dp_buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct dp_buffer){0};
}

uint8_t *dp_buffer_block(const struct dp_buffer *buffer, uint64_t lba)
{
    return buffer->bytes + (size_t)(lba - buffer->blocks.lba) * buffer->stride_bytes;
}

static uint8_t *state_of(const struct dp_buffer *buffer, uint64_t lba)
{
    return dp_buffer_block(buffer, dp_extent_end(buffer->blocks)) +
           (size_t)(lba - buffer->blocks.lba);
}

enum dp_readability dp_buffer_state(const struct dp_buffer *buffer, uint64_t lba)
{
    return (enum dp_readability) * state_of(buffer, lba);
}

void dp_buffer_set_state(struct dp_buffer *buffer, uint64_t lba, enum dp_readability state)
{
    *state_of(buffer, lba) = (uint8_t)state;
}

void dp_buffer_set_readable(struct dp_buffer *buffer, struct dp_extent blocks)
{
    memset(state_of(buffer, blocks.lba), DP_READABLE, (size_t)blocks.count);
}

void dp_buffer_take_block(struct dp_buffer *to, const struct dp_buffer *from, uint64_t lba)
{
    memcpy(dp_buffer_block(to, lba), dp_buffer_block(from, lba), from->stride_bytes);
    *state_of(to, lba) = *state_of(from, lba);
}

bool dp_buffer_same_block(const struct dp_buffer *a, const struct dp_buffer *b, uint64_t lba)
{
    const enum dp_readability state = dp_buffer_state(a, lba);
    return state == dp_buffer_state(b, lba) &&
           (state != DP_READABLE ||
            memcmp(dp_buffer_block(a, lba), dp_buffer_block(b, lba), a->stride_bytes) == 0);
}

bool dp_buffer_same(const struct dp_buffer *a, const struct dp_buffer *b, struct dp_extent blocks)
{
    for (uint64_t lba = blocks.lba; lba < dp_extent_end(blocks); lba++) {
        if (!dp_buffer_same_block(a, b, lba))
            return false;
    }
    return true;
}
