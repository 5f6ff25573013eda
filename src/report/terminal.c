// SPDX-License-Identifier: BSD-2-Clause
// Colour and wrapping.
#include "report/terminal.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"

enum { WIDEST_PARAGRAPH = 100, LONGEST_PARAGRAPH = 8192 };

bool dp_is_terminal(FILE *stream)
{
    const char *term = getenv("TERM");
    return isatty(fileno(stream)) && (term == NULL || strcmp(term, "dumb") != 0);
}

size_t dp_terminal_columns(FILE *stream)
{
    struct winsize size;
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

enum dp_colour dp_status_colour(enum dp_status status)
{
    if (status == DP_CLEAN)
        return DP_COLOUR_GREEN;
    return status == DP_INCOMPLETE || status == DP_UNCHECKED || status == DP_TRANSIT
               ? DP_COLOUR_YELLOW
               : DP_COLOUR_RED;
}

enum dp_colour dp_tone_colour(enum dp_tone tone)
{
    static const enum dp_colour colours[] = {[DP_TONE_GOOD] = DP_COLOUR_GREEN,
                                             [DP_TONE_CAUTION] = DP_COLOUR_YELLOW,
                                             [DP_TONE_BAD] = DP_COLOUR_RED};
    return colours[tone];
}

void dp_print_coloured(FILE *stream, enum dp_colour colour, const char *text)
{
    const char *no_colour = getenv("NO_COLOR");
    const bool coloured = (no_colour == NULL || *no_colour == '\0') && dp_is_terminal(stream);
    if (coloured)
        fprintf(stream, "\033[%dm", (int)colour);
    dp_print(stream, "%s", text);
    if (coloured)
        fputs("\033[0m", stream);
}

// A command in quotes counts as one word, so that it can be pasted.
static size_t word_length(const char *text)
{
    const char *end = dp_starts_with(text, "'dpscan ") ? strchr(text + 1, '\'') : NULL;
    const size_t quoted = end != NULL ? (size_t)(end - text) : 0;
    return quoted + strcspn(text + quoted, " ");
}

static void print_words(FILE *stream, const char *text, size_t column, size_t indent)
{
    const size_t width = isatty(fileno(stream))
                             ? DP_MIN(dp_terminal_columns(stream), WIDEST_PARAGRAPH)
                             : WIDEST_PARAGRAPH;
    for (bool first = true; *text != '\0'; first = false) {
        const size_t length = word_length(text);
        if (!first && column + 1 + length >= width) {
            fprintf(stream, "\n%*s", (int)indent, "");
            column = indent;
        } else if (!first) {
            fputc(' ', stream);
            column++;
        }
        dp_print(stream, "%.*s", (int)length, text);
        column += length;
        text += length + (text[length] != '\0');
    }
    fputc('\n', stream);
}

void dp_print_wrapped(FILE *stream, const char *label, size_t indent, const char *format, ...)
{
    char text[LONGEST_PARAGRAPH];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const size_t label_length = strlen(label);
    const size_t column = label_length == 0 ? indent : DP_MAX(indent, label_length + 1);
    dp_print(stream, "%-*s", (int)column, label);
    print_words(stream, text, column, indent);
}

void dp_print_headline(FILE *stream, enum dp_colour colour, const char *label, size_t indent,
                       const char *text)
{
    dp_print_coloured(stream, colour, label);
    fprintf(stream, "%*s", (int)(indent - strlen(label)), "");
    print_words(stream, text, indent, indent);
}

void dp_print_error(const char *format, ...)
{
    static const char label[] = "dpscan:";
    char text[LONGEST_PARAGRAPH];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (isatty(STDERR_FILENO))
        dp_print_wrapped(stderr, label, sizeof label, "%s", text);
    else
        dp_print(stderr, "%s %s\n", label, text);
}
