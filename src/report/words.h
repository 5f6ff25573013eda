// SPDX-License-Identifier: BSD-2-Clause
// What a scan found, in words that the text and the page share.
#ifndef DP_REPORT_WORDS_H
#define DP_REPORT_WORDS_H

#include "base/number.h"
#include "report/headline.h"

// Unescaped: it may hold text from a device or a file.
struct dp_words {
    char text[1024];
};

// Adds a clause, after SEPARATOR unless it is the first.
void dp_words_add(struct dp_words *words, const char *separator, const char *format, ...)
    DP_PRINTF(3, 4);

struct dp_words dp_words_fields(uint8_t fields);          // guard and reference tag
struct dp_words dp_words_extent(struct dp_extent blocks); // LBA 100-107
struct dp_words dp_words_model(const struct dp_profile *disk);
struct dp_figure dp_format_latency(uint64_t latency_us);
struct dp_figure dp_format_speed(uint64_t size_bytes, uint64_t elapsed_us);

#define DP_COUNT_KINDS 6U
struct dp_named_count {
    const char *name;
    uint64_t blocks;
};
struct dp_named_count dp_count_at(const struct dp_counts *counts, size_t index);

// Blocks whose PI something looked at; attested ones make it an upper bound.
uint64_t dp_checked_blocks(const struct dp_scan_result *result);
// Blocks that the scan has been through, whatever it found.
uint64_t dp_scanned_blocks(const struct dp_counts *counts);
// Of the whole disk: "99.3%", or "up to 100%".
struct dp_figure dp_checked_share(const struct dp_scan_result *result);

// Mismatched and unreadable, with those of an earlier pass that this one has not reached.
uint64_t dp_bad_blocks(const struct dp_scan_result *result);
uint64_t dp_warning_total(const struct dp_scan_result *result);

// A disk that reads clean is still worth a word if it should be watched or replaced.
bool dp_needs_attention(const struct dp_scan_result *result);

struct dp_figure dp_verdict_word(enum dp_status status); // DAMAGED

// What follows the headline: why it is so urgent, unless the findings say that, and the findings.
struct dp_words dp_words_verdict(const struct dp_scan_result *result);
struct dp_words dp_words_urgency(const struct dp_scan_result *result);
struct dp_words dp_words_findings(const struct dp_scan_result *result);

// "60 disks: 2 to replace, 58 clean"
struct dp_words dp_words_totals(const struct dp_scan_result *const *results, size_t count);
struct dp_words dp_words_ranks(const size_t disks[DP_RANKS]);

#endif
