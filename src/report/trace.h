// SPDX-License-Identifier: BSD-2-Clause
// Showing what a trace found: as text while it runs, or as JSON at its end.
#ifndef DP_REPORT_TRACE_H
#define DP_REPORT_TRACE_H

#include <stdio.h>

#include "base/status.h"
#include "trace/iscsi_task.h"

enum { DP_TRACE_LISTED = 10000 }; // in each JSON list; the rest are only counted

// All zeros is an empty one.
struct dp_trace_list {
    void *items;
    size_t count;
    size_t capacity;
    uint64_t omitted;
};

void dp_trace_list_add(struct dp_trace_list *list, const void *item, size_t item_bytes);

struct dp_encoded_word {
    const char *phase;
    uint64_t line;
    char word[8]; // empty where the line only ends a run
};

struct dp_trace_phrase {
    char text[160];
};
// "" for no flow.
struct dp_trace_phrase dp_flow_name(const struct dp_flow *flow);
// The command that checks these blocks on the disk.
struct dp_trace_phrase dp_scan_command(struct dp_extent blocks);

// Set the first six, then call dp_trace_view_begin. It must not move after that.
struct dp_trace_view {
    bool keeps; // what it finds in lists, instead of printing it
    FILE *stream;
    FILE *note_stream;
    bool quiet;
    bool by_line;         // places are lines, not byte offsets
    const char *names[2]; // of the captures; the second may be NULL
    struct dp_trace_log log;
    struct dp_trace_list errors;
    struct dp_trace_list notes;
    struct dp_trace_list transfers;
};

void dp_trace_view_begin(struct dp_trace_view *view);
void dp_trace_view_transfer(struct dp_trace_view *view, const struct dp_transfer *transfer);

// Puts the lists in order.
void dp_trace_view_end(struct dp_trace_view *view);
void dp_trace_view_free(struct dp_trace_view *view);

// SUMMARY says what was checked, and what was not.
void dp_trace_view_verdict(const struct dp_trace_view *view, enum dp_status status,
                           const char *summary);

#endif
