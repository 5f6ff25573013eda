// SPDX-License-Identifier: BSD-2-Clause
// Reading known bad blocks again, so that a mended disk need not wait for its next pass.
#include "base/clock.h"
#include "model/record.h"
#include "scan/queue_parts.h"

// A finding longer than this is left at the first sign that it is still there.
enum { LONG_FINDING_BLOCKS = 64 };

struct progress {
    uint64_t lba;
    uint64_t readable_blocks; // since the last that was not
};

static void read_again(struct dp_worker *worker, struct dp_finding old, struct dp_extent blocks,
                       struct progress *progress)
{
    const bool unreadable = old.kind == DP_FINDING_UNREADABLE;
    const bool unwritten = old.cause == DP_CAUSE_UNINITIALISED;
    blocks.count = DP_MIN(blocks.count, worker->queue->chunk_blocks);
    // Reads that are likely to fail start small, so that time is checked after each.
    if (unreadable)
        blocks.count = DP_MIN(blocks.count, DP_MAX(progress->readable_blocks, 1));
    struct dp_chunk *chunk = dp_queue_read(worker, blocks);
    const uint64_t done_blocks = dp_counts_total(&chunk->counts);
    const uint64_t still_bad = unreadable ? chunk->counts.unreadable : chunk->counts.mismatched;
    const bool is_same = still_bad > 0 && still_bad + old.passed_blocks >= done_blocks;
    // One chunk is too short to show a cause that took a long run.
    for (size_t i = 0; unwritten && i < chunk->findings.count; i++) {
        if (chunk->findings.items[i].kind == DP_FINDING_MISMATCH)
            chunk->findings.items[i].cause = DP_CAUSE_UNINITIALISED;
    }
    dp_queue_amend(worker->queue, chunk, !is_same);
    worker->queue->pass->error_us += chunk->elapsed_us;
    progress->lba = blocks.lba + done_blocks;
    if (is_same && (unreadable || unwritten) && old.blocks.count > LONG_FINDING_BLOCKS)
        progress->lba = dp_extent_end(old.blocks);
    const bool goes_on = chunk->counts.unreadable == 0 && progress->lba < dp_extent_end(old.blocks);
    progress->readable_blocks = goes_on ? progress->readable_blocks + done_blocks : 0;
}

// What the pass has left keeps half of the error time, and half of the run.
static bool has_time(const struct dp_worker *worker, uint64_t began_ms)
{
    const struct dp_queue *queue = worker->queue;
    const uint64_t deadline_ms = queue->options->deadline_ms;
    if (!dp_has_error_time(worker) || queue->pass->result.not_due)
        return dp_has_error_time(worker);
    return 2 * queue->pass->error_us / 1000 < queue->most_error_ms &&
           (deadline_ms == 0 || 2 * dp_clock_ms() < began_ms + deadline_ms);
}

void dp_read_known_bad(struct dp_worker *worker)
{
    struct dp_pass *pass = worker->queue->pass;
    struct dp_scan_result *result = &pass->result;
    const struct dp_seen way = {
        .method = pass->method, .checks = pass->checks, .tags = &result->tags};
    const uint64_t began_ms = dp_clock_ms();
    struct progress progress = {0};
    const struct dp_finding *old = NULL;
    while (has_time(worker, began_ms) &&
           (old = dp_findings_seek(&result->findings, progress.lba)) != NULL) {
        struct dp_extent blocks;
        const bool asked_for = dp_map_at(&result->map, DP_MAX(progress.lba, old->blocks.lba),
                                         &blocks) != DP_BLOCKS_OUTSIDE;
        blocks = dp_extent_overlap(blocks, old->blocks);
        if (asked_for && dp_result_would_see(result, &way, old))
            read_again(worker, *old, blocks, &progress);
        else
            progress.lba = dp_extent_end(blocks);
    }
    // One long read must not take the other half too, or no run would ever get further.
    if (pass->error_us / 500 >= worker->queue->most_error_ms)
        pass->error_us = worker->queue->most_error_ms * 500;
}
