// SPDX-License-Identifier: BSD-2-Clause
// Which disk was scanned, what was checked, and by whom.
#include "report/facts.h"

#include <inttypes.h>

#include "base/text.h"

void dp_put_fact(const struct dp_fact_sink *sink, const char *label, struct dp_words words)
{
    if (words.text[0] != '\0')
        sink->put(sink->stream, label, words.text);
}

static struct dp_words identity(const struct dp_profile *disk)
{
    const struct {
        const char *name;
        const char *value;
    } parts[] = {{"firmware", disk->firmware},
                 {"serial", disk->serial},
                 {"WWN", disk->wwn},
                 {"slot", disk->slot}};
    struct dp_words words = dp_words_model(disk);
    for (size_t i = 0; i < DP_COUNT(parts); i++) {
        if (parts[i].value[0] != '\0')
            dp_words_add(&words, ", ", "%s %s", parts[i].name, parts[i].value);
    }
    if (disk->nsid != 0)
        dp_words_add(&words, ", ", "namespace %" PRIu32, disk->nsid);
    return words;
}

static struct dp_words geometry(const struct dp_profile *disk)
{
    const struct dp_pi_format *format = &disk->format;
    struct dp_words words = {{0}};
    if (disk->extent.count == 0)
        return words;
    dp_words_add(&words, "", "%s in %s of %" PRIu32 " bytes",
                 dp_format_size(disk->extent.count * format->block_bytes).text,
                 dp_format_blocks(disk->extent.count).text, format->block_bytes);
    if (format->type == 0)
        dp_words_add(&words, ", ", "%s",
                     disk->type_known ? "no protection information (PI)" : "PI type unknown");
    else
        dp_words_add(&words, ", ", "protection information (PI) type %u", format->type);
    if (format->interval_exponent != 0)
        dp_words_add(&words, ", ", "%" PRIu32 " intervals a block", dp_pi_intervals(format));
    if (format->type != 0 && (disk->kind == DP_TARGET_IMAGE || disk->pi_in_sector))
        dp_words_add(&words, ", ", "%s layout", dp_layout_names[format->layout]);
    if (dp_pi_is_extended(format))
        dp_words_add(&words, ", ", "%s", dp_pi_describe_metadata(format).text);
    if (disk->extent.lba != 0)
        dp_words_add(&words, ", ", "from LBA %" PRIu64, disk->extent.lba);
    return words;
}

void dp_facts_of_disk(const struct dp_fact_sink *sink, const struct dp_profile *disk)
{
    dp_put_fact(sink, "Disk", identity(disk));
    dp_put_fact(sink, "Format", geometry(disk));
}

void dp_facts_of_health(const struct dp_fact_sink *sink, const struct dp_scan_result *result)
{
    const struct dp_health_text health = dp_health_describe(&result->health);
    const struct dp_health_text deltas =
        dp_counter_deltas_describe(&result->deltas, DP_FIRST_FAULT_METER);
    struct dp_words words = {{0}};
    if (health.text[0] != '\0')
        dp_words_add(&words, "", "%s", health.text);
    if (deltas.text[0] != '\0')
        dp_words_add(&words, "; ", "counters that rose during the scan: %s", deltas.text);
    dp_put_fact(sink, "Health", words);
}

static struct dp_words scope(const struct dp_scan_result *result)
{
    struct dp_words words = {{0}};
    if (result->recheck)
        dp_words_add(&words, "", "only the blocks that were bad before");
    const uint64_t blocks = dp_result_scope_blocks(result);
    if (blocks != result->disk.extent.count)
        dp_words_add(&words, ", within ", "%s%s (%s of the disk)",
                     blocks < result->range.count ? "parts of " : "",
                     dp_words_extent(result->range).text,
                     dp_format_share(blocks, result->disk.extent.count).text);
    return words;
}

static struct dp_words task(const struct dp_scan_result *result)
{
    struct dp_words words = {{0}};
    DP_FORMAT(words.text, "%s", result->task);
    // The state of a burn-in's second pass does not count what the first one wrote.
    if (result->written_blocks != 0 || result->work == DP_WORK_WRITE ||
        result->work == DP_WORK_SEAL)
        dp_words_add(&words, "; ", "%s written", dp_format_blocks(result->written_blocks).text);
    return words;
}

static struct dp_words checker(const struct dp_scan_result *result)
{
    const char *reason = result->probes[result->method].reason;
    struct dp_words words = {{0}};
    if (result->checks == 0)
        dp_words_add(&words, "", "no PI, by method %s", dp_method_names[result->method]);
    else
        dp_words_add(&words, "", "%s, by method %s", dp_words_fields(result->checks).text,
                     dp_method_names[result->method]);
    if (reason[0] != '\0')
        dp_words_add(&words, ": ", "%s", reason);
    return words;
}

// The tags that went unchecked while guards were checked, and why.
static struct dp_words unchecked_fields(const struct dp_scan_result *result)
{
    const uint8_t wanted = dp_pi_checked_fields(&result->disk.format, &result->tags);
    const uint8_t missed = result->checks != 0 ? wanted & (uint8_t)~result->checks : 0;
    struct dp_words words = {{0}};
    if (missed & DP_FIELD_REF)
        dp_words_add(&words, "; ",
                     "reference tags, which method %s cannot check here, so a block written to the "
                     "wrong place would pass",
                     dp_method_names[result->method]);
    else if (result->checks != 0 && !(result->checks & DP_FIELD_REF))
        dp_words_add(&words, "; ",
                     "reference tags, %s, so a block written to the wrong place would pass",
                     result->disk.format.type == 3 ? "which mean nothing on type 3"
                                                   : "as --ref-tag none asks");
    if (result->tags.app_mask != 0 && !(result->checks & DP_FIELD_APP))
        dp_words_add(&words, "; ",
                     "application tags: --app-tag was given, but method %s cannot check them here",
                     dp_method_names[result->method]);
    return words;
}

static void put_passed_over(const struct dp_fact_sink *sink, const struct dp_scan_result *result)
{
    const char *label = "Passed over";
    for (size_t method = 0; method < (size_t)result->method && result->disk.format.type != 0;
         method++) {
        if (!result->probes[method].tried)
            continue;
        struct dp_words words;
        DP_FORMAT(words.text, "%s: %s", dp_method_names[method], result->probes[method].reason);
        dp_put_fact(sink, label, words);
        label = "";
    }
}

static struct dp_words tally(const struct dp_counts *counts)
{
    struct dp_words words = {{0}};
    for (size_t i = 0; i < DP_COUNT_KINDS; i++) {
        const struct dp_named_count count = dp_count_at(counts, i);
        if (count.blocks > 0)
            dp_words_add(&words, ", ", "%s %s", dp_format_count(count.blocks).text, count.name);
    }
    return words;
}

static void put_counts(const struct dp_fact_sink *sink, const struct dp_scan_result *result)
{
    dp_put_fact(sink, "Blocks", tally(&result->counts));
    if (result->counts.attested > 0 && result->work == DP_WORK_COMPARE)
        sink->put(sink->stream, "",
                  "Attested blocks are equal to the file that they were compared with.");
    else if (result->counts.attested > 0)
        sink->put(sink->stream, "",
                  "Attested is weaker than verified: the drive, adapter or kernel did the check "
                  "and found no error, but it also passes blocks whose PI is switched off "
                  "(escaped), and does not say how many there are.");
    if (result->counts.unprotected > 0 && result->checks != 0)
        sink->put(sink->stream, "",
                  "Unprotected blocks have their PI switched off (escaped), as after a format, so "
                  "their data could not be checked.");
    else if (result->counts.unprotected > 0)
        sink->put(
            sink->stream, "",
            "Unprotected blocks could be read, but nothing checked that their data is right.");
}

void dp_facts_of_checking(const struct dp_fact_sink *sink, const struct dp_scan_result *result,
                          bool verbose)
{
    dp_put_fact(sink, "Task", task(result));
    dp_put_fact(sink, "Range", scope(result));
    if (result->work == DP_WORK_WRITE) {
        sink->put(sink->stream, "Checked", "nothing: this pass of a burn-in only writes");
        return;
    }
    dp_put_fact(sink, "Checked", checker(result));
    dp_put_fact(sink, "Not checked", unchecked_fields(result));
    if (verbose ||
        (dp_pi_checked_fields(&result->disk.format, &result->tags) & ~result->checks) != 0)
        put_passed_over(sink, result);
    put_counts(sink, result);
}

void dp_facts_of_digest(const struct dp_fact_sink *sink, const struct dp_scan_result *result)
{
    if (!result->digest_wanted)
        return;
    const char *gap = dp_result_digest_gap(result);
    struct dp_words words;
    if (gap != NULL)
        DP_FORMAT(words.text, "none: %s", gap);
    else
        DP_FORMAT(words.text, "crc32c %08" PRIx32, result->digest);
    dp_put_fact(sink, "Digest", words);
}
