// SPDX-License-Identifier: BSD-2-Clause
// The pieces of the page.
#ifndef DP_REPORT_HTML_PARTS_H
#define DP_REPORT_HTML_PARTS_H

#include <stdio.h>

#include "report/headline.h"
#include "report/map.h"

// OPEN and CLOSE are markup; the text between them is escaped, for an element or an attribute.
void dp_html_wrap(FILE *stream, const char *open, const char *text, const char *close);

void dp_html_style(FILE *stream);
void dp_html_badge(FILE *stream, const struct dp_scan_result *result);
void dp_html_terms(FILE *stream);

// What the map's colours mean.
void dp_html_legend(FILE *stream, const struct dp_picture *map);

// The map alone, small enough for a row of a table.
void dp_html_small_map(FILE *stream, const struct dp_scan_result *result);
// Marks the kinds of cell that it has, for a legend that several share.
void dp_html_add_small_map_cells(const struct dp_scan_result *result, bool shows[DP_CELL_KINDS]);

// The map, and latency and speed by region, over one scale.
void dp_html_charts(FILE *stream, const struct dp_scan_result *result);

// All that is said of one disk below its verdict.
void dp_html_disk(FILE *stream, const struct dp_scan_result *result, bool all_findings);

#endif
