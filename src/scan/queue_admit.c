// SPDX-License-Identifier: BSD-2-Clause
// Holding work back: for --rate, for the disk's other I/O, and while a read is timed alone.
#include "base/clock.h"
#include "base/thread.h"
#include "scan/queue_parts.h"

enum { RATE_SLACK_US = 100000 };

// Known bad blocks are no part of what a deadline paces, yet must be read on a busy disk too.
#define KNOWN_BAD_BYTES_PER_S DP_MIB

// Time lost to a stall is not made up for with a burst.
static void keep_rate(struct dp_queue *queue, uint64_t size_bytes)
{
    const uint64_t rate = queue->options->rate_bytes_per_s;
    if (rate == 0)
        return;
    const uint64_t now_us = dp_clock_us();
    if (queue->paced_until_us + RATE_SLACK_US < now_us)
        queue->paced_until_us = now_us;
    queue->paced_until_us += size_bytes * 1000000 / rate;
    const uint64_t start_us = queue->paced_until_us;
    while (!queue->readers.halt && dp_clock_us() < start_us)
        dp_cond_wait_until(&queue->readers.changed, &queue->readers.lock, start_us);
}

static uint64_t ask_pacer(struct dp_queue *queue, uint64_t size_bytes)
{
    struct dp_pacer *pacer = &queue->background.pacer;
    struct dp_progress *progress = queue->progress;
    const struct dp_pace_request request = {
        .now_us = dp_clock_us(),
        .size_bytes = size_bytes,
        .left_bytes = progress->total_bytes - DP_MIN(progress->done_bytes, progress->total_bytes),
        .least_bytes_per_s = queue->pass->reads_known_bad ? KNOWN_BAD_BYTES_PER_S : 0,
        .parked = queue->readers.parked,
    };
    const uint64_t again_us = dp_pacer_admit(pacer, &request);
    queue->pass->result.pacing = pacer->report;
    progress->least_bytes_per_s =
        pacer->report.late ? DP_FULL_SPEED : pacer->report.least_bytes_per_s;
    progress->pace_state = pacer->state;
    return again_us;
}

// In order of arrival, so that a spinning disk is still read in order after a pause.
static bool give_way(struct dp_queue *queue, uint64_t size_bytes)
{
    struct dp_readers *shared = &queue->readers;
    const uint64_t ticket = queue->tickets_given++;
    while (!shared->halt) {
        if (ticket != queue->tickets_served) {
            pthread_cond_wait(&shared->changed, &shared->lock);
            continue;
        }
        const uint64_t again_us = ask_pacer(queue, size_bytes);
        if (again_us == 0) {
            queue->tickets_served++;
            pthread_cond_broadcast(&shared->changed);
            return true;
        }
        dp_cond_wait_until(&shared->changed, &shared->lock, again_us);
    }
    return false;
}

bool dp_queue_begin_work(struct dp_queue *queue, uint64_t blocks)
{
    struct dp_readers *shared = &queue->readers;
    const uint64_t size_bytes = blocks * shared->disk->format.block_bytes;
    keep_rate(queue, size_bytes);
    while (!shared->halt && queue->timers > 0)
        pthread_cond_wait(&shared->changed, &shared->lock);
    if (shared->halt || (queue->background.disk != NULL && !give_way(queue, size_bytes)))
        return false;
    queue->at_work++;
    return true;
}

void dp_queue_end_work(struct dp_worker *worker, struct dp_chunk *chunk)
{
    struct dp_queue *queue = worker->queue;
    queue->at_work--;
    if (queue->timers > 0)
        pthread_cond_broadcast(&queue->readers.changed);
    dp_confirm_slow(worker, chunk);
    if (queue->background.disk == NULL)
        return;
    dp_pacer_release(&queue->background.pacer, dp_clock_us(),
                     chunk->counts.unreadable > 0 ? chunk->elapsed_us : 0);
    queue->pass->result.pacing = queue->background.pacer.report;
    pthread_cond_broadcast(&queue->readers.changed);
}
