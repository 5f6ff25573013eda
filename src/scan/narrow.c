// SPDX-License-Identifier: BSD-2-Clause
// Walking a chunk, and narrowing failures to exact blocks with few failing commands.
#include <inttypes.h>

#include "base/clock.h"
#include "pi/crc.h"
#include "scan/reader_parts.h"

// A failing read can take a drive seconds, while a good one costs little. So a failed range is cut
// in many pieces at once instead of in two, and after a bad block the reads start small again.
struct search {
    struct dp_reader *reader;
    struct dp_chunk *chunk;
    const struct dp_read_rules *rules;
    uint64_t reach_blocks; // the longest next read
    uint64_t good_blocks;  // since the last bad one

    struct dp_extent suspect; // failed, and not yet explained by a bad block; may be empty
    struct dp_outcome failure;
    uint64_t piece_blocks;
    bool follows_hint;
    unsigned retries; // of the block that failed alone
};

static uint64_t piece_for(uint64_t blocks)
{
    enum { FEW_BLOCKS = 64 };
    uint64_t piece = 1;
    while (blocks > FEW_BLOCKS && piece * piece * 4 <= blocks)
        piece *= 2;
    return DP_MIN(piece, FEW_BLOCKS);
}

static struct dp_extent next_read(const struct search *search)
{
    const uint64_t lba = dp_chunk_next_lba(search->chunk);
    const uint64_t hint = search->failure.lba;
    uint64_t count = dp_extent_end(search->chunk->blocks) - lba;
    if (search->suspect.count == 0)
        return (struct dp_extent){lba, DP_MIN(count, search->reach_blocks)};
    count = DP_MIN(count, dp_extent_end(search->suspect) - lba);
    if (search->follows_hint && hint >= lba)
        return (struct dp_extent){lba, DP_MIN(count, DP_MAX(hint - lba, 1))};
    return (struct dp_extent){lba, DP_MIN(count, search->piece_blocks)};
}

static void suspect(struct search *search, struct dp_extent blocks,
                    const struct dp_outcome *failure)
{
    // Failing again inside a suspect range shows that the drive's hint was not of the first bad
    // block.
    search->follows_hint =
        search->suspect.count == 0 && failure->has_lba && dp_extent_holds(blocks, failure->lba);
    search->suspect = blocks;
    search->failure = *failure;
    search->piece_blocks = piece_for(blocks.count);
}

static bool may_be_transit(const struct dp_outcome *outcome)
{
    return outcome->kind == DP_OUT_MISMATCH && outcome->seen_by != DP_SEEN_BY_DRIVE;
}

// The whole suspect range has now read well.
static void clear_suspect(struct search *search)
{
    const struct dp_outcome *failure = &search->failure;
    const struct dp_findings *listed = &search->chunk->findings;
    const bool explained =
        listed->count > 0 &&
        dp_extent_end(listed->items[listed->count - 1].blocks) > search->suspect.lba;
    const struct dp_finding transit = {
        .blocks = search->follows_hint ? (struct dp_extent){failure->lba, 1} : search->suspect,
        .kind = DP_FINDING_TRANSIT,
        .fields = failure->fields,
        .seen_by = failure->seen_by,
        .native = failure->native,
    };
    if (!explained && may_be_transit(failure))
        dp_chunk_add_finding(search->chunk, &transit);
    else if (!explained)
        dp_chunk_warn(search->chunk,
                      failure->recovered ? DP_WARNING_RECOVERED : DP_WARNING_INTERMITTENT,
                      search->suspect, failure);
    search->suspect.count = 0;
}

static void after_success(struct search *search, struct dp_extent blocks)
{
    search->reader->shared->good_lba = blocks.lba;
    search->reader->amid_damage = false;
    search->retries = 0;
    search->good_blocks += blocks.count;
    search->reach_blocks =
        DP_MAX(search->reach_blocks, search->good_blocks > 1 ? 4 * search->good_blocks : 1);
    if (search->suspect.count != 0 &&
        dp_chunk_next_lba(search->chunk) >= dp_extent_end(search->suspect))
        clear_suspect(search);
}

static void after_block_failure(struct search *search, struct dp_extent blocks,
                                const struct dp_outcome *outcome)
{
    if (outcome->kind == DP_OUT_TIMEOUT && blocks.count > 1 &&
        !dp_reader_still_reads(search->reader, blocks.lba)) {
        dp_error_set_outcome(&search->chunk->error, outcome, "reading %s at LBA %" PRIu64,
                             search->reader->shared->disk->target, blocks.lba);
        return;
    }
    // A noisy path can spoil one read of a range, and then one of any block in it.
    const bool failed_alone_before = search->suspect.count == 1;
    if (blocks.count > 1 || (!failed_alone_before && may_be_transit(outcome))) {
        suspect(search, blocks, outcome);
        return;
    }
    if (!dp_reader_confirm_bad_block(search->reader, search->chunk, blocks.lba, *outcome,
                                     search->retries++)) {
        suspect(search, blocks, outcome);
        return;
    }
    search->retries = 0;
    search->suspect.count = 0;
    search->good_blocks = 0;
    search->reach_blocks = 1;
}

static struct dp_outcome read_and_count(struct search *search, struct dp_extent *blocks)
{
    struct dp_reader *reader = search->reader;
    struct dp_chunk *chunk = search->chunk;
    const uint64_t start_us = dp_clock_us();
    const struct dp_outcome outcome =
        dp_reader_read(reader, blocks, search->rules->fua || search->suspect.count != 0,
                       dp_buffer_block(&reader->buffer, blocks->lba));
    const uint64_t latency_us = dp_clock_us() - start_us + 1;
    chunk->latency_us = DP_MAX(chunk->latency_us, latency_us);
    if (outcome.kind != DP_OUT_GOOD)
        return outcome;
    if (outcome.recovered)
        dp_chunk_warn(chunk, DP_WARNING_RECOVERED, *blocks, &outcome);
    return dp_reader_judge(reader, chunk, search->rules, blocks);
}

// False if the scan is halting. A chunk that needs no more than one command is always finished.
static bool take_step(struct search *search)
{
    struct dp_extent blocks = next_read(search);
    const struct dp_outcome outcome = read_and_count(search, &blocks);
    const enum dp_outcome_kind kind = outcome.kind;
    if (kind == DP_OUT_GOOD) {
        after_success(search, blocks);
    } else if (dp_outcome_may_be_the_block(&outcome) || kind == DP_OUT_TIMEOUT) {
        if (!dp_reader_await_turn(search->reader) ||
            dp_chunk_is_over(search->reader->shared, search->chunk))
            return false;
        after_block_failure(search, blocks, &outcome);
    } else {
        dp_error_set_outcome(&search->chunk->error, &outcome, "reading %s at LBA %" PRIu64,
                             search->reader->shared->disk->target, blocks.lba);
    }
    return !search->reader->shared->halt;
}

static uint32_t digest_share(const struct dp_reader *reader, const struct dp_chunk *chunk)
{
    const struct dp_pi_format *format = &reader->shared->disk->format;
    const uint64_t next_lba = dp_chunk_next_lba(chunk);
    const uint8_t *end = dp_buffer_block(&reader->buffer, next_lba);
    const uint8_t *data = dp_buffer_block(&reader->buffer, chunk->blocks.lba);
    uint32_t crc = dp_reader_has_tuples(reader) ? 0 : dp_crc32c(0, data, (size_t)(end - data));
    for (; dp_reader_has_tuples(reader) && data < end; data += dp_pi_unit_bytes(format))
        crc = dp_crc32c(crc, data, dp_pi_interval_bytes(format));
    return dp_crc32c_share(crc, (reader->shared->digest_end_lba - next_lba) * format->block_bytes);
}

void dp_reader_examine(struct dp_reader *reader, struct dp_chunk *chunk,
                       const struct dp_read_rules *rules)
{
    struct search search = {
        .reader = reader, .chunk = chunk, .rules = rules, .reach_blocks = chunk->blocks.count};
    dp_buffer_set_readable(&reader->buffer, chunk->blocks);
    while (dp_chunk_next_lba(chunk) < dp_extent_end(chunk->blocks) &&
           !dp_chunk_is_over(reader->shared, chunk) && take_step(&search)) {
    }
    if (reader->shared->digest && chunk->counts.unreadable == 0 && !chunk->withheld)
        chunk->digest_share = digest_share(reader, chunk);
}
