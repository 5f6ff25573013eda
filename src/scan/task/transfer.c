// SPDX-License-Identifier: BSD-2-Clause
// Splitting transfers, and what their failures mean to a task.
#include "scan/task/transfer.h"

#include "base/macros.h"

enum dp_method dp_choose_data_method(struct dp_disk *disk, const struct dp_tag_rules *tags,
                                     struct dp_probe *host)
{
    dp_probe_method(disk, DP_METHOD_HOST, tags, host);
    if (host->works)
        return DP_METHOD_HOST;
    struct dp_probe kernel;
    dp_probe_method(disk, DP_METHOD_KERNEL, tags, &kernel);
    return kernel.checks != 0 ? DP_METHOD_KERNEL : DP_METHOD_READ;
}

bool dp_lane_has_tuples(const struct dp_lane *lane)
{
    return lane->reader->method == DP_METHOD_HOST;
}

static enum dp_protect read_code(const struct dp_lane *lane)
{
    return dp_lane_has_tuples(lane) ? DP_PROTECT_CHECK_NOTHING : DP_PROTECT_PLAIN;
}

size_t dp_lane_block_bytes(const struct dp_lane *lane)
{
    return dp_disk_block_bytes(lane->reader->disk, read_code(lane));
}

struct dp_outcome dp_lane_transfer(struct dp_lane *lane, struct dp_op op)
{
    struct dp_reader *reader = lane->reader;
    const size_t block_bytes = dp_disk_block_bytes(reader->disk, op.protect);
    const uint32_t known = atomic_load(&reader->max_blocks);
    uint32_t limit = DP_MIN(known, dp_disk_max_blocks(reader->disk, op.protect));
    op.tags = reader->tags;
    for (uint64_t left = op.blocks.count; left > 0;) {
        const uint32_t count = (uint32_t)DP_MIN(left, limit);
        op.blocks.count = count;
        const struct dp_outcome outcome = dp_channel_execute(&lane->channel, &op);
        // Some limits are not announced. A command refused for its length was not run.
        if ((outcome.kind == DP_OUT_TOO_LARGE || outcome.kind == DP_OUT_ILLEGAL) && count > 1) {
            limit = count / 2;
            continue;
        }
        if (outcome.kind != DP_OUT_GOOD)
            return outcome;
        if (limit < atomic_load(&reader->max_blocks))
            atomic_store(&reader->max_blocks, limit);
        op.blocks.lba += count;
        op.data += count * block_bytes;
        left -= count;
    }
    return (struct dp_outcome){.kind = DP_OUT_GOOD};
}

struct dp_outcome dp_lane_reread(struct dp_lane *lane, struct dp_extent blocks, uint8_t *buffer)
{
    struct dp_op op = {
        .verb = DP_VERB_READ, .blocks = blocks, .protect = read_code(lane), .fua = true};
    op.data = buffer;
    return dp_lane_transfer(lane, op);
}

void dp_chunk_give_up(struct dp_chunk *chunk)
{
    chunk->counts = (struct dp_counts){0};
    chunk->findings.count = 0;
}
