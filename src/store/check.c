// SPDX-License-Identifier: BSD-2-Clause
// Checking a stored result against itself.
#include "store/check.h"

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
    for (size_t i = 0; i < result->samples.count; i++) {
        if (!dp_extent_holds(result->disk.extent, result->samples.items[i].lba))
            dp_json_reject(reader, "samples");
    }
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

void dp_result_check(struct dp_json_reader *reader, struct dp_scan_result *result)
{
    if (result->began) {
        check_pass(reader, result);
        dp_map_settle(reader, result);
    } else if (result->map.count != 0) {
        dp_json_reject(reader, "map");
    }
    check_findings(reader, result);
}
