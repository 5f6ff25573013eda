// SPDX-License-Identifier: BSD-2-Clause
// Undoing colours, quoting, wrapping, quoted-printable and UTF-16.
#include "host/log_text.h"

#include <ctype.h>

enum { ESCAPE = 0x1B, NOTHING = -2 };

// Without its zeros, ASCII in UTF-16 is ASCII.
static int take(struct dp_log_text *text)
{
    if (text->held_count != 0)
        return text->held[--text->held_count];
    int c = 0;
    while (c == 0)
        c = getc_unlocked(text->stream);
    return c;
}

static void put_back(struct dp_log_text *text, int c)
{
    text->held[text->held_count++] = c;
}

// After "=": a soft line break, or one of the few codes that a mail puts into such lines.
// Any other pair is left as it is.
static int take_quoted_printable(struct dp_log_text *text)
{
    static const char *const spaces[] = {"20", "09", "A0", "C2", "0A", "0D"};
    const int first = take(text);
    if (first == '\n')
        return NOTHING;
    const int second = take(text);
    if (first == '\r' && second == '\n')
        return NOTHING;
    if (first == '3' && second == 'D')
        return '=';
    for (size_t i = 0; i < sizeof spaces / sizeof *spaces; i++) {
        if (first == spaces[i][0] && second == spaces[i][1])
            return ' ';
    }
    put_back(text, second);
    put_back(text, first);
    return '=';
}

static int skip_colour(struct dp_log_text *text)
{
    int c = take(text);
    if (c != '[')
        return c == ESCAPE ? NOTHING : c;
    do
        c = take(text);
    while (c >= '0' && c <= '?');
    return isalpha(c) || c == ESCAPE ? NOTHING : c;
}

int dp_log_text_next(struct dp_log_text *text)
{
    for (;;) {
        int c = take(text);
        if (c == ESCAPE)
            c = skip_colour(text);
        else if (c == '=')
            c = take_quoted_printable(text);
        if (c == EOF)
            return EOF;
        if (c == '\n' || c == '\r')
            text->in_line = false;
        if (c == NOTHING || (!text->in_line && (c == '>' || c == '|')))
            continue;
        const bool visible = c > ' ' && c < 0x7F;
        const bool due = visible || text->after_word;
        text->in_line |= visible;
        text->after_word = visible;
        if (due)
            return visible ? c : ' ';
    }
}
