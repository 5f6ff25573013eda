// SPDX-License-Identifier: BSD-2-Clause
// Making patterns, and recognising their blocks.
#include "write/pattern.h"

#include <string.h>

#include "base/bytes.h"
#include "base/random.h"

#define LABEL_BYTES 16U
#define SAMPLE_BYTES 16U

const char *const dp_pattern_names[] = {"zero", "random", NULL};

// Any shorter size gives the start of the same bytes.
static void make_random_block(uint64_t seed, uint64_t lba, uint8_t *block, size_t size_bytes)
{
    uint8_t label[LABEL_BYTES];
    dp_put_be64(label, lba);
    dp_put_be64(label + 8, seed);
    memcpy(block, label, DP_MIN(size_bytes, sizeof label));
    // Mixed twice, or one block's stream would be its neighbour's, shifted.
    uint64_t state = dp_random_next(&seed) ^ lba;
    state = dp_random_next(&state);
    if (size_bytes > LABEL_BYTES)
        dp_random_fill(&state, block + LABEL_BYTES, size_bytes - LABEL_BYTES);
}

static bool fill(const struct dp_source *self, struct dp_extent blocks, uint8_t *buffer,
                 struct dp_error *error)
{
    (void)error;
    const struct dp_pattern *pattern = (const struct dp_pattern *)self;
    if (pattern->kind == DP_PATTERN_ZERO) {
        memset(buffer, 0, (size_t)blocks.count * pattern->block_bytes);
        return true;
    }
    for (size_t i = 0; i < blocks.count; i++)
        make_random_block(pattern->seed, blocks.lba + i, buffer + i * pattern->block_bytes,
                          pattern->block_bytes);
    return true;
}

// The bytes after the label must agree with it, or a flip in the label would name a wrong block.
static bool trace(const struct dp_source *self, const uint8_t *data, size_t size_bytes,
                  uint64_t *lba)
{
    const struct dp_pattern *pattern = (const struct dp_pattern *)self;
    uint8_t start[LABEL_BYTES + SAMPLE_BYTES];
    if (pattern->kind != DP_PATTERN_RANDOM || size_bytes < sizeof start)
        return false;
    *lba = dp_get_be64(data);
    make_random_block(pattern->seed, *lba, start, sizeof start);
    return memcmp(start, data, sizeof start) == 0;
}

struct dp_pattern dp_pattern_make(enum dp_pattern_kind kind, uint64_t seed, uint32_t block_bytes)
{
    return (struct dp_pattern){{.fill = fill, .trace = trace}, kind, seed, block_bytes};
}
