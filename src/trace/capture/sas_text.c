// SPDX-License-Identifier: BSD-2-Clause
// Parsing the lines of a SAS capture.
#include "trace/capture/sas_text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "trace/capture/lines.h"

enum { FRAME_DIGITS = 2 * DP_SAS_MIN_FRAME_BYTES };

struct parser {
    struct dp_sas_checker *checker;
    size_t column; // of the frame, as a header row named it; SIZE_MAX for the whole line
    size_t size_bytes;
    uint8_t frame[DP_SAS_MAX_FRAME_BYTES]; // the start of it, if it is too long
};

static bool begins_with_word(const char *text, const char *word)
{
    const size_t length = strlen(word);
    return strncasecmp(text, word, length) == 0 && !isalnum((unsigned char)text[length]);
}

static bool take_event(struct parser *parser, const struct dp_line *line)
{
    for (size_t i = 0; i < line->count; i++) {
        const char *cell = line->cells[i];
        if (begins_with_word(cell, "open")) {
            dp_sas_open(parser->checker);
            return true;
        }
        if (begins_with_word(cell, "close"))
            return true;
    }
    return false;
}

static bool take_header(struct parser *parser, const struct dp_line *line)
{
    // "Frame" comes last, since beside one of the others it is the frame's number.
    static const char *const names[][8] = {
        {"hex", "framehex", "framedata", "framebytes", "data", "raw", "dwords"},
        {"bytes"},
        {"frame", "frames", "sspframe"},
    };
    for (size_t i = 0; i < DP_COUNT(names); i++) {
        const size_t column = dp_line_column(line, names[i]);
        if (column != SIZE_MAX) {
            parser->column = line->count > 1 ? column : SIZE_MAX;
            return true;
        }
    }
    return false;
}

static bool parse_cell(struct parser *parser, const char *text, struct dp_error *error)
{
    struct dp_hex_token token;
    while (dp_hex_next(&text, &token)) {
        if (token.digit_count == 0 || token.digit_count % 2 != 0)
            return dp_fail(error, DP_USAGE,
                           "'%.*s%s' %s; give 'open' or a frame, with two hex digits for each byte",
                           token.length, token.start,
                           token.start + token.length < text ? "..." : "",
                           token.digit_count == 0 ? "is not hex" : "has an odd number of digits");
        for (size_t i = 0; i < token.digit_count; i += 2, parser->size_bytes++) {
            if (parser->size_bytes < sizeof parser->frame)
                parser->frame[parser->size_bytes] = (uint8_t)dp_hex_value(token.digits + i, 2);
        }
    }
    return true;
}

static bool parse_frame(struct parser *parser, const struct dp_line *line, struct dp_error *error)
{
    parser->size_bytes = 0;
    if (parser->column != SIZE_MAX)
        return parse_cell(parser, dp_line_cell(line, parser->column), error) &&
               (parser->size_bytes != 0 ||
                dp_fail(error, DP_USAGE,
                        "column %zu is empty; put the frame there, as the header "
                        "row says",
                        parser->column + 1));
    for (size_t i = 0; i < line->count; i++) {
        const size_t before = parser->size_bytes;
        if (!parse_cell(parser, line->cells[i], error))
            return false;
        const bool whole_frame = parser->size_bytes - before >= DP_SAS_MIN_FRAME_BYTES;
        if (whole_frame && i + 1 < DP_LINE_CELLS && before != 0 && before < DP_SAS_HEADER_BYTES)
            return dp_fail(error, DP_USAGE,
                           "another column comes before the frame; add a header "
                           "row that names the frame's column 'hex'");
    }
    return true;
}

static bool resembles_frame(const struct dp_line *line)
{
    size_t digits = 0;
    size_t letters = 0;
    for (size_t i = 0; i < line->count; i++) {
        for (const char *at = line->cells[i]; *at != '\0'; at++) {
            if (isxdigit((unsigned char)*at))
                digits++;
            else
                letters += isalpha((unsigned char)*at) && tolower((unsigned char)*at) != 'x';
        }
    }
    return digits >= FRAME_DIGITS / 2 && digits >= 4 * letters;
}

static enum dp_line_verdict take_line(void *context, struct dp_line *line, struct dp_error *error)
{
    struct parser *parser = context;
    if (parse_frame(parser, line, error)) {
        dp_sas_check(parser->checker, parser->frame, parser->size_bytes, line->number);
        return DP_LINE_TAKEN;
    }
    const bool event = take_event(parser, line);
    if (!event && resembles_frame(line))
        return DP_LINE_BAD;
    if (!event && !take_header(parser, line))
        return DP_LINE_FOREIGN;
    error->status = DP_CLEAN;
    return event ? DP_LINE_TAKEN : DP_LINE_HEADER;
}

bool dp_sas_check_text(FILE *stream, struct dp_sas_checker *checker, struct dp_error *error)
{
    struct parser parser = {.checker = checker, .column = SIZE_MAX};
    const bool read = dp_lines_read(stream, take_line, &parser, checker->log, error);
    dp_sas_finish(checker);
    return read;
}
