// SPDX-License-Identifier: BSD-2-Clause
// Reading an entry of "disks" back, and checking that it agrees with itself.
#include <string.h>

#include "store/result_json.h"

// Small enough that six of them add up without overflow.
#define MOST_OF_ANYTHING (UINT64_MAX / 8)

static void take_numbers(struct dp_json_reader *reader, json_object *object,
                         const struct dp_number_key *keys, void *values)
{
    for (; keys->key != NULL; keys++) {
        const uint64_t value = dp_json_number(reader, object, keys->key, MOST_OF_ANYTHING);
        memcpy((uint8_t *)values + keys->offset, &value, sizeof value);
    }
}

struct dp_counts dp_counts_from_json(struct dp_json_reader *reader, json_object *parent)
{
    struct dp_counts counts = {0};
    take_numbers(reader, dp_json_object(reader, parent, "counts"), dp_count_keys, &counts);
    return counts;
}

static void take_tags(struct dp_json_reader *reader, json_object *object, struct dp_tag_rules *tags)
{
    tags->ref_rule =
        (enum dp_ref_rule)dp_json_choice(reader, object, "ref_rule", dp_ref_rule_names);
    tags->ref_base = (uint32_t)dp_json_number(reader, object, "ref_base", UINT32_MAX);
    tags->ref_base_lba = dp_json_number(reader, object, "ref_base_lba", INT64_MAX);
    tags->app_tag = (uint16_t)dp_json_number(reader, object, "app_tag", UINT16_MAX);
    tags->app_mask = (uint16_t)dp_json_number(reader, object, "app_mask", UINT16_MAX);
}

static void take_regions(struct dp_json_reader *reader, json_object *entry,
                         struct dp_scan_result *result)
{
    size_t count = 0;
    json_object *list = dp_json_array(reader, entry, "regions", DP_REGIONS, &count);
    for (size_t i = 0; i < count; i++)
        take_numbers(reader, dp_json_object(reader, json_object_array_get_idx(list, i), NULL),
                     dp_region_keys, &result->regions[i]);
}

static void take_warnings(struct dp_json_reader *reader, json_object *entry,
                          struct dp_scan_result *result)
{
    json_object *list =
        dp_json_array(reader, entry, "warnings", DP_MAX_WARNINGS, &result->warning_count);
    for (size_t i = 0; i < result->warning_count; i++) {
        json_object *object = dp_json_object(reader, json_object_array_get_idx(list, i), NULL);
        struct dp_warning *warning = &result->warnings[i];
        warning->blocks = dp_extent_from_json(reader, object);
        warning->kind =
            (enum dp_warning_kind)dp_json_choice(reader, object, "kind", dp_warning_kind_names);
        warning->latency_ms = dp_json_number(reader, object, "latency_ms", MOST_OF_ANYTHING);
        warning->native = dp_native_from_json(reader, object);
    }
    json_object *totals = dp_json_object(reader, entry, "warning_totals");
    for (size_t kind = 0; kind < DP_WARNING_KINDS; kind++)
        result->warning_totals[kind] =
            dp_json_number(reader, totals, dp_warning_kind_names[kind], MOST_OF_ANYTHING);
}

static void take_omitted(struct dp_json_reader *reader, json_object *span,
                         struct dp_scan_result *result)
{
    json_object *carried = dp_json_object(reader, span, "carried_span");
    result->omitted_span = dp_extent_from_json(reader, span);
    result->last_omitted = dp_finding_from_json(reader, dp_json_object(reader, span, "last"));
    if (carried == NULL)
        return;
    result->unlisted = dp_finding_from_json(reader, carried);
    result->omitted_carried = dp_json_number(reader, span, "carried", result->findings_omitted);
}

static void take_samples(struct dp_json_reader *reader, json_object *object,
                         struct dp_scan_result *result)
{
    struct dp_samples *taken = &result->samples;
    json_object *list = dp_json_array(reader, object, "blocks", DP_MAX_SAMPLES, &taken->count);
    taken->file_stamp = (uint32_t)dp_json_number(reader, object, "file_stamp", UINT32_MAX);
    for (size_t i = 0; i < taken->count; i++) {
        json_object *item = dp_json_object(reader, json_object_array_get_idx(list, i), NULL);
        struct dp_sample *sample = &taken->items[i];
        sample->lba = dp_json_number(reader, item, "lba", INT64_MAX);
        sample->kind =
            (enum dp_sample_kind)dp_json_choice(reader, item, "kind", dp_sample_kind_names);
        sample->crc = (uint32_t)dp_json_number(reader, item, "crc", UINT32_MAX);
        if (!dp_extent_holds(result->disk.extent, sample->lba))
            dp_json_reject(reader, "blocks");
    }
}

static void take_pass(struct dp_json_reader *reader, json_object *entry,
                      struct dp_scan_result *result)
{
    json_object *range = dp_json_object(reader, entry, "range");
    json_object *span = dp_json_object(reader, entry, "omitted_span");
    result->method = (enum dp_method)dp_json_choice(reader, entry, "method", dp_method_names);
    result->checks = dp_fields_from_json(reader, entry, "checks");
    result->range = range != NULL ? dp_extent_from_json(reader, range) : result->disk.extent;
    take_tags(reader, dp_json_object(reader, entry, "tags"), &result->tags);
    DP_JSON_TEXT(reader, entry, "task", result->task);
    result->recheck = dp_json_bool(reader, entry, "recheck");
    result->open_verdict =
        (enum dp_status)dp_json_choice(reader, entry, "stored_result", dp_status_names);
    result->not_due = dp_json_bool(reader, entry, "not_due");
    result->last_complete_s = dp_json_time(reader, entry, "last_complete");
    take_numbers(reader, entry, dp_result_keys, result);
    if (!dp_json_has(entry, "next_lba"))
        result->next_lba = dp_extent_end(result->range) - result->counts.unscanned;
    if (span != NULL)
        take_omitted(reader, span, result);
    result->digest_wanted = dp_json_has(entry, "crc32c_state");
    result->digest_withheld = dp_json_bool(reader, entry, "crc32c_withheld");
    result->digest_stale = dp_json_bool(reader, entry, "crc32c_stale");
    result->digest = (uint32_t)dp_json_number(reader, entry, "crc32c_state", UINT32_MAX);
    take_numbers(reader, dp_json_object(reader, entry, "retries"), dp_retry_keys, &result->retries);
    take_warnings(reader, entry, result);
    take_regions(reader, entry, result);
    result->restart = (enum dp_restart)dp_json_choice(reader, entry, "restarted", dp_restart_names);
    take_samples(reader, dp_json_object(reader, entry, "samples"), result);
    dp_counter_deltas_from_json(reader, entry, &result->deltas);
    dp_volumes_from_json(reader, entry, &result->volumes);
}

static bool contains(struct dp_extent outer, struct dp_extent inner)
{
    return dp_extent_overlap(outer, inner).count == inner.count;
}

static void check_pass(struct dp_json_reader *reader, const struct dp_scan_result *result)
{
    const struct dp_extent range = result->range;
    if (result->method == DP_METHOD_AUTO)
        dp_json_reject(reader, "method");
    if (range.count == 0 || !contains(result->disk.extent, range))
        dp_json_reject(reader, "range");
    if ((result->findings_omitted == 0) != (result->omitted_span.count == 0) ||
        !contains(result->disk.extent, result->omitted_span) ||
        !contains(result->omitted_span, result->unlisted.blocks) ||
        !contains(result->omitted_span, result->last_omitted.blocks))
        dp_json_reject(reader, "omitted_span");
}

static void check_findings(struct dp_json_reader *reader, const struct dp_scan_result *result)
{
    uint64_t end_lba = 0;
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct dp_extent blocks = result->findings.items[i].blocks;
        if (blocks.lba < end_lba || !contains(result->disk.extent, blocks))
            dp_json_reject(reader, "findings");
        end_lba = dp_extent_end(blocks);
    }
}

bool dp_result_lists_its_damage(const struct dp_scan_result *result, uint64_t carried_blocks)
{
    uint64_t listed_blocks = result->omitted_span.count;
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct dp_finding *finding = &result->findings.items[i];
        if (finding->kind != DP_FINDING_TRANSIT)
            listed_blocks += finding->blocks.count - finding->passed_blocks;
    }
    // What a write could not write is listed apart.
    const bool needs_one = result->status == DP_DAMAGED && result->task[0] == '\0';
    const uint64_t counted = result->counts.mismatched + result->counts.unreadable + carried_blocks;
    return listed_blocks >= DP_MAX(counted, (uint64_t)needs_one);
}

void dp_result_from_json(struct dp_json_reader *reader, json_object *entry,
                         struct dp_scan_result *result)
{
    json_object *error = dp_json_object(reader, entry, "error");
    dp_json_require(reader, entry, "result");
    dp_json_require(reader, entry, "counts");
    dp_profile_from_json(reader, entry, &result->disk);
    result->status = (enum dp_status)dp_json_choice(reader, entry, "result", dp_status_names);
    if (error != NULL) {
        result->error.status = result->status == DP_USAGE ? DP_USAGE : DP_FAILED;
        DP_JSON_TEXT(reader, error, "message", result->error.message);
    }
    result->stopped =
        (enum dp_stop_reason)dp_json_choice(reader, entry, "stopped", dp_stop_reason_names);
    result->started_s = dp_json_time(reader, entry, "started");
    result->ended_s = dp_json_time(reader, entry, "ended");
    result->counts = dp_counts_from_json(reader, entry);
    dp_probes_from_json(reader, entry, result->probes);
    dp_health_from_json(reader, entry, &result->health);
    dp_advice_from_json(reader, entry, &result->advice);
    result->began = dp_json_has(entry, "method");
    if (result->began) {
        take_pass(reader, entry, result);
        check_pass(reader, result);
        dp_map_from_json(reader, entry, result);
    }
    check_findings(reader, result);
}
