// SPDX-License-Identifier: BSD-2-Clause
// Parsing the lines of a parallel SCSI capture.
#include "trace/capture/aip_text.h"

#include <stdlib.h>
#include <string.h>

#include "trace/capture/lines.h"

enum { PHASE, WORD, P0, P1, COLUMNS };

static const struct phase {
    enum dp_aip_phase phase;
    const char *name;
    const char *spellings[5];
} phases[] = {
    {DP_AIP_COMMAND, "command", {"command", "cmd"}},
    {DP_AIP_STATUS, "status", {"status"}},
    {DP_AIP_MESSAGE_OUT, "message-out", {"messageout", "msgout"}},
    {DP_AIP_MESSAGE_IN, "message-in", {"messagein", "msgin"}},
    {DP_AIP_OTHER, "atn-off", {"atnoff"}},
    {DP_AIP_OTHER, "data", {"data"}},
    {DP_AIP_OTHER, "data-in", {"datain", "stdatain", "dtdatain"}},
    {DP_AIP_OTHER, "data-out", {"dataout", "stdataout", "dtdataout"}},
    {DP_AIP_OTHER, "bus-free", {"busfree", "free", "idle"}},
    {DP_AIP_OTHER, "arbitration", {"arbitration", "arbitrate", "arb", "qas"}},
    {DP_AIP_OTHER, "selection", {"selection", "select", "sel"}},
    {DP_AIP_OTHER, "reselection", {"reselection", "reselect", "resel"}},
    {DP_AIP_OTHER, "reset", {"reset", "busreset"}},
};

struct parser {
    const struct dp_aip_reader *reader;
    bool has_header;
    size_t columns[COLUMNS];
};

static const struct phase *find_phase(const char *text)
{
    for (size_t i = 0; i < DP_COUNT(phases); i++) {
        if (dp_line_is_named(text, phases[i].spellings))
            return &phases[i];
    }
    return NULL;
}

// Where the word's column has a name that is not known, GUESS takes the next that is not parity.
static bool take_header(struct parser *parser, const struct dp_line *line, bool guess)
{
    static const char *const names[COLUMNS][9] = {
        [PHASE] = {"phase", "busphase"},
        [WORD] = {"word", "wordhex", "data", "datahex", "db", "byte", "bytes", "value"},
        [P0] = {"p0", "dbp0", "dbp", "parity0", "parity", "paritylow"},
        [P1] = {"p1", "dbp1", "parity1", "parityhigh"},
    };
    if (dp_line_column(line, names[PHASE]) == SIZE_MAX ||
        (dp_line_column(line, names[WORD]) == SIZE_MAX && !guess))
        return false;
    for (size_t i = 0; i < COLUMNS; i++)
        parser->columns[i] = dp_line_column(line, names[i]);
    size_t next = parser->columns[PHASE] + 1;
    while (next == parser->columns[P0] || next == parser->columns[P1])
        next++;
    if (parser->columns[WORD] == SIZE_MAX)
        parser->columns[WORD] = next;
    parser->has_header = true;
    return true;
}

// Columns set apart by spaces alone. The phase's name may have a space in it too.
static void split_at_spaces(struct dp_line *line)
{
    char *text = line->cells[0];
    char *space = strchr(text, ' ');
    for (char *at = space; at != NULL && at - text < 16; at = strchr(at + 1, ' ')) {
        *at = '\0';
        if (find_phase(text) != NULL)
            space = at;
        *at = ' ';
    }
    for (; space != NULL && line->count < DP_LINE_CELLS; space = strchr(text, ' ')) {
        *space++ = '\0';
        text = space + strspn(space, " ");
        line->cells[line->count++] = text;
    }
}

static bool parse_hex(const struct dp_hex_token *token, uint32_t most, uint16_t *value)
{
    if (token->digit_count == 0 || token->digit_count > 8 ||
        dp_hex_value(token->digits, token->digit_count) > most)
        return false;
    *value = (uint16_t)dp_hex_value(token->digits, token->digit_count);
    return true;
}

static bool parse_word(const char *text, uint16_t *word)
{
    struct dp_hex_token token;
    return dp_hex_next(&text, &token) && *text == '\0' && parse_hex(&token, UINT16_MAX, word);
}

// Spreadsheets write 1 as 1.0, too.
static bool parse_level(const char *text, bool *level)
{
    char *end = NULL;
    const double value = strtod(text, &end);
    *level = value == 1;
    return *end == '\0' && (value == 0 || value == 1);
}

static bool take_word(const struct parser *parser, const struct dp_line *line,
                      struct dp_aip_word *word, struct dp_error *error)
{
    const char *text = dp_line_cell(line, parser->columns[WORD]);
    if (!parse_word(text, &word->data))
        return dp_fail(error, DP_USAGE,
                       "'%.24s' is not a 16-bit word in hex; write it like 'command,6400'", text);
    for (size_t lane = 0; lane < 2; lane++) {

        text = dp_line_cell(line, parser->columns[P0 + lane]);
        word->has_parity[lane] = *text != '\0';
        if (*text != '\0' && !parse_level(text, &word->parity[lane]))
            return dp_fail(
                error, DP_USAGE,
                "'%.24s' is not a level of P(%zu); give 0 or 1, or name the columns in a "
                "header row",
                text, lane);
    }
    if (!parser->has_header && line->count > COLUMNS)
        return dp_fail(error, DP_USAGE,
                       "there are columns after phase, word, p0 and p1; remove "
                       "them, or name the columns in a header row");
    parser->reader->take(parser->reader->context, word, dp_aip_phase_names[word->phase]);
    return true;
}

static bool take_bytes(const struct parser *parser, const struct dp_line *line,
                       struct dp_aip_word *word, struct dp_error *error)
{
    const size_t end = parser->has_header ? parser->columns[WORD] + 1 : line->count;
    for (size_t i = parser->columns[WORD]; i < end; i++) {
        struct dp_hex_token token;
        for (const char *text = dp_line_cell(line, i); dp_hex_next(&text, &token);) {
            if (!parse_hex(&token, UINT8_MAX, &word->data))
                return dp_fail(error, DP_USAGE,
                               "'%.*s' is not a byte in hex; write bytes like 'command,12 00'",
                               token.length, token.start);
            parser->reader->take(parser->reader->context, word, dp_aip_phase_names[word->phase]);
        }
    }
    return true;
}

static enum dp_line_verdict take_record(const struct parser *parser, const struct dp_line *line,
                                        struct dp_error *error)
{
    const char *name = dp_line_cell(line, parser->columns[PHASE]);
    const char *value = dp_line_cell(line, parser->columns[WORD]);
    const struct phase *phase = find_phase(name);
    struct dp_aip_word word = {.line = line->number};
    if (phase == NULL) {
        dp_error_set(error, DP_USAGE,
                     "'%.24s' is not a bus phase; use command, status, message-in, message-out, "
                     "data-in, data-out, bus-free, arbitration, selection, reselection or atn-off",
                     name);
        return strchr(name, ' ') == NULL && line->count <= COLUMNS && parse_word(value, &word.data)
                   ? DP_LINE_BAD
                   : DP_LINE_FOREIGN;
    }
    word.phase = phase->phase;
    if (phase->phase == DP_AIP_OTHER) {
        parser->reader->take(parser->reader->context, &word, phase->name);
        return DP_LINE_TAKEN;
    }
    if (*value == '\0') {
        dp_error_set(error, DP_USAGE, "the %s phase has no word; add it after a comma",
                     phase->name);
        return DP_LINE_BAD;
    }
    return (parser->reader->bytes ? take_bytes : take_word)(parser, line, &word, error)
               ? DP_LINE_TAKEN
               : DP_LINE_BAD;
}

// "Command trace", "Data export" and "Bus 2" are titles; "command 12G4" is a mistake.
static bool is_prose(const struct parser *parser, const struct dp_line *line)
{
    const char *value = dp_line_cell(line, parser->columns[WORD]);
    uint16_t word = 0;
    return find_phase(dp_line_cell(line, parser->columns[PHASE])) == NULL ||
           (*value != '\0' && strpbrk(value, "0123456789") == NULL && !parse_word(value, &word));
}

static enum dp_line_verdict take_line(void *context, struct dp_line *line, struct dp_error *error)
{
    static const char *const attention[] = {"atnon", NULL}; // which, unlike atn-off, ends no run
    struct parser *parser = context;
    if (dp_line_column(line, attention) != SIZE_MAX)
        return DP_LINE_HEADER;
    while (!parser->has_header && line->cells[0][0] == '\0')
        memmove(line->cells, line->cells + 1, --line->count * sizeof(char *));

    const bool spaced = line->count == 1 && find_phase(line->cells[0]) == NULL;
    if (spaced)
        split_at_spaces(line);
    if (take_header(parser, line, !spaced))
        return DP_LINE_HEADER;
    if (!spaced || !is_prose(parser, line))
        return take_record(parser, line, error);
    dp_error_set(error, DP_USAGE,
                 "'%.24s%s%.24s' is not a bus phase and a word; write it like 'command,6400', or "
                 "put # before a comment",
                 line->cells[0], line->count > 1 ? " " : "", dp_line_cell(line, 1));
    return DP_LINE_FOREIGN;
}

bool dp_aip_read(FILE *stream, const struct dp_aip_reader *reader, struct dp_error *error)
{
    struct parser parser = {.reader = reader, .columns = {PHASE, WORD, P0, P1}};
    return dp_lines_read(stream, take_line, &parser, reader->log, error);
}

static void check_word(void *checker, const struct dp_aip_word *word, const char *name)
{
    (void)name;
    dp_aip_check(checker, word);
}

bool dp_aip_check_text(FILE *stream, struct dp_aip_checker *checker, struct dp_error *error)
{
    const struct dp_aip_reader reader = {
        .take = check_word, .context = checker, .log = checker->log};
    const bool read = dp_aip_read(stream, &reader, error);
    dp_aip_finish(checker);
    return read;
}
