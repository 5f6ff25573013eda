// SPDX-License-Identifier: BSD-2-Clause
// Colour and wrapped paragraphs for text that people read.
#ifndef DP_REPORT_TERMINAL_H
#define DP_REPORT_TERMINAL_H

#include <stdbool.h>
#include <stdio.h>

#include "base/macros.h"
#include "base/status.h"
#include "report/headline.h"

enum dp_colour {
    DP_COLOUR_BOLD = 1,
    DP_COLOUR_DIM = 2,
    DP_COLOUR_RED = 31,
    DP_COLOUR_GREEN = 32,
    DP_COLOUR_YELLOW = 33,
};

// Whether the stream is a terminal that can move its cursor.
bool dp_is_terminal(FILE *stream);

// The terminal's width, or 80.
size_t dp_terminal_columns(FILE *stream);

enum dp_colour dp_status_colour(enum dp_status status);
enum dp_colour dp_tone_colour(enum dp_tone tone);

// Escaped like dp_print. Coloured only on a terminal, and without NO_COLOR.
void dp_print_coloured(FILE *stream, enum dp_colour colour, const char *text);

// LABEL, then from column INDENT the text, and a newline. It is wrapped at spaces, at 100 columns
// or to a narrower terminal, but never inside a 'dpscan ...' in quotes. Escaped like dp_print.
void dp_print_wrapped(FILE *stream, const char *label, size_t indent, const char *format, ...)
    DP_PRINTF(4, 5);

// The same with a coloured label, which is shorter than the indent.
void dp_print_headline(FILE *stream, enum dp_colour colour, const char *label, size_t indent,
                       const char *text);

// "dpscan: " and a message, on standard error: wrapped on a terminal, and elsewhere on one line,
// for scripts and logs.
void dp_print_error(const char *format, ...) DP_PRINTF(1, 2);

#endif
