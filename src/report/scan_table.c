// SPDX-License-Identifier: BSD-2-Clause
// The table that ends a scan of many disks.
#include <string.h>

#include "base/text.h"
#include "report/facts.h"
#include "report/scan_text.h"
#include "report/terminal.h"

enum column { VERDICT, TARGET, SERIAL, METHOD, CHECKED, BAD, WARNINGS, SPEED, RESULT, COLUMNS };

struct row {
    struct dp_words cells[COLUMNS];
};

static const struct {
    const char *title;
    bool numeric;
} columns[COLUMNS] = {{"VERDICT", false}, {"TARGET", false}, {"SERIAL", false},
                      {"METHOD", false},  {"CHECKED", true}, {"BAD", true},
                      {"WARN", true},     {"SPEED", true},   {"RESULT", false}};

// A name must not be able to start a row of its own.
static void keep_on_one_line(char *text)
{
    while ((text = strchr(text, '\n')) != NULL)
        *text = '?';
}

static void fill_row(struct row *row, const struct dp_scan_result *result)
{
    const struct dp_profile *disk = &result->disk;
    const struct dp_counts *counts = &result->counts;
    for (size_t i = 0; i < COLUMNS; i++)
        DP_FORMAT(row->cells[i].text, "-");
    DP_FORMAT(row->cells[VERDICT].text, "%s", dp_headline(result).word);
    DP_FORMAT(row->cells[TARGET].text, "%s", disk->target);
    keep_on_one_line(row->cells[TARGET].text);
    if (disk->serial[0] != '\0')
        DP_FORMAT(row->cells[SERIAL].text, "%s", disk->serial);
    DP_FORMAT(row->cells[RESULT].text, "%s", dp_status_names[dp_shown_status(result)]);
    if (!result->began)
        return;
    DP_FORMAT(row->cells[METHOD].text, "%s", dp_method_names[result->method]);
    DP_FORMAT(row->cells[CHECKED].text, "%s", dp_checked_share(result).text);
    DP_FORMAT(row->cells[BAD].text, "%s", dp_format_count(dp_bad_blocks(result)).text);
    DP_FORMAT(row->cells[WARNINGS].text, "%s", dp_format_count(dp_warning_total(result)).text);
    DP_FORMAT(row->cells[SPEED].text, "%s",
              dp_format_speed(dp_scanned_blocks(counts) * disk->format.block_bytes,
                              result->elapsed_ms * 1000)
                  .text);
}

static void print_row(FILE *stream, const struct row *row, const size_t widths[COLUMNS],
                      enum dp_colour colour)
{
    dp_print_coloured(stream, colour, row->cells[VERDICT].text);
    fprintf(stream, "%*s", (int)(widths[VERDICT] - strlen(row->cells[VERDICT].text)), "");
    for (size_t i = TARGET; i < RESULT; i++) {
        if (widths[i] != 0)
            dp_print(stream, "  %*s", columns[i].numeric ? (int)widths[i] : -(int)widths[i],
                     row->cells[i].text);
    }
    fprintf(stream, "  %s\n", row->cells[RESULT].text);
}

// Gives the columns that matter least a width of 0 until a row fits the terminal.
static void fit_terminal(FILE *stream, size_t widths[COLUMNS])
{
    static const enum column dispensable[] = {SPEED, METHOD, WARNINGS};
    size_t total = widths[VERDICT];
    for (size_t i = TARGET; i < COLUMNS; i++)
        total += 2 + widths[i];
    for (size_t i = 0; i < DP_COUNT(dispensable) && total > dp_terminal_columns(stream); i++) {
        total -= 2 + widths[dispensable[i]];
        widths[dispensable[i]] = 0;
    }
}

void dp_print_scan_table(FILE *stream, const struct dp_scan_result *const *results, size_t count)
{
    struct row row;
    size_t widths[COLUMNS] = {0};
    for (size_t disk = 0; disk < count; disk++) {
        fill_row(&row, results[disk]);
        for (size_t i = 0; i < COLUMNS; i++)
            widths[i] = DP_MAX(widths[i], strlen(row.cells[i].text));
    }
    for (size_t i = 0; i < COLUMNS; i++) {
        DP_FORMAT(row.cells[i].text, "%s", columns[i].title);
        widths[i] = DP_MAX(widths[i], strlen(columns[i].title));
    }
    if (dp_is_terminal(stream))
        fit_terminal(stream, widths);
    print_row(stream, &row, widths, DP_COLOUR_BOLD);
    for (enum dp_rank rank = 0; rank < DP_RANKS; rank++) {
        for (size_t disk = 0; disk < count; disk++) {
            const struct dp_headline headline = dp_headline(results[disk]);
            if (headline.rank != rank)
                continue;
            fill_row(&row, results[disk]);
            print_row(stream, &row, widths, dp_tone_colour(headline.tone));
        }
    }
    dp_print_wrapped(stream, "", 0, "%s", dp_words_totals(results, count).text);
}
