// SPDX-License-Identifier: BSD-2-Clause
// The progress and the results of formats.
#ifndef DP_REPORT_FORMAT_H
#define DP_REPORT_FORMAT_H

#include "report/progress.h"
#include "write/format.h"

// On a terminal, one line about the slowest disk; elsewhere now and then a line for each.
void dp_format_show_progress(struct dp_progress_view *view, const struct dp_format_job *jobs,
                             size_t count);

// What the disk has now, and what to do next. A failed job's error is the caller's to print.
void dp_format_print(FILE *stream, const struct dp_format_job *job, bool quiet);

#endif
