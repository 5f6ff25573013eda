// SPDX-License-Identifier: BSD-2-Clause
// Choosing and sending the writes of a patch.
#include "write/patch_send.h"

static const struct dp_outcome good = {.kind = DP_OUT_GOOD};

static struct dp_outcome send(const struct dp_patch *patch, const struct dp_op *op,
                              struct dp_dry_run *dry_run)
{
    if (dry_run == NULL)
        return dp_channel_execute(&patch->site->disk->channel, op);
    if (dry_run->count < DP_SHOWN_COMMANDS)
        dry_run->ops[dry_run->count] = *op;
    dry_run->count++;
    return good;
}

static bool guards_are_right(const struct dp_patch *patch, struct dp_extent run)
{
    const struct dp_pi_format *format = &patch->site->disk->format;
    const uint8_t *wire = dp_snapshot_block(patch->wanted, run.lba);
    for (size_t i = 0; i < run.count << format->interval_exponent; i++) {
        if (!dp_pi_guard_fits(format, wire, i))
            return false;
    }
    return true;
}

// Where it can, the drive checks the guards, so that a flip on the way out never reaches the
// medium.
static struct dp_outcome write_run(const struct dp_patch *patch, struct dp_extent run,
                                   struct dp_dry_run *dry_run)
{
    const struct dp_disk *disk = patch->site->disk;
    const struct dp_op unchecked = dp_site_op(patch->site, DP_VERB_WRITE, run, patch->wanted);
    if (!dp_site_has_tuples(patch->site) || disk->kind == DP_TARGET_IMAGE ||
        !guards_are_right(patch, run))
        return send(patch, &unchecked, dry_run);
    struct dp_op checked = unchecked;
    checked.protect = DP_PROTECT_CHECK_GUARD;
    const struct dp_outcome outcome = send(patch, &checked, dry_run);
    return outcome.kind == DP_OUT_ILLEGAL ? send(patch, &unchecked, dry_run) : outcome;
}

// Halves the commands while their length may be what is refused.
static struct dp_outcome write_in_pieces(const struct dp_patch *patch, struct dp_extent run,
                                         struct dp_dry_run *dry_run)
{
    const struct dp_disk *disk = patch->site->disk;
    const uint64_t physical_blocks = 1ULL << disk->capacity.physical_exponent;
    uint64_t most_blocks = dp_disk_max_blocks(
        disk, dp_site_has_tuples(patch->site) ? DP_PROTECT_CHECK_NOTHING : DP_PROTECT_PLAIN);
    while (run.count != 0) {
        if (most_blocks > physical_blocks)
            most_blocks -= most_blocks % physical_blocks;
        const struct dp_extent piece = {run.lba, DP_MIN(run.count, most_blocks)};
        const struct dp_outcome outcome = write_run(patch, piece, dry_run);
        if (outcome.kind == DP_OUT_GOOD)
            run = (struct dp_extent){dp_extent_end(piece), run.count - piece.count};
        else if (piece.count > 1 &&
                 (outcome.kind == DP_OUT_TOO_LARGE || outcome.kind == DP_OUT_ILLEGAL))
            most_blocks = piece.count / 2;
        else
            return outcome;
    }
    return good;
}

static bool changes_to(const struct dp_patch *patch, uint64_t lba, enum dp_holding holding)
{
    return dp_snapshot_holding(patch->wanted, lba) == holding &&
           !dp_snapshot_same_block(patch->current, patch->wanted, lba);
}

static bool any_gets_bytes(const struct dp_patch *patch, struct dp_extent blocks)
{
    for (uint64_t lba = blocks.lba; lba < dp_extent_end(blocks); lba++) {
        if (changes_to(patch, lba, DP_HOLDS_BYTES))
            return true;
    }
    return false;
}

static bool all_readable(const struct dp_patch *patch, struct dp_extent blocks)
{
    for (uint64_t lba = blocks.lba; lba < dp_extent_end(blocks); lba++) {
        if (dp_snapshot_holding(patch->current, lba) != DP_HOLDS_BYTES)
            return false;
    }
    return true;
}

static bool fails_its_guard(const struct dp_patch *patch, uint64_t lba)
{
    const struct dp_site *site = patch->site;
    return dp_site_has_tuples(site) && (dp_pi_check_block(&site->disk->format, &site->tags, lba,
                                                          dp_snapshot_block(patch->wanted, lba))
                                            .fields &
                                        DP_FIELD_GUARD);
}

// Neighbours go along, tuples and all, to spare the drive a read of a physical block that may be
// failing. Where tuples are hidden they stay behind, since the drive would give them new guards. So
// does one that fails its guard, if the drive can do without it: the path may have spoiled it.
static bool needs_writing(const struct dp_patch *patch, uint64_t lba)
{
    if (changes_to(patch, lba, DP_HOLDS_BYTES))
        return true;
    const struct dp_extent physical = dp_extent_overlap(
        dp_site_widen(patch->site, (struct dp_extent){lba, 1}), patch->wanted->blocks);
    return !dp_site_hides_tuples(patch->site) &&
           dp_snapshot_holding(patch->wanted, lba) == DP_HOLDS_BYTES &&
           any_gets_bytes(patch, physical) &&
           !(fails_its_guard(patch, lba) && all_readable(patch, physical));
}

struct dp_outcome dp_patch_send(const struct dp_patch *patch, struct dp_extent blocks,
                                struct dp_dry_run *dry_run)
{
    const uint64_t end = dp_extent_end(blocks);
    struct dp_outcome outcome = good;
    for (uint64_t lba = blocks.lba; lba < end && outcome.kind == DP_OUT_GOOD; lba++) {
        const uint64_t first = lba;
        while (lba < end && needs_writing(patch, lba))
            lba++;
        outcome = write_in_pieces(patch, (struct dp_extent){first, lba - first}, dry_run);
    }
    for (uint64_t lba = blocks.lba; lba < end && outcome.kind == DP_OUT_GOOD; lba++) {
        const struct dp_op mark = {.verb = DP_VERB_MARK_UNREADABLE, .blocks = {lba, 1}};
        if (changes_to(patch, lba, DP_HOLDS_NOTHING))
            outcome = send(patch, &mark, dry_run);
    }
    // The read that follows must not come from a drive's cache. A file is synced once, at the end.
    if (outcome.kind != DP_OUT_GOOD || patch->site->disk->is_file)
        return outcome;
    outcome = send(patch, &(struct dp_op){.verb = DP_VERB_FLUSH}, dry_run);
    return outcome.kind == DP_OUT_ILLEGAL ? good : outcome;
}
