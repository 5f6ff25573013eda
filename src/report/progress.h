// SPDX-License-Identifier: BSD-2-Clause
// Showing how far the jobs have come: bars on a terminal, an occasional line elsewhere.
#ifndef DP_REPORT_PROGRESS_H
#define DP_REPORT_PROGRESS_H

#include <stdio.h>

#include "scan/scheduler.h"

struct dp_progress_view {
    FILE *stream;
    bool bars;
    bool silent; // only when SIGUSR1 asks
    size_t drawn_lines;
    uint64_t due_ms;
};

// PLAIN rules out bars, for when other lines go to the same stream.
struct dp_progress_view dp_progress_view(FILE *stream, bool silent, bool plain);

// The scheduler's tick; the context is the view.
void dp_progress_tick(void *context, const struct dp_scheduler *scheduler);

void dp_progress_erase(struct dp_progress_view *view);

#endif
