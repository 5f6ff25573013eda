// SPDX-License-Identifier: BSD-2-Clause
// Decoding, splitting and sifting the lines of a text capture.
#include "trace/capture/lines.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"

enum encoding { BYTES, UTF16_LE, UTF16_BE };
enum { MOST_TITLES = 32 };

static const char separators[] = ",;\t|";

struct reader {
    FILE *stream;
    enum encoding encoding;
    int ahead[2]; // the bytes that were read to look for a byte-order mark
    size_t ahead_count;
    bool after_return;
    bool ended;
    uint64_t number;
    uint64_t records;
    uint64_t titles;
    uint64_t last_title;
    struct dp_error title_error;
    char text[DP_LINE_BYTES];
};

static int next_byte(struct reader *reader)
{
    return reader->ahead_count != 0 ? reader->ahead[--reader->ahead_count]
                                    : getc_unlocked(reader->stream);
}

static void detect_encoding(struct reader *reader)
{
    const int first = next_byte(reader);
    const int second = next_byte(reader);
    if ((first == 0xFF && second == 0xFE) || (first == 0xFE && second == 0xFF)) {
        reader->encoding = first == 0xFF ? UTF16_LE : UTF16_BE;
        return;
    }
    if ((first == 0 && isprint(second)) || (second == 0 && isprint(first)))
        reader->encoding = second == 0 ? UTF16_LE : UTF16_BE;
    reader->ahead[0] = second;
    reader->ahead[1] = first;
    reader->ahead_count = 2;
}

// Only titles and comments may hold more than ASCII, so UTF-16 needs no true conversion.
static int next_character(struct reader *reader)
{
    const int first = next_byte(reader);
    if (reader->encoding == BYTES || first == EOF)
        return first;
    const int second = next_byte(reader);
    if (second == EOF)
        return '?';
    const int unit = reader->encoding == UTF16_LE ? second << 8 | first : first << 8 | second;
    if (unit == 0xA0 || unit == 0xFEFF)
        return ' ';
    return unit < 0x80 ? unit : '?';
}

static bool read_line(struct reader *reader, struct dp_error *error)
{
    size_t length = 0;
    int character = next_character(reader);
    if (character == '\n' && reader->after_return)
        character = next_character(reader);
    reader->number++;
    for (; character != EOF && character != '\n' && character != '\r';
         character = next_character(reader)) {
        if (character == '\0')
            return dp_fail(error, DP_USAGE, "this is binary data; export the capture as text");
        if (length == DP_LINE_BYTES - 1)
            return dp_fail(error, DP_USAGE, "it is over %d bytes long; put one record on each line",
                           DP_LINE_BYTES - 1);
        reader->text[length++] = (char)character;
    }
    reader->text[length] = '\0';
    reader->after_return = character == '\r';
    reader->ended = character == EOF;
    return !ferror(reader->stream) ||
           dp_fail(error, DP_FAILED, "cannot read it: %s; check the file", strerror(errno));
}

// A spreadsheet's error value and a column called "Frame #" start no comment.
static size_t comment_start(const char *text)
{
    static const char *const kept[] = {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!"};
    size_t at = strcspn(text, "#");
    for (; text[at] != '\0'; at += 1 + strcspn(text + at + 1, "#")) {
        bool comment = at <= strspn(text, " \"") || strspn(text + at + 1, separators) == 0;
        for (size_t i = 0; i < DP_COUNT(kept); i++)
            comment &= !dp_starts_with(text + at, kept[i]);
        if (comment)
            break;
    }
    return at;
}

// Blanks what editors and terminals leave unseen, and cuts off any comment or Markdown fence.
static void tidy(char *text)
{
    static const char *const unseen[] = {"\xEF\xBB\xBF", "\xC2\xA0", "\xE2\x80\x8B",
                                         "\xA0",         "\x1A",     "\f"};
    for (size_t i = 0; i < DP_COUNT(unseen); i++) {
        for (char *at = text; (at = strstr(at, unseen[i])) != NULL;)
            memset(at, ' ', strlen(unseen[i]));
    }
    for (char *colour = text; (colour = strstr(colour, "\033[")) != NULL; colour++) {
        const size_t length = 2 + strspn(colour + 2, "0123456789;");
        if (colour[length] == 'm')
            memset(colour, ' ', length + 1);
    }
    text[dp_starts_with(text, "```") ? 0 : comment_start(text)] = '\0';
    char *slashes = strstr(text, "//");
    if (slashes != NULL)
        *slashes = '\0';
}

static char *end_of_cell(char *text)
{
    text += strspn(text, " ");
    char *closing = *text == '"' ? strchr(text + 1, '"') : NULL;
    if (closing != NULL)
        text = closing;
    return text + strcspn(text, separators);
}

static void split(char *text, struct dp_line *line)
{
    for (bool last = false; !last;) {
        char *end = line->count == DP_LINE_CELLS - 1 ? text + strlen(text) : end_of_cell(text);
        last = *end == '\0';
        *end = '\0';
        line->cells[line->count++] = dp_trim(text, " \"'");
        text = end + 1;
    }
    while (line->count > 0 &&
           line->cells[line->count - 1][strspn(line->cells[line->count - 1], separators)] == '\0')
        line->count--;
}

static bool fail_at(struct dp_error *error, uint64_t number)
{
    char place[32];
    DP_FORMAT(place, "line %" PRIu64, number);
    dp_error_prefix(error, place);
    return false;
}

static bool sift(struct reader *reader, enum dp_line_verdict verdict, struct dp_trace_log *log,
                 struct dp_error *error)
{
    if (verdict == DP_LINE_BAD || (verdict == DP_LINE_FOREIGN && reader->records != 0))
        return fail_at(error, reader->number);
    if (verdict == DP_LINE_FOREIGN) {
        if (reader->titles++ == 0) {
            reader->title_error = *error;
            fail_at(&reader->title_error, reader->number);
        }
        reader->last_title = reader->number;
        error->status = DP_CLEAN;
    }
    if (verdict == DP_LINE_TAKEN && reader->records++ == 0 && reader->titles != 0)
        dp_trace_report(log, dp_trace_at_line(DP_TRACE_NOTE, reader->last_title),
                        "skipped %" PRIu64 " line%s up to here as a title or header",
                        reader->titles, dp_plural(reader->titles));
    return true;
}

static bool read_all(struct reader *reader, dp_line_fn *take, void *context,
                     struct dp_trace_log *log, struct dp_error *error)
{
    detect_encoding(reader);
    while (!reader->ended && reader->titles <= MOST_TITLES) {
        if (!read_line(reader, error))
            return fail_at(error, reader->number);
        struct dp_line line = {.number = reader->number};
        tidy(reader->text);
        split(reader->text, &line);
        if (line.count != 0 && !sift(reader, take(context, &line, error), log, error))
            return false;
    }
    if (reader->records == 0 && reader->titles != 0)
        *error = reader->title_error;
    else if (reader->records == 0)
        dp_error_set(error, DP_USAGE, "the capture is empty; export it again");
    return reader->records != 0;
}

bool dp_lines_read(FILE *stream, dp_line_fn *take, void *context, struct dp_trace_log *log,
                   struct dp_error *error)
{
    struct reader *reader = calloc(1, sizeof *reader);
    if (reader == NULL)
        return dp_fail_memory(error);
    reader->stream = stream;
    const bool read = read_all(reader, take, context, log, error);
    free(reader);
    return read;
}
