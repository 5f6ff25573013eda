// SPDX-License-Identifier: BSD-2-Clause
// Adding finished chunks to a result.
#include "scan/ledger.h"

#include "base/clock.h"
#include "model/cause.h"

// A command is slow if it takes this long, and several times the recent usual.
enum { SLOW_US = 500000, SLOW_FACTOR = 5, USUAL_WEIGHT = 64 };

static void omit_finding(struct dp_scan_result *result, const struct dp_finding *finding)
{
    if (result->findings_omitted == 0)
        result->omitted_span.lba = finding->blocks.lba;
    result->omitted_span.count = dp_extent_end(finding->blocks) - result->omitted_span.lba;
    if (result->findings_omitted > 0 && dp_finding_absorb(&result->last_omitted, finding))
        return;
    result->findings_omitted++;
    result->last_omitted = *finding;
}

static bool add_finding(struct dp_scan_result *result, const struct dp_finding *finding)
{
    struct dp_findings *list = &result->findings;
    if (finding->kind == DP_FINDING_TRANSIT)
        result->transit_blocks += finding->blocks.count;
    if (list->count < DP_MAX_FINDINGS) {
        const bool listed = dp_findings_append(list, finding);
        dp_causes_settle_latest(list, result->checks);
        return listed;
    }
    if (!dp_finding_absorb(&list->items[list->count - 1], finding))
        omit_finding(result, finding);
    return true;
}

static void add_warning(struct dp_scan_result *result, const struct dp_warning *warning)
{
    result->warning_totals[warning->kind]++;
    struct dp_warning *last =
        result->warning_count > 0 ? &result->warnings[result->warning_count - 1] : NULL;
    if (last != NULL && last->kind == warning->kind &&
        dp_extent_end(last->blocks) == warning->blocks.lba) {
        last->blocks.count += warning->blocks.count;
        last->latency_ms = DP_MAX(last->latency_ms, warning->latency_ms);
    } else if (result->warning_count < DP_MAX_WARNINGS) {
        result->warnings[result->warning_count++] = *warning;
    }
}

// A chunk that spans regions gives each its share of the time, and its latency.
static void add_to_regions(struct dp_scan_result *result, struct dp_extent done,
                           uint64_t elapsed_us, uint64_t latency_us)
{
    const uint64_t region_blocks = dp_result_region(result, 0).count;
    for (size_t i = (size_t)((done.lba - result->range.lba) / region_blocks); i < DP_REGIONS; i++) {
        const uint64_t blocks = dp_extent_overlap(done, dp_result_region(result, i)).count;
        if (blocks == 0)
            return;
        struct dp_region *region = &result->regions[i];
        region->blocks += blocks;
        region->elapsed_us += elapsed_us * blocks / done.count;
        region->commands++;
        region->latency_total_us += latency_us;
        region->latency_max_us = DP_MAX(region->latency_max_us, latency_us);
    }
}

static void add_timing(struct dp_ledger *ledger, struct dp_extent done, uint64_t latency_us)
{
    const uint64_t now_us = dp_clock_us();
    add_to_regions(&ledger->result, done, now_us - ledger->last_commit_us, latency_us);
    ledger->result.elapsed_ms += now_us / 1000 - ledger->last_commit_us / 1000;
    ledger->last_commit_us = now_us;
    if (latency_us >= SLOW_US && latency_us >= SLOW_FACTOR * ledger->usual_latency_us) {
        const struct dp_warning slow = {
            .blocks = done, .kind = DP_WARNING_SLOW, .latency_ms = latency_us / 1000};
        add_warning(&ledger->result, &slow);
    }
    ledger->usual_latency_us =
        (ledger->usual_latency_us * (USUAL_WEIGHT - 1) + latency_us) / USUAL_WEIGHT;
}

static void add_retries(struct dp_retries *sum, const struct dp_retries *more)
{
    sum->attention += more->attention;
    sum->busy += more->busy;
    sum->link += more->link;
    sum->timeout += more->timeout;
    sum->unexplained += more->unexplained;
}

bool dp_ledger_commit(struct dp_ledger *ledger, const struct dp_chunk *chunk)
{
    struct dp_scan_result *result = &ledger->result;
    const struct dp_extent done = {chunk->blocks.lba, dp_counts_total(&chunk->counts)};
    add_retries(&result->retries, &chunk->retries);
    result->written_blocks += chunk->written_blocks;
    if (done.count == 0)
        return true;
    bool listed = true;
    for (size_t i = 0; i < chunk->findings.count; i++)
        listed &= add_finding(result, &chunk->findings.items[i]);
    dp_counts_add(&result->counts, &chunk->counts);
    result->counts.unscanned -= done.count;
    result->next_lba =
        result->counts.unscanned > 0 ? dp_extent_end(done) : dp_extent_end(result->range);
    if (result->counts.unscanned == 0 && result->findings_omitted == 0)
        dp_causes_settle_pass(&result->findings, result->checks, &result->disk);
    result->digest ^= chunk->digest_share;
    result->digest_withheld |= chunk->withheld;
    add_timing(ledger, done, chunk->latency_us);
    if (chunk->has_warning)
        add_warning(result, &chunk->warning);
    return listed;
}

void dp_ledger_free(struct dp_ledger *ledger)
{
    dp_result_free(&ledger->result);
    dp_findings_free(&ledger->earlier);
    dp_extents_free(&ledger->wanted);
}
