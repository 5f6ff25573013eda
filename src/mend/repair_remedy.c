// SPDX-License-Identifier: BSD-2-Clause
// When a block may get new data or a new guard, and which.
#include "mend/repair_remedy.h"

#include <string.h>

#include "pi/escape.h"

struct dp_verdict dp_judge_for_repair(const struct dp_site *site, uint64_t lba, const uint8_t *wire)
{
    const struct dp_pi_format *format = &site->disk->format;
    const struct dp_verdict verdict = dp_pi_check_block(format, &site->tags, lba, wire);
    return verdict.state == DP_BLOCK_ESCAPED ? dp_escape_doubt(format, &site->tags, lba, wire)
                                             : verdict;
}

// The block as it is on the disk, if its tuples can be seen; otherwise NULL.
static const uint8_t *stored_wire(const struct dp_edit *edit, uint64_t lba)
{
    const struct dp_snapshot *current = dp_edit_current(edit);
    return dp_site_has_tuples(edit->site) && dp_snapshot_holding(current, lba) == DP_HOLDS_BYTES
               ? dp_snapshot_block(current, lba)
               : NULL;
}

// Tags that no rule dictates belong to whoever wrote the block, and are kept.
static struct dp_tuple keep_own_tags(const struct dp_site *site, struct dp_tuple fresh,
                                     struct dp_tuple stored)
{
    const struct dp_pi_format *format = &site->disk->format;
    const uint16_t mask = site->tags.app_mask;
    if (stored.app != DP_APP_ESCAPE)
        fresh.app = (uint16_t)((stored.app & ~mask) | (fresh.app & mask));
    if (format->type != 1 && !(dp_pi_checked_fields(format, &site->tags) & DP_FIELD_REF))
        fresh.ref = stored.ref;
    return fresh;
}

// STORED may be NULL.
static void give_tuples(struct dp_edit *edit, uint64_t lba, const uint8_t *stored)
{
    const struct dp_site *site = edit->site;
    const struct dp_pi_format *format = &site->disk->format;
    const size_t size = dp_pi_interval_bytes(format);
    uint8_t *wire = dp_snapshot_block(dp_edit_wanted(edit), lba);
    dp_snapshot_set_holding(dp_edit_wanted(edit), lba, DP_HOLDS_BYTES);
    for (uint32_t i = 0; dp_site_has_tuples(site) && i < dp_pi_intervals(format); i++) {
        const size_t at = i * (size + DP_TUPLE_BYTES);
        struct dp_tuple tuple = {.app = site->tags.app_tag,
                                 .ref = dp_pi_expected_ref(format, &site->tags, lba) + i};
        if (stored != NULL)
            tuple = keep_own_tags(site, tuple, dp_tuple_decode(format->layout, stored + at + size));
        if (dp_tuple_is_escape(format, tuple))
            tuple.app = site->tags.app_mask != UINT16_MAX ? tuple.app & site->tags.app_mask : 0;
        tuple.guard = dp_tuple_guard(format->layout, wire + at, size, tuple.app);
        dp_tuple_encode(format->layout, tuple, wire + at + size);
    }
}

static bool same_tuple(struct dp_tuple a, struct dp_tuple b)
{
    return a.guard == b.guard && a.app == b.app && a.ref == b.ref;
}

// The user vouches for the block that the report describes, not for damage that came later.
static bool is_as_reported(const struct dp_finding *finding, uint64_t lba,
                           const struct dp_verdict *verdict)
{
    if (finding->kind != DP_FINDING_MISMATCH ||
        (finding->witness == DP_WITNESS_HOST && finding->fields != 0 &&
         finding->fields != verdict->fields))
        return false;
    return !finding->has_tuples || lba != finding->blocks.lba ||
           (same_tuple(finding->stored, verdict->stored) &&
            finding->expected.guard == verdict->expected.guard);
}

static enum dp_reason keep_data(struct dp_edit *edit, const struct dp_finding *finding,
                                uint64_t lba)
{
    const uint8_t *stored = stored_wire(edit, lba);
    if (stored == NULL)
        return DP_REASON_NO_DATA;
    const struct dp_verdict verdict = dp_judge_for_repair(edit->site, lba, stored);
    if (verdict.state != DP_BLOCK_MISMATCH)
        return DP_REASON_BLANK;
    if (!is_as_reported(finding, lba, &verdict))
        return DP_REASON_NOT_AS_REPORTED;
    give_tuples(edit, lba, stored);
    return DP_REASON_NEW_PI;
}

static enum dp_reason zero(struct dp_edit *edit, uint64_t lba)
{
    struct dp_snapshot *wanted = dp_edit_wanted(edit);
    memset(dp_snapshot_block(wanted, lba), 0, wanted->stride_bytes);
    give_tuples(edit, lba, NULL);
    return DP_REASON_ZEROS;
}

// A misdirected write brings its own guard along, and a copy made afterwards would match it.
static bool may_be_misplaced(const struct dp_site *site, const struct dp_verdict *verdict)
{
    const struct dp_disk *disk = site->disk;
    const uint64_t first_ref = dp_pi_expected_ref(&disk->format, &site->tags, disk->extent.lba);
    const uint64_t distance = (verdict->stored.ref - first_ref) & dp_pi_ref_ones(&disk->format);
    return (verdict->fields & DP_FIELD_REF) &&
           (distance >> disk->format.interval_exponent) < disk->extent.count;
}

static enum dp_reason hold_to_guards(const struct dp_pi_format *format, const uint8_t *stored,
                                     const uint8_t *copy, uint64_t lba)
{
    const size_t size = dp_pi_interval_bytes(format);
    enum dp_reason reason = DP_REASON_SOURCE_MATCHES;
    bool guarded = false;
    for (uint32_t i = 0; i < dp_pi_intervals(format);
         i++, stored += size + DP_TUPLE_BYTES, copy += size + DP_TUPLE_BYTES) {
        const struct dp_tuple tuple = dp_tuple_decode(format->layout, stored + size);
        const bool same = memcmp(stored, copy, size) == 0;
        // A plain write leaves a true guard beside the escape; a format or an unmap leaves these.
        const bool escaped =
            dp_tuple_is_escape(format, tuple) && (tuple.guard == 0 || tuple.guard == UINT16_MAX);
        // A tuple that was never written would match any hole in a sparse copy.
        const bool unwritten = same_tuple(tuple, (struct dp_tuple){0}) && lba != 0;
        if ((escaped || unwritten) && !same)
            return DP_REASON_NO_GUARD;
        guarded |= !escaped;
        if (escaped || tuple.guard == dp_tuple_guard(format->layout, copy, size, tuple.app))
            continue;
        if (!same)
            return DP_REASON_SOURCE_STALE;
        reason = DP_REASON_SOURCE_SAME;
    }
    return guarded ? reason : DP_REASON_NO_GUARD;
}

// The copy is in the wanted block.
static enum dp_reason weigh_copy(struct dp_edit *edit, const struct dp_finding *finding,
                                 uint64_t lba)
{
    const struct dp_site *site = edit->site;
    const uint8_t *stored = stored_wire(edit, lba);
    if (stored == NULL)
        return DP_REASON_NO_GUARD;
    const struct dp_verdict verdict = dp_judge_for_repair(site, lba, stored);
    if (verdict.state != DP_BLOCK_MISMATCH)
        return DP_REASON_NO_GUARD;
    if (finding->cause == DP_CAUSE_MISPLACED || may_be_misplaced(site, &verdict))
        return DP_REASON_MISPLACED;
    return hold_to_guards(&site->disk->format, stored, dp_snapshot_block(dp_edit_wanted(edit), lba),
                          lba);
}

static bool copy_from_source(struct dp_edit *edit, const struct dp_finding *finding, uint64_t lba,
                             enum dp_reason *reason, struct dp_error *error)
{
    const struct dp_repair *repair = edit->context;
    uint8_t *wire = dp_snapshot_block(dp_edit_wanted(edit), lba);
    enum dp_copy_state state;
    if (!dp_source_read(repair->source, lba, wire, &state, error))
        return false;
    if (dp_site_has_tuples(edit->site))
        dp_pi_spread(&edit->site->disk->format, wire, 1, wire);
    if (state != DP_COPY_READ)
        *reason = state == DP_COPY_DAMAGED ? DP_REASON_SOURCE_BAD : DP_REASON_SOURCE_SHORT;
    else
        *reason = weigh_copy(edit, finding, lba);
    if (state == DP_COPY_READ && *reason != DP_REASON_SOURCE_MATCHES && repair->trust_source)
        *reason = DP_REASON_SOURCE_TRUSTED;
    if (dp_reason_facts(*reason)->fate == DP_FATE_WRITTEN)
        give_tuples(edit, lba, stored_wire(edit, lba));
    else
        dp_snapshot_take_block(dp_edit_wanted(edit), dp_edit_current(edit), lba);
    return true;
}

bool dp_apply_remedy(struct dp_edit *edit, const struct dp_finding *finding, uint64_t lba,
                     enum dp_reason *reason, struct dp_error *error)
{
    const struct dp_repair *repair = edit->context;
    if (repair->remedy == DP_REMEDY_FROM)
        return copy_from_source(edit, finding, lba, reason, error);
    if (repair->remedy == DP_REMEDY_ZERO)
        *reason = zero(edit, lba);
    else if (repair->remedy == DP_REMEDY_KEEP_DATA)
        *reason = keep_data(edit, finding, lba);
    return true;
}
