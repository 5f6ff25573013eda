// SPDX-License-Identifier: BSD-2-Clause
// Rendering a change log.
#include "report/change_log.h"

#include "base/text.h"
#include "report/terminal.h"

enum { MOST_ROWS = 100 };

const char *dp_fate_word(enum dp_fate fate, const struct dp_edit_words *words)
{
    if (fate == DP_FATE_WRITTEN)
        return words->done;
    return fate == DP_FATE_SKIPPED ? "skipped" : "failed";
}

struct dp_words dp_words_entry(const struct dp_change_log_entry *entry)
{
    struct dp_words words;
    DP_FORMAT(words.text, "%s", dp_reason_facts(entry->reason)->text);
    if (dp_native_is(entry->native, DP_NATIVE_GIVES_REASON))
        DP_APPEND(words.text, " (%s)", dp_native_describe(entry->native).text);
    return words;
}

static void print_totals(FILE *stream, const char *target, const struct dp_change_log *change_log,
                         const struct dp_edit_words *words)
{
    dp_print_coloured(stream, DP_COLOUR_BOLD, target);
    dp_print(stream, ": %s %s", dp_format_blocks(change_log->blocks[DP_FATE_WRITTEN]).text,
             words->done);
    for (int fate = DP_FATE_SKIPPED; fate < DP_FATE_COUNT; fate++) {
        if (change_log->blocks[fate] != 0)
            dp_print(stream, ", %s %s", dp_format_count(change_log->blocks[fate]).text,
                     dp_fate_word((enum dp_fate)fate, words));
    }
    fputc('\n', stream);
}

static void print_row(FILE *stream, const struct dp_change_log_entry *entry,
                      const struct dp_edit_words *words, int width)
{
    char label[128];
    DP_FORMAT(label, "  %-*.60s  %-8s  ", width, dp_words_extent(entry->blocks).text,
              dp_fate_word(dp_reason_facts(entry->reason)->fate, words));
    dp_print_wrapped(stream, label, (size_t)width + 14, "%s", dp_words_entry(entry).text);
}

void dp_print_change_log(FILE *stream, const char *target, const struct dp_change_log *change_log,
                         const struct dp_edit_words *words, enum dp_detail detail)
{
    if (detail != DP_DETAIL_QUIET)
        print_totals(stream, target, change_log, words);
    int width = 0;
    for (size_t i = 0; i < change_log->count; i++)
        width = DP_MAX(
            width, snprintf(NULL, 0, "%s", dp_words_extent(change_log->entries[i].blocks).text));
    // Blocks that need attention have rows of their own, which the others cannot use up.
    size_t rows[2] = {0};
    uint64_t unlisted_blocks = change_log->omitted_blocks;
    for (size_t i = 0; i < change_log->count; i++) {
        const struct dp_change_log_entry *entry = &change_log->entries[i];
        const bool unsettled = dp_reason_facts(entry->reason)->unsettled;
        if (detail == DP_DETAIL_QUIET && !unsettled)
            continue;
        if (detail == DP_DETAIL_FULL || rows[unsettled]++ < MOST_ROWS)
            print_row(stream, entry, words, width);
        else
            unlisted_blocks += entry->blocks.count;
    }
    if (unlisted_blocks != 0)
        dp_print(stream, "  and %s more block%s%s\n", dp_format_count(unlisted_blocks).text,
                 dp_plural(unlisted_blocks),
                 detail == DP_DETAIL_FULL ? "" : "; -v and --json list them");
}
