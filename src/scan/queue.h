// SPDX-License-Identifier: BSD-2-Clause
// Keeping several commands in flight on one disk, and committing their chunks in order.
#ifndef DP_SCAN_QUEUE_H
#define DP_SCAN_QUEUE_H

#include "scan/pass.h"

struct dp_queue;

// Starts on what the pass has left. Until the queue is finished, the pass is the queue's.
struct dp_queue *dp_queue_start(struct dp_disk *disk, const struct dp_scan_options *options,
                                struct dp_pass *pass, struct dp_progress *progress,
                                struct dp_error *error);

// True once all work has ended; otherwise returns after a moment.
bool dp_queue_wait(struct dp_queue *queue);

// Whether it is winding down early. A command that hangs can make that take a whole timeout.
bool dp_queue_is_halting(const struct dp_queue *queue);

void dp_queue_abort(struct dp_queue *queue, const struct dp_error *why);
bool dp_queue_snapshot(struct dp_queue *queue, struct dp_scan_result *snapshot);

// Waits for the readers, and frees the queue.
void dp_queue_finish(struct dp_queue *queue);

#endif
