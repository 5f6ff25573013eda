// SPDX-License-Identifier: BSD-2-Clause
// Small phrases, and the verdict.
#include "report/words.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "base/clock.h"
#include "base/text.h"

void dp_words_add(struct dp_words *words, const char *separator, const char *format, ...)
{
    if (words->text[0] != '\0')
        DP_APPEND(words->text, "%s", separator);
    const size_t used = strlen(words->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words->text + used, sizeof words->text - used, format, arguments);
    va_end(arguments);
}

struct dp_words dp_words_fields(uint8_t fields)
{
    static const char *const names[] = {"guard", "application tag", "reference tag"};
    struct dp_words words = {{0}};
    for (unsigned i = 0; i < DP_COUNT(names); i++) {
        if (fields & 1U << i)
            dp_words_add(&words, fields >> (i + 1) != 0 ? ", " : " and ", "%s", names[i]);
    }
    return words;
}

struct dp_words dp_words_extent(struct dp_extent blocks)
{
    struct dp_words words;
    DP_FORMAT(words.text, "LBA %" PRIu64, blocks.lba);
    if (blocks.count > 1)
        DP_APPEND(words.text, "-%" PRIu64, dp_extent_end(blocks) - 1);
    return words;
}

struct dp_words dp_words_model(const struct dp_profile *disk)
{
    struct dp_words words;
    DP_FORMAT(words.text, "%s", disk->vendor);
    if (disk->product[0] != '\0')
        dp_words_add(&words, " ", "%s", disk->product);
    return words;
}

struct dp_figure dp_format_latency(uint64_t latency_us)
{
    struct dp_figure figure;
    if (latency_us < 1000)
        DP_FORMAT(figure.text, "%" PRIu64 " us", latency_us);
    else if (latency_us < 1000000)
        DP_FORMAT(figure.text, "%.1f ms", (double)latency_us / 1e3);
    else
        DP_FORMAT(figure.text, "%.1f s", (double)latency_us / 1e6);
    return figure;
}

struct dp_figure dp_format_speed(uint64_t size_bytes, uint64_t elapsed_us)
{
    struct dp_figure figure = {"-"};
    if (elapsed_us == 0)
        return figure;
    const double bytes_per_s = (double)size_bytes * 1e6 / (double)elapsed_us;
    DP_FORMAT(figure.text, "%s/s", dp_format_size((uint64_t)DP_MIN(bytes_per_s, 1e18)).text);
    return figure;
}

struct dp_named_count dp_count_at(const struct dp_counts *counts, size_t index)
{
    const struct dp_named_count all[DP_COUNT_KINDS] = {
        {"verified", counts->verified},       {"attested", counts->attested},
        {"unprotected", counts->unprotected}, {"mismatched", counts->mismatched},
        {"unreadable", counts->unreadable},   {"unscanned", counts->unscanned}};
    return all[index];
}

uint64_t dp_checked_blocks(const struct dp_scan_result *result)
{
    const struct dp_counts *counts = &result->counts;
    if (dp_result_compares_data(result))
        return counts->verified + (result->checks != 0 ? counts->attested : 0);
    return counts->verified + counts->attested + counts->mismatched;
}

uint64_t dp_scanned_blocks(const struct dp_counts *counts)
{
    return dp_counts_total(counts) - counts->unscanned;
}

struct dp_figure dp_checked_share(const struct dp_scan_result *result)
{
    struct dp_figure figure;
    const uint64_t checked = dp_checked_blocks(result);
    const struct dp_figure share = dp_format_share(checked, DP_MAX(result->disk.extent.count, 1));
    const bool is_bound = checked > 0 && result->counts.attested > 0 && share.text[0] != '<';
    DP_FORMAT(figure.text, "%s%s", is_bound ? "up to " : "", share.text);
    return figure;
}

uint64_t dp_bad_blocks(const struct dp_scan_result *result)
{
    return result->counts.mismatched + result->counts.unreadable + dp_result_carried_blocks(result);
}

uint64_t dp_warning_total(const struct dp_scan_result *result)
{
    uint64_t total = 0;
    for (size_t kind = 0; kind < DP_WARNING_KINDS; kind++)
        total += result->warning_totals[kind];
    return total;
}

bool dp_needs_attention(const struct dp_scan_result *result)
{
    return result->status != DP_CLEAN || result->advice.action > DP_ADVISE_KEEP ||
           result->missing_since_s != 0 || dp_advice_keeps_disk_in(&result->advice);
}

struct dp_figure dp_verdict_word(enum dp_status status)
{
    struct dp_figure word;
    DP_FORMAT(word.text, "%s", dp_status_names[status]);
    for (char *letter = word.text; *letter != '\0'; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    return word;
}

static uint64_t uninitialised_blocks(const struct dp_scan_result *result)
{
    uint64_t blocks = 0;
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct dp_finding *finding = &result->findings.items[i];
        if (finding->cause == DP_CAUSE_UNINITIALISED && !finding->carried)
            blocks += finding->blocks.count - finding->passed_blocks;
    }
    return blocks;
}

static void add_damage(struct dp_words *words, const struct dp_scan_result *result)
{
    const struct dp_counts *counts = &result->counts;
    const uint64_t carried = dp_result_carried_blocks(result);
    if (counts->mismatched > 0) {
        dp_words_add(words, "; ", "%s %s", dp_format_blocks(counts->mismatched).text,
                     dp_result_compares_data(result) ? "did not read as expected"
                                                     : "failed the PI check");
        if (uninitialised_blocks(result) >= counts->mismatched)
            dp_words_add(words, ", ", "in an area that looks never written");
    }
    if (counts->unreadable > 0)
        dp_words_add(words, "; ", "%s could not be read",
                     dp_format_blocks(counts->unreadable).text);
    if (carried > 0)
        dp_words_add(words, "; ", "%s found bad earlier and not yet read clean",
                     dp_format_blocks(carried).text);
    if (result->omitted_carried > 0)
        dp_words_add(words, "; ", "earlier damage in %s, too much to list, has not yet read clean",
                     dp_words_extent(result->unlisted.blocks).text);
    if (result->transit_blocks > 0)
        dp_words_add(words, "; ",
                     "%s arrived wrong but read well again, so the disk is not to blame for %s",
                     dp_format_blocks(result->transit_blocks).text,
                     result->transit_blocks == 1 ? "it" : "them");
}

static void add_coverage(struct dp_words *words, const struct dp_scan_result *result)
{
    const struct dp_counts *counts = &result->counts;
    const char *limit = result->checks == DP_FIELD_GUARD ? ", guards only" : "";
    if (dp_result_is_sampled(result))
        dp_words_add(words, "; ", "only samples were read back");
    else if (counts->unscanned > 0 && counts->unscanned == dp_result_skipped_blocks(result))
        dp_words_add(words, "; ", "%s skipped inside bad areas",
                     dp_format_blocks(counts->unscanned).text);
    else if (counts->unscanned > 0)
        dp_words_add(words, "; ", "stopped with %s of the range not scanned",
                     dp_format_share(counts->unscanned, dp_counts_total(counts)).text);
    if (dp_checked_blocks(result) == 0)
        dp_words_add(words, "; ", "%s",
                     result->disk.format.type == 0 && result->disk.type_known &&
                             !dp_result_compares_data(result)
                         ? "the data was not checked, since the disk has no PI"
                         : "not one block's PI was checked");
    else if (dp_checked_share(result).text[0] == '<')
        dp_words_add(words, "; ", "PI checked on only %s%s",
                     dp_format_blocks(dp_checked_blocks(result)).text, limit);
    else
        dp_words_add(words, "; ", "PI checked on %s of the disk%s", dp_checked_share(result).text,
                     limit);
}

static void add_open_verdict(struct dp_words *words, enum dp_status verdict)
{
    if (verdict == DP_FAILED)
        dp_words_add(words, "; ", "an error ended the stored pass");
    else if (verdict == DP_TRANSIT)
        dp_words_add(words, "; ", "the stored pass saw data corrupted in transit");
    else if (verdict == DP_INCOMPLETE)
        dp_words_add(words, "; ", "the stored pass is unfinished");
    else if (verdict == DP_UNCHECKED)
        dp_words_add(words, "; ", "the stored pass did not check PI");
}

struct dp_words dp_words_urgency(const struct dp_scan_result *result)
{
    const struct dp_advice *advice = &result->advice;
    const bool explains_itself =
        result->status == DP_DAMAGED
            ? advice->action != DP_ADVISE_REPLACE || result->counts.unreadable != 0
            : result->status == DP_TRANSIT && advice->action != DP_ADVISE_REPLACE;
    struct dp_words words = {{0}};
    if (dp_result_last_copy(result) != NULL)
        DP_FORMAT(words.text, "this data has no other copy, since %s is degraded",
                  dp_result_last_copy(result));
    else if (advice->reason_count != 0 && (dp_advice_keeps_disk_in(advice) ||
                                           (advice->action > DP_ADVISE_KEEP && !explains_itself)))
        DP_FORMAT(words.text, "%s", advice->reasons[0]);
    return words;
}

struct dp_words dp_words_findings(const struct dp_scan_result *result)
{
    struct dp_words words = {{0}};
    if (!result->began) {
        DP_FORMAT(words.text, "not scanned");
    } else if (result->recheck && dp_counts_total(&result->counts) == 0 &&
               result->findings.count + result->findings_omitted == 0) {
        DP_FORMAT(words.text, "there were no findings to read again, so nothing was checked");
    } else {
        add_damage(&words, result);
        if (words.text[0] == '\0')
            DP_FORMAT(words.text, "no %s found%s",
                      dp_headline(result).rank == DP_RANK_CLEAN ? "errors" : "bad blocks",
                      result->counts.unscanned > 0 ? " so far" : "");
        add_coverage(&words, result);
    }
    add_open_verdict(&words, result->open_verdict);
    if (result->missing_since_s != 0)
        dp_words_add(&words, "; ", "the disk has been missing from the host since %s",
                     dp_format_time(result->missing_since_s).text);
    return words;
}

struct dp_words dp_words_verdict(const struct dp_scan_result *result)
{
    struct dp_words words = dp_words_urgency(result);
    dp_words_add(&words, "; ", "%s", dp_words_findings(result).text);
    return words;
}

struct dp_words dp_words_ranks(const size_t disks[DP_RANKS])
{
    size_t count = 0;
    for (enum dp_rank rank = 0; rank < DP_RANKS; rank++)
        count += disks[rank];
    struct dp_words words;
    const char *separator = ": ";
    DP_FORMAT(words.text, "%zu disk%s", count, dp_plural(count));
    for (enum dp_rank rank = 0; rank < DP_RANKS; rank++) {
        if (disks[rank] == 0)
            continue;
        dp_words_add(&words, separator, "%zu %s", disks[rank], dp_headline_of_rank(rank).total);
        separator = ", ";
    }
    return words;
}

struct dp_words dp_words_totals(const struct dp_scan_result *const *results, size_t count)
{
    size_t disks[DP_RANKS] = {0};
    for (size_t i = 0; i < count; i++)
        disks[dp_headline(results[i]).rank]++;
    return dp_words_ranks(disks);
}
