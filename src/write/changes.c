// SPDX-License-Identifier: BSD-2-Clause
// Holding blocks against the values and the fingerprint in their finding.
#include "write/changes.h"

#include "base/signals.h"
#include "pi/escape.h"

struct dp_verdict dp_judge_for_repair(const struct dp_raw_disk *raw, uint64_t lba,
                                      const uint8_t *wire)
{
    const struct dp_pi_format *format = &raw->disk->format;
    const struct dp_verdict verdict = dp_pi_check_block(format, &raw->tags, lba, wire);
    return verdict.state == DP_BLOCK_ESCAPED ? dp_escape_doubt(format, &raw->tags, lba, wire)
                                             : verdict;
}

static void add_block(struct dp_run_now *run, const struct dp_raw_disk *raw,
                      const struct dp_buffer *now, uint64_t lba)
{
    const struct dp_verdict verdict = dp_judge_for_repair(raw, lba, dp_buffer_block(now, lba));
    if (dp_buffer_state(now, lba) == DP_READABLE && verdict.state == DP_BLOCK_MISMATCH)
        dp_fingerprint_add_block(&run->print, lba, verdict.stored, verdict.expected.guard);
    else
        run->passes[lba % DP_FINGERPRINT_SUMS] = true;
}

bool dp_run_read(struct dp_run_now *run, struct dp_raw_disk *raw, const struct dp_finding *finding,
                 struct dp_error *error)
{
    if (run->finding == finding)
        return true;
    *run = (struct dp_run_now){.finding = finding};
    if (finding->kind != DP_FINDING_MISMATCH || !dp_raw_has_tuples(raw))
        return true;
    struct dp_buffer now = {0};
    const uint64_t end = dp_extent_end(finding->blocks);
    bool read = true;
    for (uint64_t lba = finding->blocks.lba; read && lba < end;) {
        const struct dp_extent rest = {lba, end - lba};
        const struct dp_extent span = dp_extent_overlap(dp_raw_first_span(raw, rest), rest);
        read = dp_may_go_on(error) && dp_raw_read(raw, span, &now, error);
        for (; read && lba < dp_extent_end(span); lba++)
            add_block(run, raw, &now, lba);
    }
    dp_buffer_free(&now);
    return read;
}

static bool shows_same_values(const struct dp_finding *finding, const struct dp_verdict *verdict)
{
    return finding->stored.guard == verdict->stored.guard &&
           finding->stored.app == verdict->stored.app &&
           finding->stored.ref == verdict->stored.ref &&
           finding->expected.guard == verdict->expected.guard;
}

static enum dp_change change_of_mismatch(const struct dp_run_now *run, uint64_t lba,
                                         const struct dp_verdict *verdict)
{
    const struct dp_finding *finding = run->finding;
    const bool whole = run->print.blocks >= finding->blocks.count - finding->passed_blocks;
    const struct dp_fingerprint reported = dp_finding_fingerprint(finding);
    const size_t sum = lba % DP_FINGERPRINT_SUMS;
    if (finding->has_tuples && lba == finding->blocks.lba)
        return shows_same_values(finding, verdict) ? DP_UNCHANGED : DP_CHANGED;
    if (finding->seen_by == DP_SEEN_BY_HOST && finding->fields != 0 &&
        (verdict->fields & ~finding->fields))
        return DP_CHANGED;
    if (reported.blocks == 0)
        return whole ? DP_UNCHANGED : DP_PERHAPS_CHANGED;
    if (reported.sums[sum] == run->print.sums[sum])
        return DP_UNCHANGED;
    return whole || !run->passes[sum] ? DP_CHANGED : DP_PERHAPS_CHANGED;
}

enum dp_change dp_block_change(const struct dp_run_now *run, const struct dp_raw_disk *raw,
                               const struct dp_buffer *current, uint64_t lba)
{
    const struct dp_finding *finding = run->finding;
    const enum dp_readability state = dp_buffer_state(current, lba);
    // Without sense data, the kernel's word for a mismatch and for a bad medium can be the same.
    const bool kind_is_sure = finding->native.given || finding->has_tuples;
    if (state != DP_READABLE) {
        const bool same = (state == DP_UNREADABLE) == (finding->kind == DP_FINDING_UNREADABLE);
        return same || !kind_is_sure || !dp_raw_has_tuples(raw) ? DP_UNCHANGED : DP_CHANGED;
    }
    const struct dp_verdict verdict = dp_judge_for_repair(raw, lba, dp_buffer_block(current, lba));
    // A repair that was killed just after it took a spare leaves an unreadable block blank.
    if (verdict.state != DP_BLOCK_MISMATCH)
        return finding->kind == DP_FINDING_UNREADABLE ? DP_UNCHANGED : DP_CHANGED;
    if (finding->kind == DP_FINDING_UNREADABLE)
        return kind_is_sure ? DP_CHANGED : DP_PERHAPS_CHANGED;
    return change_of_mismatch(run, lba, &verdict);
}
