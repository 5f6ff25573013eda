// SPDX-License-Identifier: BSD-2-Clause
// Scans as text for people.
#ifndef DP_REPORT_SCAN_TEXT_H
#define DP_REPORT_SCAN_TEXT_H

#include <stdio.h>

#include "report/facts.h"

enum dp_detail {
    DP_DETAIL_QUIET, // only what is wrong; nothing for a clean disk
    DP_DETAIL_NORMAL,
    DP_DETAIL_FULL, // every finding and warning, and latency by region
};

// The result's error is left to the caller, who prints it on standard error.
void dp_print_scan(FILE *stream, const struct dp_scan_result *result, enum dp_detail detail);

// Its parts, for the reports of other commands.
struct dp_fact_sink dp_text_sink(FILE *stream);
void dp_print_verdict(FILE *stream, const struct dp_scan_result *result, struct dp_words found);
void dp_print_action(FILE *stream, const struct dp_advice *advice, enum dp_detail detail);
void dp_print_findings(FILE *stream, const struct dp_scan_result *result, enum dp_detail detail);

// Unless it is quiet, several scans get the table, and details only where something is wrong.
// Without WITH_ERRORS, errors are left to the caller, and so are scans that never began and call
// for nothing.
void dp_print_scans(FILE *stream, const struct dp_scan_result *const *results, size_t count,
                    enum dp_detail detail, bool with_errors);

// A row for each disk, the most urgent first, and a line of totals.
void dp_print_scan_table(FILE *stream, const struct dp_scan_result *const *results, size_t count);

#endif
