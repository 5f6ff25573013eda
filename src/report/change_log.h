// SPDX-License-Identifier: BSD-2-Clause
// What a change in place did to each block, as text.
#ifndef DP_REPORT_CHANGE_LOG_H
#define DP_REPORT_CHANGE_LOG_H

#include "report/scan_text.h"
#include "report/words.h"
#include "write/change_log.h"

// What a command calls a block that it writes.
struct dp_edit_words {
    const char *to_do; // "Mend"
    const char *done;  // "mended"
};

const char *dp_fate_word(enum dp_fate fate, const struct dp_edit_words *words);

// The reason, with the sense if there is one.
struct dp_words dp_words_entry(const struct dp_change_log_entry *entry);

// A line of totals for TARGET, and a row for each run of blocks.
void dp_print_change_log(FILE *stream, const char *target, const struct dp_change_log *change_log,
                         const struct dp_edit_words *words, enum dp_detail detail);

#endif
