// SPDX-License-Identifier: BSD-2-Clause
// A chunk's accounts, and a lane's single commands.
#include "dev/direct.h"
#include "scan/examine.h"

static enum dp_protect protect_code(const struct dp_reader *reader)
{
    if (reader->method == DP_METHOD_VERIFY)
        return dp_verify_code(reader->disk, (uint8_t)reader->checks);
    return reader->method == DP_METHOD_HOST ? DP_PROTECT_CHECK_NOTHING : DP_PROTECT_PLAIN;
}

size_t dp_chunk_offset(const struct dp_reader *reader, const struct dp_chunk *chunk, uint64_t lba)
{
    return (size_t)(lba - chunk->blocks.lba) *
           dp_disk_block_bytes(reader->disk, protect_code(reader));
}

uint64_t dp_chunk_next_lba(const struct dp_chunk *chunk)
{
    return chunk->blocks.lba + dp_counts_total(&chunk->counts);
}

bool dp_chunk_gives_way(const struct dp_chunk *chunk)
{
    enum { IN_A_ROW = 3, IN_ALL = 32 };
    if (!chunk->may_give_way || chunk->findings.count == 0)
        return chunk->called_off;
    const struct dp_finding *last = &chunk->findings.items[chunk->findings.count - 1];
    return chunk->called_off || chunk->counts.unreadable >= IN_ALL ||
           (last->kind == DP_FINDING_UNREADABLE && last->blocks.count >= IN_A_ROW);
}

bool dp_chunk_is_over(const struct dp_reader *reader, const struct dp_chunk *chunk)
{
    return chunk->error.status != DP_CLEAN || dp_chunk_gives_way(chunk) ||
           chunk->counts.mismatched + chunk->counts.unreadable >= reader->errors_left;
}

void dp_chunk_add_finding(struct dp_chunk *chunk, const struct dp_finding *finding)
{
    chunk->withheld |= finding->kind == DP_FINDING_MISMATCH && finding->witness != DP_WITNESS_HOST;
    if (!dp_findings_append(&chunk->findings, finding))
        (void)dp_fail_memory(&chunk->error);
    else if (finding->kind == DP_FINDING_MISMATCH)
        chunk->counts.mismatched += finding->blocks.count;
    else if (finding->kind == DP_FINDING_UNREADABLE)
        chunk->counts.unreadable += finding->blocks.count;
}

void dp_chunk_warn(struct dp_chunk *chunk, enum dp_warning_kind kind, struct dp_extent blocks,
                   const struct dp_outcome *outcome)
{
    if (chunk->has_warning)
        return;
    if (outcome->has_lba && dp_extent_holds(blocks, outcome->lba))
        blocks = (struct dp_extent){outcome->lba, 1};
    chunk->has_warning = true;
    chunk->warning = (struct dp_warning){.blocks = blocks, .kind = kind, .native = outcome->native};
}

bool dp_lane_await_turn(struct dp_lane *lane)
{
    struct dp_reader *reader = lane->reader;
    pthread_mutex_lock(&reader->lock);
    reader->parked++;
    while (reader->oldest_chunk != lane->chunk_number && !reader->halt)
        pthread_cond_wait(&reader->changed, &reader->lock);
    reader->parked--;
    const bool going_on = !reader->halt;
    pthread_mutex_unlock(&reader->lock);
    return going_on;
}

struct dp_outcome dp_lane_attempt(struct dp_lane *lane, struct dp_extent blocks, bool fua,
                                  uint8_t *buffer)
{
    const struct dp_reader *reader = lane->reader;
    if (reader->method == DP_METHOD_KERNEL)
        return dp_direct_read(reader->disk, reader->direct_fd, blocks, buffer);
    struct dp_op op = {.verb = reader->method == DP_METHOD_VERIFY ? DP_VERB_VERIFY : DP_VERB_READ,
                       .blocks = blocks,
                       .protect = protect_code(reader),
                       .fua = fua,
                       .tags = reader->tags,
                       .data = buffer};
    if (!(reader->checks & DP_FIELD_APP))
        op.tags.app_mask = 0;
    return dp_channel_execute(&lane->channel, &op);
}
