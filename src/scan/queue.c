// SPDX-License-Identifier: BSD-2-Clause
// Handing out chunks and committing them, within the limits of rate, time and errors.
#include "base/clock.h"
#include "base/signals.h"
#include "base/thread.h"
#include "scan/queue_parts.h"

enum { WAIT_US = 100000, RATE_SLACK_US = 100000 };

static void halt(struct dp_queue *queue, enum dp_stop_reason reason)
{
    struct dp_scan_result *result = &queue->ledger->result;
    if (result->stopped == DP_STOP_NONE)
        result->stopped = reason;
    queue->reader.halt = true;
    pthread_cond_broadcast(&queue->reader.changed);
}

static void fail(struct dp_queue *queue, const struct dp_error *why)
{
    struct dp_scan_result *result = &queue->ledger->result;
    if (result->error.status == DP_CLEAN)
        result->error = *why;
    halt(queue, DP_STOP_ERROR);
}

static void obey_limits(struct dp_queue *queue)
{
    if (dp_stop_requested())
        halt(queue, DP_STOP_SIGNAL);
    else if (queue->options->deadline_ms != 0 && dp_clock_ms() >= queue->options->deadline_ms)
        halt(queue, DP_STOP_MAX_TIME);
}

// Chunks end on multiples of their size, so they are the same wherever a scan resumes.
static struct dp_extent next_blocks(const struct dp_queue *queue)
{
    const struct dp_extents *wanted = &queue->ledger->wanted;
    const size_t index = dp_extents_seek(wanted, queue->next_lba);
    if (index == wanted->count)
        return (struct dp_extent){0};
    const uint64_t lba = DP_MAX(queue->next_lba, wanted->items[index].lba);
    const struct dp_extent chunk = {lba, queue->chunk_blocks - lba % queue->chunk_blocks};
    return dp_extent_overlap(chunk, wanted->items[index]);
}

// Time lost to a stall is not made up for with a burst.
static void pace(struct dp_queue *queue, uint64_t blocks)
{
    const uint64_t rate = queue->options->rate_bytes_per_s;
    if (rate == 0)
        return;
    const uint64_t now_us = dp_clock_us();
    if (queue->paced_until_us + RATE_SLACK_US < now_us)
        queue->paced_until_us = now_us;
    queue->paced_until_us += blocks * queue->reader.disk->format.block_bytes * 1000000 / rate;
    const uint64_t start_us = queue->paced_until_us;
    while (!queue->reader.halt && dp_clock_us() < start_us)
        dp_cond_wait_until(&queue->reader.changed, &queue->reader.lock, start_us);
}

static struct dp_slot *take_slot(struct dp_queue *queue, struct dp_lane *lane)
{
    struct dp_reader *reader = &queue->reader;
    obey_limits(queue);
    while (!reader->halt && queue->next_chunk - reader->oldest_chunk >= queue->slot_count)
        pthread_cond_wait(&reader->changed, &reader->lock);
    const struct dp_extent blocks = next_blocks(queue);
    if (reader->halt || blocks.count == 0)
        return NULL;
    lane->chunk_number = queue->next_chunk++;
    queue->next_lba = dp_extent_end(blocks);
    struct dp_slot *slot = &queue->slots[lane->chunk_number % queue->slot_count];
    const struct dp_findings room = {.items = slot->chunk.findings.items,
                                     .capacity = slot->chunk.findings.capacity};
    slot->chunk = (struct dp_chunk){.blocks = blocks, .findings = room};
    pace(queue, blocks.count);
    return reader->halt ? NULL : slot;
}

static void commit(struct dp_queue *queue, struct dp_chunk *chunk)
{
    struct dp_reader *reader = &queue->reader;
    const uint64_t done_blocks = dp_counts_total(&chunk->counts);
    const uint64_t bad_blocks = chunk->counts.mismatched + chunk->counts.unreadable;
    if (!dp_ledger_commit(queue->ledger, chunk))
        (void)dp_fail_memory(&chunk->error);
    queue->ledger->result.checks &= (uint8_t)reader->checks;
    queue->progress->done_bytes += done_blocks * reader->disk->format.block_bytes;
    queue->progress->bad_blocks += bad_blocks;
    reader->errors_left -= DP_MIN(bad_blocks, reader->errors_left);
    if (chunk->error.status != DP_CLEAN)
        fail(queue, &chunk->error);
    else if (reader->errors_left == 0)
        halt(queue, DP_STOP_MAX_ERRORS);
    else if (done_blocks < chunk->blocks.count)
        halt(queue, DP_STOP_SIGNAL);
    queue->sealed = done_blocks < chunk->blocks.count || chunk->error.status != DP_CLEAN ||
                    reader->errors_left == 0;
}

static void commit_ready(struct dp_queue *queue)
{
    struct dp_reader *reader = &queue->reader;
    for (;;) {
        struct dp_slot *slot = &queue->slots[reader->oldest_chunk % queue->slot_count];
        if (!slot->done)
            return;
        slot->done = false;
        if (queue->sealed) {
            queue->ledger->result.written_blocks += slot->chunk.written_blocks;
            // A reset may have cost the drive its cache, whichever command heard of it.
            queue->ledger->result.retries.attention += slot->chunk.retries.attention;
        } else {
            commit(queue, &slot->chunk);
        }
        reader->oldest_chunk++;
        pthread_cond_broadcast(&reader->changed);
    }
}

static void run_chunk(const struct dp_task *task, struct dp_lane *lane, struct dp_chunk *chunk)
{
    const uint64_t start_us = dp_clock_us();
    lane->channel.retries = (struct dp_retries){0};
    if (task != NULL)
        task->run(task->context, lane, chunk);
    else
        dp_lane_examine(lane, chunk);
    chunk->retries = lane->channel.retries;
    if (chunk->latency_us == 0)
        chunk->latency_us = dp_clock_us() - start_us;
}

void *dp_queue_work(void *argument)
{
    struct dp_worker *worker = argument;
    struct dp_queue *queue = worker->queue;
    struct dp_slot *slot = NULL;
    pthread_mutex_lock(&queue->reader.lock);
    while ((slot = take_slot(queue, &worker->lane)) != NULL) {
        pthread_mutex_unlock(&queue->reader.lock);
        run_chunk(queue->options->task, &worker->lane, &slot->chunk);
        pthread_mutex_lock(&queue->reader.lock);
        slot->done = true;
        commit_ready(queue);
        // No new chunk is begun behind one that has failed.
        if (slot->done && slot->chunk.error.status != DP_CLEAN)
            queue->next_lba = UINT64_MAX;
    }
    if (--queue->running_workers == 0)
        pthread_cond_signal(&queue->idle);
    pthread_mutex_unlock(&queue->reader.lock);
    return NULL;
}

bool dp_queue_wait(struct dp_queue *queue)
{
    pthread_mutex_lock(&queue->reader.lock);
    if (queue->running_workers > 0)
        dp_cond_wait_until(&queue->idle, &queue->reader.lock, dp_clock_us() + WAIT_US);
    obey_limits(queue);
    const bool ended = queue->running_workers == 0;
    pthread_mutex_unlock(&queue->reader.lock);
    return ended;
}

bool dp_queue_is_halting(const struct dp_queue *queue)
{
    return queue->reader.halt;
}

void dp_queue_abort(struct dp_queue *queue, const struct dp_error *why)
{
    pthread_mutex_lock(&queue->reader.lock);
    fail(queue, why);
    pthread_mutex_unlock(&queue->reader.lock);
}

bool dp_queue_snapshot(struct dp_queue *queue, struct dp_scan_result *snapshot)
{
    pthread_mutex_lock(&queue->reader.lock);
    const bool taken = dp_ledger_snapshot(queue->ledger, snapshot);
    pthread_mutex_unlock(&queue->reader.lock);
    return taken;
}
