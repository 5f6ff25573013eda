// SPDX-License-Identifier: BSD-2-Clause
// A result as an entry of "disks".
#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "store/document.h"
#include "store/result_json.h"

#define KEY(type, member)                                                                          \
    {                                                                                              \
#member, offsetof(struct type, member)                                                     \
    }

const struct dp_number_key dp_count_keys[] = {
    KEY(dp_counts, verified),
    KEY(dp_counts, attested),
    KEY(dp_counts, unprotected),
    KEY(dp_counts, mismatched),
    KEY(dp_counts, unreadable),
    KEY(dp_counts, unscanned),
    {0},
};
const struct dp_number_key dp_retry_keys[] = {
    KEY(dp_retries, attention), KEY(dp_retries, busy),        KEY(dp_retries, link),
    KEY(dp_retries, timeout),   KEY(dp_retries, unexplained), {0},
};
const struct dp_number_key dp_region_keys[] = {
    KEY(dp_region, blocks),           KEY(dp_region, elapsed_us),     KEY(dp_region, commands),
    KEY(dp_region, latency_total_us), KEY(dp_region, latency_max_us), {0},
};
const struct dp_number_key dp_result_keys[] = {
    KEY(dp_scan_result, pass),
    KEY(dp_scan_result, next_lba),
    KEY(dp_scan_result, elapsed_ms),
    KEY(dp_scan_result, transit_blocks),
    KEY(dp_scan_result, written_blocks),
    KEY(dp_scan_result, findings_omitted),
    {0},
};
const char *const dp_ref_rule_names[] = {"lba", "base", "none", NULL};

static void add_numbers(json_object *object, const struct dp_number_key *keys, const void *values)
{
    for (; keys->key != NULL; keys++) {
        uint64_t value = 0;
        memcpy(&value, (const uint8_t *)values + keys->offset, sizeof value);
        dp_json_add_number(object, keys->key, value);
    }
}

void dp_counts_to_json(const struct dp_counts *counts, json_object *parent)
{
    add_numbers(dp_json_add_object(parent, "counts"), dp_count_keys, counts);
}

static void add_tags(json_object *object, const struct dp_tag_rules *tags)
{
    dp_json_add_text(object, "ref_rule", dp_ref_rule_names[tags->ref_rule]);
    dp_json_add_number(object, "ref_base", tags->ref_base);
    dp_json_add_number(object, "ref_base_lba", tags->ref_base_lba);
    dp_json_add_number(object, "app_tag", tags->app_tag);
    dp_json_add_number(object, "app_mask", tags->app_mask);
}

struct region_row {
    struct dp_extent extent;
    struct dp_region region;
};

static void fill_region(json_object *object, const void *item, const void *block_bytes)
{
    const struct region_row *row = item;
    const struct dp_region *region = &row->region;
    const double bytes = (double)region->blocks * *(const uint32_t *)block_bytes;
    const double bytes_per_s = bytes * 1e6 / (double)DP_MAX(region->elapsed_us, 1);
    dp_extent_to_json(row->extent, object);
    add_numbers(object, dp_region_keys, region);
    dp_json_add_number(object, "latency_mean_us",
                       region->latency_total_us / DP_MAX(region->commands, 1));
    dp_json_add_number(object, "bytes_per_s", (uint64_t)DP_MIN(bytes_per_s, 1e15));
}

static void add_regions(json_object *entry, const struct dp_scan_result *result)
{
    struct region_row rows[DP_REGIONS];
    size_t count = 0;
    for (; count < DP_REGIONS && dp_result_region(result, count).count > 0; count++)
        rows[count] = (struct region_row){dp_result_region(result, count), result->regions[count]};
    const uint32_t *block_bytes = &result->disk.format.block_bytes;
    dp_json_add_list(entry, "regions",
                     &(struct dp_json_list){rows, count, sizeof *rows, block_bytes,
                                            sizeof *block_bytes, fill_region});
}

static void add_warnings(json_object *entry, const struct dp_scan_result *result)
{
    json_object *list = dp_json_add_array(entry, "warnings");
    for (size_t i = 0; i < result->warning_count; i++) {
        const struct dp_warning *warning = &result->warnings[i];
        json_object *object = dp_json_add_object(list, NULL);
        dp_extent_to_json(warning->blocks, object);
        dp_json_add_text(object, "kind", dp_warning_kind_names[warning->kind]);
        if (warning->kind == DP_WARNING_SLOW)
            dp_json_add_number(object, "latency_ms", warning->latency_ms);
        else
            dp_native_to_json(warning->native, object);
    }
    json_object *totals = dp_json_add_object(entry, "warning_totals");
    for (size_t kind = 0; kind < DP_WARNING_KINDS; kind++)
        dp_json_add_number(totals, dp_warning_kind_names[kind], result->warning_totals[kind]);
}

static void add_digest(json_object *entry, const struct dp_scan_result *result)
{
    const char *gap = dp_result_digest_gap(result);
    char digits[9];
    DP_FORMAT(digits, "%08" PRIx32, result->digest);
    dp_json_add_text(entry, "crc32c", gap == NULL ? digits : NULL);
    if (gap != NULL)
        dp_json_add_text(entry, "crc32c_missing", gap);
    dp_json_add_number(entry, "crc32c_state", result->digest);
    dp_json_add_bool(entry, "crc32c_withheld", result->digest_withheld);
    if (result->digest_stale)
        dp_json_add_bool(entry, "crc32c_stale", true);
}

struct finding_context {
    struct dp_profile disk;
    struct dp_volumes volumes;
};

static void fill_finding(json_object *object, const void *item, const void *context)
{
    const struct dp_finding *finding = item;
    const struct finding_context *where = context;
    const struct dp_location location =
        dp_volumes_locate(&where->volumes, finding->blocks.lba * where->disk.format.block_bytes);
    dp_finding_to_json(finding, &where->disk, object);
    dp_location_to_json(&location, object);
}

static void fill_sample(json_object *object, const void *item, const void *context)
{
    const struct dp_sample *sample = item;
    (void)context;
    dp_json_add_number(object, "lba", sample->lba);
    dp_json_add_text(object, "kind", dp_sample_kind_names[sample->kind]);
    dp_json_add_number(object, "crc", sample->crc);
}

static void add_samples(json_object *entry, const struct dp_samples *taken)
{
    if (taken->count == 0 && taken->file_stamp == 0)
        return;
    json_object *object = dp_json_add_object(entry, "samples");
    dp_json_add_number(object, "file_stamp", taken->file_stamp);
    dp_json_add_list(object, "blocks",
                     &(struct dp_json_list){taken->items, taken->count, sizeof *taken->items, NULL,
                                            0, fill_sample});
}

static void add_pass(json_object *entry, const struct dp_scan_result *result)
{
    dp_json_add_text(entry, "method", dp_method_names[result->method]);
    dp_fields_to_json(entry, "checks", result->checks);
    dp_extent_to_json(result->range, dp_json_add_object(entry, "range"));
    add_tags(dp_json_add_object(entry, "tags"), &result->tags);
    if (result->task[0] != '\0')
        dp_json_add_text(entry, "task", result->task);
    dp_json_add_bool(entry, "recheck", result->recheck);
    if (result->open_verdict != DP_CLEAN)
        dp_json_add_text(entry, "stored_result", dp_status_names[result->open_verdict]);
    if (dp_result_carried_blocks(result) != 0)
        dp_json_add_number(entry, "carried_blocks", dp_result_carried_blocks(result));
    dp_json_add_bool(entry, "not_due", result->not_due);
    dp_json_add_time(entry, "last_complete", result->last_complete_s);
    add_numbers(entry, dp_result_keys, result);
    dp_map_to_json(result, entry);
    if (result->findings_omitted > 0) {
        json_object *span = dp_json_add_object(entry, "omitted_span");
        dp_extent_to_json(result->omitted_span, span);
        dp_finding_to_json(&result->last_omitted, &result->disk, dp_json_add_object(span, "last"));
        if (result->omitted_carried > 0) {
            dp_json_add_number(span, "carried", result->omitted_carried);
            dp_finding_to_json(&result->unlisted, &result->disk,
                               dp_json_add_object(span, "carried_span"));
        }
    }
    if (result->digest_wanted)
        add_digest(entry, result);
    add_numbers(dp_json_add_object(entry, "retries"), dp_retry_keys, &result->retries);
    add_warnings(entry, result);
    dp_counter_deltas_to_json(&result->deltas, entry);
    dp_volumes_to_json(&result->volumes, entry);
    if (result->restart != DP_RESTART_NONE)
        dp_json_add_text(entry, "restarted", dp_restart_names[result->restart]);
    add_samples(entry, &result->samples);
    add_regions(entry, result);
}

void dp_result_to_json(const struct dp_scan_result *result, json_object *entry)
{
    const struct dp_findings *findings = &result->findings;
    const struct finding_context where = {result->disk, result->volumes};
    dp_profile_to_json(&result->disk, entry);
    dp_json_add_text(entry, "result", dp_status_names[result->status]);
    if (result->error.status != DP_CLEAN)
        dp_json_add_text(dp_json_add_object(entry, "error"), "message", result->error.message);
    dp_json_add_text(entry, "stopped",
                     result->stopped != DP_STOP_NONE ? dp_stop_reason_names[result->stopped]
                                                     : NULL);
    dp_json_add_time(entry, "started", result->started_s);
    dp_json_add_time(entry, "ended", result->ended_s);
    dp_counts_to_json(&result->counts, entry);
    dp_json_add_list(entry, "findings",
                     &(struct dp_json_list){findings->items, findings->count,
                                            sizeof *findings->items, &where, sizeof where,
                                            fill_finding});
    dp_advice_to_json(&result->advice, entry);
    dp_health_to_json(&result->health, entry);
    dp_probes_to_json(result->probes, entry);
    if (result->began)
        add_pass(entry, result);
}
