// SPDX-License-Identifier: BSD-2-Clause
// The host method: checking tuples, and reading again to tell the disk's faults from the path's.
#include <inttypes.h>
#include <string.h>

#include "model/cause.h"
#include "scan/examine.h"

enum { MOST_EXTRA_READS = 4 };

// Two readings of one block. Once settled, KEPT is the one to believe.
struct readings {
    uint64_t lba;
    uint8_t *kept;
    uint8_t *other;
};

static struct readings readings_of(const struct dp_lane *lane, const struct dp_chunk *chunk,
                                   uint64_t lba)
{
    const size_t offset = dp_chunk_offset(lane->reader, chunk, lba);
    return (struct readings){lba, lane->buffer + offset, lane->reader->spare + offset};
}

static struct dp_verdict check(const struct dp_reader *reader, uint64_t lba, const uint8_t *block)
{
    return dp_pi_check_block(&reader->disk->format, &reader->tags, lba, block);
}

static bool agree(const struct dp_reader *reader, const struct readings *block)
{
    return memcmp(block->kept, block->other, dp_pi_wire_bytes(&reader->disk->format)) == 0;
}

static void swap(const struct dp_reader *reader, const struct readings *block)
{
    for (size_t i = 0; i < dp_pi_wire_bytes(&reader->disk->format); i++) {
        const uint8_t byte = block->kept[i];
        block->kept[i] = block->other[i];
        block->other[i] = byte;
    }
}

// Reads on until the block is sound, or wrong in the same way twice running.
static bool settle(struct dp_lane *lane, const struct readings *block)
{
    const struct dp_reader *reader = lane->reader;
    for (unsigned reads = 0; reads < MOST_EXTRA_READS; reads++) {
        if (agree(reader, block) ||
            check(reader, block->lba, block->kept).state != DP_BLOCK_MISMATCH)
            return true;
        swap(reader, block);
        if (check(reader, block->lba, block->kept).state != DP_BLOCK_MISMATCH)
            return true;
        if (dp_lane_attempt(lane, (struct dp_extent){block->lba, 1}, true, block->other).kind !=
            DP_OUT_GOOD)
            return false;
    }
    return false;
}

static struct dp_finding finding_of(enum dp_finding_kind kind, uint64_t lba,
                                    const struct dp_verdict *verdict)
{
    return (struct dp_finding){
        .blocks = {lba, 1},
        .kind = kind,
        .fields = verdict->fields,
        .witness = DP_WITNESS_HOST,
        .has_tuples = true,
        .interval = verdict->interval,
        .stored = verdict->stored,
        .expected = verdict->expected,
    };
}

static void note_transit(const struct dp_reader *reader, struct dp_chunk *chunk,
                         const struct readings *block)
{
    if (agree(reader, block))
        return;
    const struct dp_verdict spoiled = check(reader, block->lba, block->other);
    if (spoiled.state != DP_BLOCK_MISMATCH)
        return;
    const size_t data_bytes = dp_pi_interval_bytes(&reader->disk->format);
    const size_t data = spoiled.interval * dp_pi_unit_bytes(&reader->disk->format);
    const size_t tuple = data + data_bytes;
    struct dp_finding finding = finding_of(DP_FINDING_TRANSIT, block->lba, &spoiled);
    finding.rewritten = memcmp(block->kept + data, block->other + data, data_bytes) != 0 &&
                        memcmp(block->kept + tuple, block->other + tuple,
                               dp_pi_metadata_bytes(&reader->disk->format)) != 0;
    dp_chunk_add_finding(chunk, &finding);
}

static void record(const struct dp_reader *reader, struct dp_chunk *chunk,
                   const struct dp_neighbours *settled, const struct readings *block)
{
    const struct dp_verdict verdict = check(reader, block->lba, block->kept);
    if (verdict.state == DP_BLOCK_MISMATCH) {
        struct dp_finding finding = finding_of(DP_FINDING_MISMATCH, block->lba, &verdict);
        dp_finding_diagnose(&finding, settled, (size_t)(block->lba - settled->lba), &verdict);
        dp_chunk_add_finding(chunk, &finding);
        return;
    }
    note_transit(reader, chunk, block);
    ++*(verdict.state == DP_BLOCK_VERIFIED ? &chunk->counts.verified : &chunk->counts.unprotected);
}

// Both buffers hold a reading of the span.
static void record_span(struct dp_lane *lane, struct dp_chunk *chunk, struct dp_extent span)
{
    uint64_t settled_end = span.lba;
    for (; settled_end < dp_extent_end(span); settled_end++) {
        const struct readings block = readings_of(lane, chunk, settled_end);
        if (!settle(lane, &block))
            break;
    }
    const struct dp_disk *disk = lane->reader->disk;
    const struct dp_neighbours settled = {
        .format = &disk->format,
        .rules = &lane->reader->tags,
        .disk_end_lba = dp_extent_end(disk->extent),
        .lba = span.lba,
        .wire = readings_of(lane, chunk, span.lba).kept,
        .blocks = (size_t)(settled_end - span.lba),
    };
    for (uint64_t lba = span.lba; lba < settled_end && !dp_chunk_is_over(lane->reader, chunk);
         lba++) {
        const struct readings block = readings_of(lane, chunk, lba);
        record(lane->reader, chunk, &settled, &block);
    }
    if (settled_end < dp_extent_end(span) && !dp_chunk_is_over(lane->reader, chunk))
        dp_error_set(&chunk->error, DP_FAILED,
                     "LBA %" PRIu64 " of %s arrives differently each time, so the path cannot be "
                     "trusted; check the cable, the adapter and this host's memory",
                     settled_end, lane->reader->disk->target);
}

// Counts the blocks up to END_LBA or the first mismatch.
static void count_sound(const struct dp_lane *lane, struct dp_chunk *chunk, uint64_t end_lba)
{
    const struct dp_reader *reader = lane->reader;
    const uint64_t lba = dp_chunk_next_lba(chunk);
    uint64_t escaped = 0;
    const size_t sound =
        dp_pi_count_sound(&reader->disk->format, &reader->tags, lba,
                          readings_of(lane, chunk, lba).kept, (size_t)(end_lba - lba), &escaped);
    chunk->counts.verified += sound - escaped;
    chunk->counts.unprotected += escaped;
}

// From the first mismatch to the last, to be read again in one command.
static struct dp_extent doubtful_span(const struct dp_lane *lane, const struct dp_chunk *chunk,
                                      uint64_t end_lba)
{
    const uint64_t first = dp_chunk_next_lba(chunk);
    uint64_t last = end_lba - 1;
    while (last > first && check(lane->reader, last, readings_of(lane, chunk, last).kept).state !=
                               DP_BLOCK_MISMATCH)
        last--;
    return (struct dp_extent){first, last - first + 1};
}

struct dp_outcome dp_lane_judge(struct dp_lane *lane, struct dp_chunk *chunk,
                                struct dp_extent *blocks)
{
    const struct dp_outcome good = {.kind = DP_OUT_GOOD};
    const uint64_t end_lba = dp_extent_end(*blocks);
    count_sound(lane, chunk, end_lba);
    if (dp_chunk_next_lba(chunk) == end_lba || !dp_lane_await_turn(lane) ||
        dp_chunk_is_over(lane->reader, chunk))
        return good;
    const struct dp_extent span = doubtful_span(lane, chunk, end_lba);
    const struct dp_outcome again =
        dp_lane_attempt(lane, span, true, readings_of(lane, chunk, span.lba).other);
    if (again.kind != DP_OUT_GOOD) {
        *blocks = span;
        return again;
    }
    record_span(lane, chunk, span);
    if (!dp_chunk_is_over(lane->reader, chunk))
        count_sound(lane, chunk, end_lba);
    return good;
}
