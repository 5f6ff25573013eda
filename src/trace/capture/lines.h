// SPDX-License-Identifier: BSD-2-Clause
// Reading a text capture a line at a time, however it was saved.
#ifndef DP_TRACE_CAPTURE_LINES_H
#define DP_TRACE_CAPTURE_LINES_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"
#include "trace/log.h"

enum {
    DP_LINE_BYTES = 32768,
    DP_LINE_CELLS = 32, // the last holds all that is left of the line
};

enum dp_line_verdict {
    DP_LINE_TAKEN,
    DP_LINE_HEADER,  // understood, but no record
    DP_LINE_FOREIGN, // not understood, and not like a record: a title, if no record came before
    DP_LINE_BAD,
};

// A line that is neither blank nor a comment, split at commas, semicolons, tabs or bars. The cells
// have no quotes or outer spaces, and the last is not empty.
struct dp_line {
    uint64_t number;
    size_t count;
    char *cells[DP_LINE_CELLS];
};

// Unless it takes the line, it gives the reason in ERROR. It may change the cells.
typedef enum dp_line_verdict dp_line_fn(void *context, struct dp_line *line,
                                        struct dp_error *error);

// Takes UTF-8 and UTF-16, and any line ending. Stops at the first line that cannot be understood,
// and fails on a capture without a record. Titles are noted in LOG.
bool dp_lines_read(FILE *stream, dp_line_fn *take, void *context, struct dp_trace_log *log,
                   struct dp_error *error);

// The cell, or "" past the last.
const char *dp_line_cell(const struct dp_line *line, size_t index);

// Whether TEXT is one of the NULL-ended NAMES, in any letter case and ignoring all but letters and
// digits.
bool dp_line_is_named(const char *text, const char *const *names);

// The first cell that has one of the NAMES, or SIZE_MAX.
size_t dp_line_column(const struct dp_line *line, const char *const *names);

// A run of hex digits, less any 0x before it or h after it.
struct dp_hex_token {
    const char *start; // of the whole token, for messages
    int length;
    const char *digits;
    size_t digit_count; // 0 if the token is not hex
};

// Steps *TEXT over the next token; false at the end.
bool dp_hex_next(const char **text, struct dp_hex_token *token);

// Of up to eight digits.
uint32_t dp_hex_value(const char *digits, size_t count);

#endif
