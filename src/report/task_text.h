// SPDX-License-Identifier: BSD-2-Clause
// What read, write, seal and compare did, as text for people.
#ifndef DP_REPORT_TASK_TEXT_H
#define DP_REPORT_TASK_TEXT_H

#include "report/scan_text.h"
#include "scan/task/export.h"
#include "write/job.h"

// Each prints nothing for work that did not begin, and leaves its error to the caller.

// What follows a table. The host method's probe says why, if there are no tuples.
void dp_print_listing_end(FILE *stream, const struct dp_scan_result *result, enum dp_detail detail);

void dp_print_export(FILE *stream, const struct dp_scan_result *result,
                     const struct dp_export *export, uint64_t kept_blocks, enum dp_detail detail);

void dp_print_comparison(FILE *stream, const struct dp_scan_result *result, const char *name,
                         enum dp_detail detail);

void dp_print_write(FILE *stream, const struct dp_write_job *job, enum dp_detail detail);

// What a scan's report does not say of a seal: why blocks were left as they were.
void dp_print_seal_notes(FILE *stream, const struct dp_scan_result *result);

#endif
