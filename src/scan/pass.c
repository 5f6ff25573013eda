// SPDX-License-Identifier: BSD-2-Clause
// Beginning, resuming and rechecking passes.
#include "scan/pass.h"

#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "scan/standing.h"

static bool same_extent(struct dp_extent a, struct dp_extent b)
{
    return a.lba == b.lba && a.count == b.count;
}

static bool same_tags(const struct dp_tag_rules *a, const struct dp_tag_rules *b)
{
    return a->ref_rule == b->ref_rule && a->ref_base == b->ref_base && a->app_tag == b->app_tag &&
           a->app_mask == b->app_mask;
}

// NULL if this run asks for the same as the stored pass did.
static const char *difference(const struct dp_scan_result *previous,
                              const struct dp_scan_result *now)
{
    if (!same_extent(previous->range, now->range))
        return "another range";
    if (!same_tags(&previous->tags, &now->tags))
        return "other tag options";
    if (strcmp(previous->task, now->task) != 0)
        return "other options";
    if (dp_result_is_sampled(previous))
        return "only samples read";
    return now->digest_wanted && !previous->digest_wanted ? "no --digest" : NULL;
}

// Leaves the result with only what its own pass has omitted.
static void set_unlisted_apart(struct dp_ledger *ledger)
{
    struct dp_scan_result *result = &ledger->result;
    ledger->earlier_omitted = result->omitted_carried;
    ledger->unlisted = result->unlisted;
    result->findings_omitted -= result->omitted_carried;
    result->omitted_carried = 0;
    result->unlisted = (struct dp_finding){0};
    if (result->findings_omitted > 0)
        result->omitted_span.count =
            dp_extent_end(result->last_omitted.blocks) - result->omitted_span.lba;
    else
        result->omitted_span = (struct dp_extent){0};
}

// Takes over the stored pass, as seen through today's node and by today's method.
static bool adopt(struct dp_ledger *ledger, const struct dp_scan_result *previous)
{
    const struct dp_scan_result now = ledger->result;
    struct dp_scan_result *result = &ledger->result;
    *result = *previous;
    result->disk = now.disk;
    result->findings = (struct dp_findings){0};
    result->error = (struct dp_error){0};
    result->stopped = DP_STOP_NONE;
    result->not_due = previous->counts.unscanned == 0;
    set_unlisted_apart(ledger);
    if (!result->not_due) {
        result->digest_wanted = now.digest_wanted;
        result->method = now.method;
        result->checks =
            previous->next_lba > previous->range.lba ? previous->checks & now.checks : now.checks;
        memcpy(result->probes, now.probes, sizeof now.probes);
    }
    bool listed = true;
    for (size_t i = 0; i < previous->findings.count; i++) {
        const struct dp_finding *finding = &previous->findings.items[i];
        listed &=
            dp_findings_append(finding->carried ? &ledger->earlier : &result->findings, finding);
    }
    return listed;
}

// Nothing is known of omitted findings but where they lie, and what the pass could see.
static void inherit_unlisted(struct dp_ledger *ledger, const struct dp_scan_result *previous)
{
    const bool mismatched = previous->counts.mismatched > 0;
    const bool carried = previous->omitted_carried > 0;
    if (!mismatched && !carried && previous->counts.unreadable == 0)
        return;
    ledger->earlier_omitted = previous->findings_omitted;
    ledger->unlisted = (struct dp_finding){
        .blocks = previous->omitted_span,
        .kind = mismatched || (carried && previous->unlisted.kind == DP_FINDING_MISMATCH)
                    ? DP_FINDING_MISMATCH
                    : DP_FINDING_UNREADABLE,
        .fields = previous->unlisted.fields | (mismatched ? previous->checks : 0),
    };
}

static bool inherit(struct dp_ledger *ledger, const struct dp_scan_result *previous)
{
    struct dp_scan_result *result = &ledger->result;
    inherit_unlisted(ledger, previous);
    result->pass = previous->pass + !result->recheck;
    if (same_extent(previous->range, result->range))
        result->last_complete_s = previous->last_complete_s;
    bool listed = true;
    for (size_t i = 0; i < previous->findings.count; i++) {
        if (previous->findings.items[i].kind != DP_FINDING_TRANSIT)
            listed &= dp_findings_append(&ledger->earlier, &previous->findings.items[i]);
    }
    return listed;
}

void dp_pass_recall_tags(const struct dp_scan_result *previous, struct dp_tag_rules *tags)
{
    const struct dp_tag_rules *stored = &previous->tags;
    // A tag counts from the start of the range, which need not be the same now.
    if (tags->ref_rule == DP_REF_FROM_LBA ||
        (tags->ref_rule == stored->ref_rule && tags->ref_base == stored->ref_base)) {
        tags->ref_rule = stored->ref_rule;
        tags->ref_base = stored->ref_base;
        tags->ref_base_lba = stored->ref_base_lba;
    }
    if (tags->app_mask == 0) {
        tags->app_tag = stored->app_tag;
        tags->app_mask = stored->app_mask;
    }
}

static bool plan_recheck(struct dp_ledger *ledger, const struct dp_scan_result *previous)
{
    struct dp_scan_result *result = &ledger->result;
    bool planned = inherit(ledger, previous);
    result->open_verdict = dp_pass_open_verdict(previous);
    for (size_t i = 0; i < ledger->earlier.count; i++)
        planned &= dp_extents_add(
            &ledger->wanted, dp_extent_overlap(ledger->earlier.items[i].blocks, result->range));
    planned &=
        dp_extents_add(&ledger->wanted, dp_extent_overlap(previous->omitted_span, result->range));
    result->counts.unscanned = dp_extents_blocks(&ledger->wanted);
    return planned;
}

static bool is_due(const struct dp_scan_result *previous, const struct dp_scan_result *now,
                   uint64_t every_ms)
{
    // A pass that ended in the future means that the clock was wrong, and must not stop the scrubs.
    const int64_t age_s = dp_wall_time_s() - previous->last_complete_s;
    return previous->recheck || difference(previous, now) != NULL ||
           dp_pass_is_weaker(previous, now) || age_s < 0 || (uint64_t)age_s * 1000 >= every_ms;
}

static bool plan_walk(struct dp_ledger *ledger, const struct dp_state *state, uint64_t every_ms,
                      struct dp_error *error)
{
    const struct dp_scan_result *previous = state->previous;
    struct dp_scan_result *result = &ledger->result;
    bool planned = true;
    if (previous != NULL && previous->began) {
        const bool unfinished = !previous->recheck && previous->counts.unscanned > 0 &&
                                state->change <= DP_RESTART_UNCONFIRMED;
        const char *other = difference(previous, result);
        if (unfinished && other != NULL)
            return dp_fail(error, DP_USAGE,
                           "%s holds an unfinished pass with %s (from LBA %" PRIu64 ", %" PRIu64
                           " blocks); repeat that command to finish it, or name another file",
                           state->path, other, previous->range.lba, previous->range.count);
        const bool stands =
            unfinished ? !dp_pass_checked_nothing(previous, result)
                       : state->change == DP_RESTART_NONE && !is_due(previous, result, every_ms);
        planned = stands ? adopt(ledger, previous) : inherit(ledger, previous);
        if (!stands && state->change != DP_RESTART_NONE &&
            (previous->counts.unscanned > 0 || !is_due(previous, result, every_ms)))
            result->restart = state->change;
        if (state->change >= DP_RESTART_REPLACED)
            result->last_complete_s = 0;
    }
    planned &= dp_extents_add(&ledger->wanted,
                              (struct dp_extent){result->next_lba, result->counts.unscanned});
    return planned || dp_fail_memory(error);
}

bool dp_pass_plan(struct dp_ledger *ledger, const struct dp_state *state,
                  const struct dp_scan_options *options, struct dp_error *error)
{
    struct dp_scan_result *result = &ledger->result;
    result->pass = 1;
    result->recheck = options->recheck;
    result->next_lba = result->range.lba;
    if (options->recheck && (state->previous == NULL || !state->previous->began))
        return dp_fail(error, DP_USAGE,
                       "%s holds no scan of %s to recheck; scan without --recheck first",
                       state->path, result->disk.target);
    const bool planned = options->recheck
                             ? plan_recheck(ledger, state->previous) || dp_fail_memory(error)
                             : plan_walk(ledger, state, options->every_ms, error);
    ledger->run_start_lba = result->next_lba;
    result->began = planned;
    return planned;
}

// Moves blocks between the good counts until all the counts add up again.
static void rebalance(struct dp_counts *counts, uint64_t total,
                      const struct dp_scan_result *recheck)
{
    uint64_t *const goods[] = {&counts->verified, &counts->attested, &counts->unprotected};
    for (size_t i = 0; i < DP_COUNT(goods) && dp_counts_total(counts) > total; i++)
        *goods[i] -= DP_MIN(*goods[i], dp_counts_total(counts) - total);
    const uint64_t mended = total - dp_counts_total(counts);
    const uint64_t unprotected =
        recheck->checks != 0 ? DP_MIN(mended, recheck->counts.unprotected) : mended;
    counts->unprotected += unprotected;
    *(recheck->method == DP_METHOD_HOST ? &counts->verified : &counts->attested) +=
        mended - unprotected;
}

static uint64_t *bad_count(struct dp_counts *counts, enum dp_finding_kind kind)
{
    return kind == DP_FINDING_UNREADABLE ? &counts->unreadable : &counts->mismatched;
}

static bool fold_part(struct dp_scan_result *folded, const struct dp_finding *finding,
                      struct dp_extent span, bool carried)
{
    const struct dp_extent blocks = dp_extent_overlap(finding->blocks, span);
    if (blocks.count == 0)
        return true;
    struct dp_finding part = dp_finding_part(finding, blocks);
    part.carried = carried;
    if (!carried)
        *bad_count(&folded->counts, part.kind) += blocks.count - part.passed_blocks;
    return dp_findings_append(&folded->findings, &part);
}

// Damage that the stored pass has not reached yet is not in its counts, and stays carried.
static bool fold_finding(struct dp_scan_result *folded, const struct dp_finding *finding,
                         struct dp_extent reached)
{
    const uint64_t end_lba = dp_extent_end(reached);
    if (finding->kind == DP_FINDING_TRANSIT) {
        const struct dp_finding part =
            dp_finding_part(finding, dp_extent_overlap(finding->blocks, reached));
        folded->transit_blocks += part.blocks.count;
        return part.blocks.count == 0 || dp_findings_append(&folded->findings, &part);
    }
    if (finding->carried)
        return dp_findings_append(&folded->findings, finding);
    *bad_count(&folded->counts, finding->kind) -= finding->blocks.count - finding->passed_blocks;
    return fold_part(folded, finding, (struct dp_extent){0, reached.lba}, true) &&
           fold_part(folded, finding, reached, false) &&
           fold_part(folded, finding, (struct dp_extent){end_lba, UINT64_MAX - end_lba}, true);
}

// Reading a block well says nothing of the path that once spoilt it. Takes the stored transit
// findings that lie before END_LBA and clear of those already folded.
static bool keep_transit(struct dp_findings *folded, const struct dp_findings *stored,
                         size_t *index, uint64_t end_lba)
{
    bool listed = true;
    for (; *index < stored->count && dp_extent_end(stored->items[*index].blocks) <= end_lba;
         ++*index) {
        const struct dp_finding *finding = &stored->items[*index];
        if (finding->kind == DP_FINDING_TRANSIT &&
            (folded->count == 0 ||
             dp_extent_end(folded->items[folded->count - 1].blocks) <= finding->blocks.lba))
            listed &= dp_findings_append(folded, finding);
    }
    return listed;
}

static struct dp_extent reached_by(const struct dp_scan_result *pass)
{
    return (struct dp_extent){pass->range.lba, pass->next_lba - pass->range.lba};
}

bool dp_pass_can_fold(const struct dp_scan_result *stored, const struct dp_scan_result *recheck)
{
    // Omitted findings cannot be parted into those that the pass has reached and the rest.
    const struct dp_extent omitted = recheck->omitted_span;
    return recheck->counts.unscanned == 0 && recheck->range.count == recheck->disk.extent.count &&
           !stored->recheck &&
           dp_extent_overlap(omitted, reached_by(stored)).count == omitted.count;
}

bool dp_pass_fold_recheck(const struct dp_scan_result *stored, const struct dp_scan_result *recheck,
                          struct dp_scan_result *folded)
{
    const struct dp_extent reached = reached_by(stored);
    *folded = *stored;
    folded->findings = (struct dp_findings){0};
    folded->findings_omitted = recheck->findings_omitted;
    folded->omitted_span = recheck->omitted_span;
    folded->last_omitted = recheck->last_omitted;
    folded->omitted_carried = recheck->omitted_carried;
    folded->unlisted = recheck->unlisted;
    folded->counts.mismatched = recheck->counts.mismatched;
    folded->counts.unreadable = recheck->counts.unreadable;
    bool listed = true;
    size_t kept = 0;
    for (size_t i = 0; i < recheck->findings.count; i++) {
        const struct dp_finding *finding = &recheck->findings.items[i];
        listed &= keep_transit(&folded->findings, &stored->findings, &kept, finding->blocks.lba);
        listed &= fold_finding(folded, finding, reached);
    }
    listed &= keep_transit(&folded->findings, &stored->findings, &kept, UINT64_MAX);
    folded->counts.unreadable = DP_MIN(folded->counts.unreadable, reached.count);
    folded->counts.mismatched =
        DP_MIN(folded->counts.mismatched, reached.count - folded->counts.unreadable);
    rebalance(&folded->counts, stored->range.count, recheck);
    folded->digest_stale |= !dp_pass_same_damage(stored, folded);
    return listed;
}
