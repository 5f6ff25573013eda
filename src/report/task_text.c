// SPDX-License-Identifier: BSD-2-Clause
// The verdicts and paragraphs of the tasks.
#include "report/task_text.h"

#include <inttypes.h>

#include "base/text.h"
#include "report/finding_words.h"
#include "report/terminal.h"

static void add_count(struct dp_words *words, uint64_t blocks, const char *what)
{
    if (blocks > 0)
        dp_words_add(words, ", ", "%s %s", dp_format_count(blocks).text, what);
}

static struct dp_words tally(const struct dp_scan_result *result)
{
    const struct dp_counts *counts = &result->counts;
    struct dp_words words = {{0}};
    add_count(&words, counts->verified, "verified");
    add_count(&words, counts->attested, "attested (checked by the drive, adapter or kernel)");
    add_count(&words, counts->unprotected, "unprotected (no PI checked)");
    add_count(&words, counts->mismatched, "mismatched");
    add_count(&words, counts->unreadable, "unreadable");
    add_count(&words, result->transit_blocks, "wrong in transit but right the second time");
    return words;
}

static struct dp_words blocks_read(const struct dp_scan_result *result, const char *verb)
{
    const uint64_t blocks = dp_scanned_blocks(&result->counts);
    struct dp_words words;
    DP_FORMAT(words.text, "%s %s", dp_format_blocks(blocks).text, verb);
    if (blocks > 0)
        dp_words_add(&words, ": ", "%s", tally(result).text);
    return words;
}

static struct dp_words missing_tuples(const struct dp_scan_result *result)
{
    struct dp_words words = {{0}};
    if (result->method != DP_METHOD_HOST)
        DP_FORMAT(words.text, "%s", result->probes[DP_METHOD_HOST].reason);
    return words;
}

static bool has_nothing_to_say(const struct dp_scan_result *result, enum dp_detail detail)
{
    return !result->began || (detail == DP_DETAIL_QUIET && !dp_needs_attention(result));
}

static void print_trouble(FILE *stream, const struct dp_scan_result *result, enum dp_detail detail)
{
    const struct dp_fact_sink sink = dp_text_sink(stream);
    dp_facts_of_trouble(&sink, result, detail == DP_DETAIL_FULL ? DP_MAX_WARNINGS : 0);
}

static void print_reading(FILE *stream, const struct dp_scan_result *result, enum dp_detail detail)
{
    const struct dp_fact_sink sink = dp_text_sink(stream);
    dp_print_verdict(stream, result, blocks_read(result, "read"));
    dp_put_fact(&sink, "No tuples", missing_tuples(result));
    dp_print_findings(stream, result, detail);
    print_trouble(stream, result, detail);
}

void dp_print_listing_end(FILE *stream, const struct dp_scan_result *result, enum dp_detail detail)
{
    if (has_nothing_to_say(result, detail))
        return;
    print_reading(stream, result, detail);
    dp_print_action(stream, &result->advice, detail);
}

static struct dp_words output(const struct dp_scan_result *result, const struct dp_export *export,
                              uint64_t kept_blocks)
{
    const bool damaged = result->counts.mismatched + result->counts.unreadable > 0;
    struct dp_words words;
    if (kept_blocks == 0)
        DP_FORMAT(words.text, "none was kept");
    else
        DP_FORMAT(words.text, "%s: %s, %s tuples (%s)",
                  dp_export_is_stream(export) ? "standard output" : export->path,
                  dp_words_extent((struct dp_extent){export->first_lba, kept_blocks}).text,
                  export->with_tuples ? "with" : "without",
                  dp_format_size(kept_blocks * export->block_bytes).text);
    if (damaged && !dp_export_takes_damage(export))
        dp_words_add(&words, "; ",
                     "it could not show which blocks are bad, so add --with-pi, "
                     "which can, or --salvage to take them all the same");
    else if (damaged && kept_blocks > 0)
        dp_words_add(
            &words, "; ", "it holds the bad blocks, as zeros where they gave no data, and %s",
            export->with_tuples ? "each fails its check there too" : "NOTHING IN IT MARKS THEM");
    else if (kept_blocks == 0 && dp_scanned_blocks(&result->counts) > 0 && !export->salvage)
        dp_words_add(&words, "; ", "--salvage keeps the part that was read");
    if (kept_blocks > dp_scanned_blocks(&result->counts))
        dp_words_add(&words, "; ", "the same goes for %s left untried",
                     dp_format_blocks(kept_blocks - dp_scanned_blocks(&result->counts)).text);
    return words;
}

// What the image itself cannot show: where storage tags end, and that its tags need not be LBAs.
static struct dp_words image_options(const struct dp_scan_result *result, uint64_t first_lba)
{
    const struct dp_pi_format *format = &result->disk.format;
    struct dp_words words = {{0}};
    if (format->storage_bits > dp_layout_least_storage_bits(format->layout))
        dp_words_add(&words, " ", "--storage-tag-bits %u --first-lba %" PRIu64,
                     format->storage_bits, first_lba);
    if (format->type == 3 && result->tags.ref_rule == DP_REF_FROM_LBA)
        dp_words_add(&words, " ", "--ref-tag none");
    return words;
}

void dp_print_export(FILE *stream, const struct dp_scan_result *result,
                     const struct dp_export *export, uint64_t kept_blocks, enum dp_detail detail)
{
    const struct dp_fact_sink sink = dp_text_sink(stream);
    if (has_nothing_to_say(result, detail))
        return;
    print_reading(stream, result, detail);
    dp_put_fact(&sink, "Output", output(result, export, kept_blocks));
    if (export->with_tuples && kept_blocks > 0)
        dp_put_fact(&sink, "Scan it with", image_options(result, export->first_lba));
    dp_print_action(stream, &result->advice, detail);
}

void dp_print_comparison(FILE *stream, const struct dp_scan_result *result, const char *name,
                         enum dp_detail detail)
{
    const struct dp_counts *counts = &result->counts;
    if (has_nothing_to_say(result, detail))
        return;
    struct dp_words parts = {{0}};
    add_count(&parts, counts->attested, "equal");
    add_count(&parts, counts->mismatched, "different or mismatched");
    add_count(&parts, counts->unreadable, "unreadable");
    add_count(&parts, counts->unscanned, "not compared");
    struct dp_words words;
    DP_FORMAT(words.text, "%s against %s: %s", dp_words_extent(result->range).text, name,
              parts.text);
    dp_print_verdict(stream, result, words);
    dp_print_findings(stream, result, detail);
    print_trouble(stream, result, detail);
    dp_print_action(stream, &result->advice, detail);
}

static struct dp_words write_verdict(const struct dp_write_job *job)
{
    const struct dp_counts *seen = &job->seen.counts;
    const uint64_t bad_blocks = seen->mismatched + seen->unreadable;
    struct dp_words words;
    DP_FORMAT(words.text, "%s written", dp_format_blocks(dp_write_job_blocks(job)).text);
    add_count(&words, job->wrote.counts.unreadable, "could not be written");
    if (dp_scanned_blocks(seen) == 0)
        dp_words_add(&words, "; ", "none read back");
    else if (bad_blocks > 0)
        dp_words_add(&words, "; ", "%s did not read back as written",
                     dp_format_blocks(bad_blocks).text);
    else
        dp_words_add(&words, "; ", "%s read back as written",
                     seen->unscanned == 0 ? "all" : dp_format_count(dp_scanned_blocks(seen)).text);
    return words;
}

static struct dp_words what_was_written(const struct dp_write_job *job)
{
    struct dp_words words;
    DP_FORMAT(words.text, "%s to %s, by %s writes", job->what, dp_words_extent(job->range).text,
              job->method == DP_METHOD_HOST ? "protected" : "plain");
    if (job->wrote.elapsed_ms > 0)
        dp_words_add(&words, ", ", "in %s", dp_format_duration(job->wrote.elapsed_ms).text);
    return words;
}

static void print_write_findings(const struct dp_fact_sink *sink, const struct dp_findings *list,
                                 enum dp_detail detail)
{
    enum { USUAL_FINDINGS = 20 };
    const size_t shown =
        detail == DP_DETAIL_FULL ? list->count : DP_MIN(list->count, USUAL_FINDINGS);
    for (size_t i = 0; i < shown; i++) {
        const struct dp_finding *finding = &list->items[i];
        struct dp_words words = dp_words_extent(finding->blocks);
        if (finding->carried)
            dp_words_add(&words, ": ", "bad in an earlier run");
        else if (finding->kind == DP_FINDING_TRANSIT)
            dp_words_add(&words, ": ", "arrived corrupted and was sent again; suspect the path");
        else
            dp_words_add(&words, ": ", "could not be written");
        if (finding->native.given)
            dp_words_add(&words, " ", "(%s)", dp_native_describe(finding->native).text);
        dp_put_fact(sink, i == 0 ? "Writing" : "", words);
    }
    if (shown < list->count)
        sink->put(sink->stream, "", "-v and --json list more of them.");
}

static void print_read_back(FILE *stream, const struct dp_write_job *job, enum dp_detail detail)
{
    const struct dp_fact_sink sink = dp_text_sink(stream);
    const bool sampled = !job->reads_all && job->seen.counts.unscanned > 0;
    struct dp_words seen = blocks_read(&job->seen, "compared");
    if (sampled)
        dp_words_add(&seen, "; ", "that is a sample, and --check reads every block back");
    if (job->cache_in_doubt)
        dp_words_add(&seen, "; ",
                     "no sample would do, since the drive reported a reset or a deferred error, "
                     "which may lose cached writes");
    dp_put_fact(&sink, "Read back", seen);
    dp_print_findings(stream, &job->seen, detail);
    if (!sampled)
        print_trouble(stream, &job->seen, detail);
}

void dp_print_write(FILE *stream, const struct dp_write_job *job, enum dp_detail detail)
{
    const struct dp_fact_sink sink = dp_text_sink(stream);
    struct dp_scan_result whole;
    dp_write_job_sum_up(job, &whole);
    if (has_nothing_to_say(&whole, detail))
        return;
    dp_print_verdict(stream, &whole, write_verdict(job));
    dp_facts_of_disk(&sink, &whole.disk);
    dp_put_fact(&sink, "Wrote", what_was_written(job));
    if (job->method != DP_METHOD_HOST)
        sink.put(stream, "No tuples", job->host.reason);
    print_write_findings(&sink, &job->wrote.findings, detail);
    print_trouble(stream, &job->wrote, detail);
    if (job->seen.began)
        print_read_back(stream, job, detail);
    dp_facts_of_health(&sink, &whole);
    dp_print_action(stream, &whole.advice, detail);
}

static bool doubts_an_escape(const struct dp_scan_result *result)
{
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct dp_finding *finding = &result->findings.items[i];
        if (finding->has_tuples && dp_tuple_is_escape(&result->disk.format, finding->stored) &&
            dp_tuple_is_escape(&result->disk.format, finding->expected))
            return true;
    }
    return false;
}

void dp_print_seal_notes(FILE *stream, const struct dp_scan_result *result)
{
    const struct dp_fact_sink sink = dp_text_sink(stream);
    struct dp_words words = {{0}};
    if (result->counts.unprotected > 0)
        DP_FORMAT(words.text,
                  "%s: %s, which %s unmapped (see --fill-unmapped) or in a physical "
                  "block that is partly unreadable",
                  result->disk.target, dp_format_blocks(result->counts.unprotected).text,
                  result->counts.unprotected == 1 ? "is" : "are");
    dp_put_fact(&sink, "Not sealed", words);
    if (!doubts_an_escape(result))
        return;
    DP_FORMAT(
        words.text,
        "%s: blocks whose PI is switched off and does not match their data. No scan reports these. "
        "Repair them from seal's own --json, or vouch for their data with --trust-escaped",
        result->disk.target);
    dp_put_fact(&sink, "Not sealed", words);
}
