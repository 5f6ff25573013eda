// SPDX-License-Identifier: BSD-2-Clause
// What each fault does to a block.
#include "write/inject.h"

#include "base/random.h"
#include "emu/emu.h"

const char *const dp_fault_names[] = {"guard", "ref", "app", "bit-flip", "medium", NULL};

enum { WRONG_APP = 0x0BAD, WRONG_REF_BITS = 0x5A5A0000 };

bool dp_fault_fits(const struct dp_disk *disk, enum dp_fault fault, struct dp_error *error)
{
    if (fault == DP_FAULT_MEDIUM && disk->kind == DP_TARGET_IMAGE)
        return dp_fail(error, DP_USAGE,
                       "an image has no medium to fail; choose another fault, or a disk made by "
                       "'dpscan create'");
    if (fault < DP_FAULT_BIT_FLIP && disk->format.type == 0)
        return dp_fail(
            error, DP_USAGE,
            "%s is not formatted with PI, so it has no tuples to damage; choose bit-flip or medium",
            disk->target);
    if (fault == DP_FAULT_APP && disk->format.layout == DP_LAYOUT_CRC32)
        return dp_fail(error, DP_USAGE,
                       "the crc32 layout has no application tag; choose another fault");
    return true;
}

bool dp_fault_reaches(const struct dp_site *site, enum dp_fault fault, struct dp_error *error)
{
    const struct dp_disk *disk = site->disk;
    if (fault == DP_FAULT_MEDIUM)
        return disk->features.marks_unreadable ||
               dp_fail(error, DP_REFUSED,
                       "%s does not offer to mark blocks unreadable (WU_SUP is not set); choose "
                       "another fault",
                       disk->target);
    return !dp_site_hides_tuples(site) ||
           dp_fail(error, DP_REFUSED,
                   "tuples do not travel to %s (%s), so none can be damaged or saved; use an "
                   "adapter that carries PI",
                   disk->target, site->host.reason);
}

const char *dp_fault_caveat(const struct dp_pi_format *format, enum dp_fault fault)
{
    if (fault == DP_FAULT_APP)
        return "a scan checks the application tag only with --app-tag";
    if (fault == DP_FAULT_REF && format->type == 3)
        return "type 3 has no reference check, so no scan will see this";
    if (fault == DP_FAULT_BIT_FLIP && format->type == 0)
        return "the disk has no PI, so no scan will see this";
    return NULL;
}

static void damage_tuple(const struct dp_site *site, enum dp_fault fault, uint64_t lba,
                         uint8_t *wire)
{
    const struct dp_pi_format *format = &site->disk->format;
    const size_t size = dp_pi_interval_bytes(format);
    struct dp_tuple tuple = dp_tuple_decode(format->layout, wire + size);
    const uint32_t right_guard = dp_tuple_guard(format->layout, wire, size, tuple.app);
    if (fault == DP_FAULT_GUARD) {
        tuple.guard = right_guard ^ 0xFFFF;
    } else if (fault == DP_FAULT_REF) {
        tuple.ref = dp_pi_expected_ref(format, &site->tags, lba) ^ WRONG_REF_BITS;
        // Type 2 would accept all ones.
        tuple.ref -= tuple.ref == DP_REF_ESCAPE;
    } else {
        tuple.app = site->tags.app_tag != WRONG_APP ? WRONG_APP : WRONG_APP ^ 0xFFFF;
        // Where the guard covers the tag, it follows, so that the tag alone is wrong.
        tuple.guard ^= right_guard ^ dp_tuple_guard(format->layout, wire, size, tuple.app);
    }
    dp_tuple_encode(format->layout, tuple, wire + size);
}

static void flip_bit(const struct dp_site *site, uint64_t lba, uint8_t *wire)
{
    const struct dp_pi_format *format = &site->disk->format;
    uint64_t state = lba;
    const size_t size = dp_pi_interval_bytes(format);
    const size_t bit = (size_t)(dp_random_next(&state) % (8 * size));
    const uint8_t mask = (uint8_t)(1U << bit % 8);
    wire[bit / 8] ^= mask;
    if (format->type == 0)
        return;
    const struct dp_tuple tuple = dp_tuple_decode(format->layout, wire + size);
    if (tuple.guard == dp_tuple_guard(format->layout, wire, size, tuple.app))
        wire[bit / 8] ^= mask;
}

void dp_fault_plant(const struct dp_site *site, enum dp_fault fault, struct dp_snapshot *snapshot,
                    uint64_t lba)
{
    const struct dp_pi_format *format = &site->disk->format;
    uint8_t *wire = dp_snapshot_block(snapshot, lba);
    if (fault == DP_FAULT_MEDIUM) {
        dp_snapshot_set_holding(snapshot, lba, DP_HOLDS_NOTHING);
        return;
    }
    if (format->type != 0 &&
        dp_pi_check_block(format, &site->tags, lba, wire).state == DP_BLOCK_ESCAPED)
        dp_pi_stamp(format, &site->tags, lba, wire, 1);
    if (fault == DP_FAULT_BIT_FLIP)
        flip_bit(site, lba, wire);
    else
        damage_tuple(site, fault, lba, wire);
}

static void plan_block(struct dp_edit *edit, enum dp_fault fault, uint64_t lba)
{
    if (fault != DP_FAULT_MEDIUM &&
        dp_snapshot_holding(dp_edit_current(edit), lba) != DP_HOLDS_BYTES) {
        dp_edit_note(edit, lba, DP_REASON_UNREADABLE);
        return;
    }
    dp_fault_plant(edit->site, fault, dp_edit_wanted(edit), lba);
    dp_edit_note(edit, lba, DP_REASON_FAULT);
}

static bool plan(struct dp_edit *edit, struct dp_error *error)
{
    const struct dp_injection *injection = edit->context;
    const uint64_t end = dp_extent_end(injection->blocks);
    for (uint64_t lba = injection->blocks.lba; lba < end;) {
        const struct dp_extent span =
            dp_site_first_span(edit->site, (struct dp_extent){lba, end - lba});
        if (!dp_edit_load(edit, span, error))
            return false;
        for (; lba < DP_MIN(end, dp_extent_end(span)); lba++)
            plan_block(edit, injection->fault, lba);
        if (!dp_edit_submit(edit, error))
            return false;
    }
    return true;
}

struct dp_edit dp_inject_edit(struct dp_site *site, struct dp_injection *injection)
{
    return (struct dp_edit){.site = site,
                            .command = "inject",
                            .plan = plan,
                            .context = injection,
                            .success = DP_REASON_FAULT};
}

bool dp_inject_into_file(const struct dp_disk *disk, const struct dp_injection *injection,
                         struct dp_error *error)
{
    static const enum dp_emu_fault faults[DP_FAULT_COUNT] = {
        DP_EMU_FAULT_GUARD, DP_EMU_FAULT_REF, DP_EMU_FAULT_APP, DP_EMU_FAULT_BIT_FLIP,
        DP_EMU_FAULT_MEDIUM};
    return dp_emu_plant(disk->target, faults[injection->fault], injection->blocks.lba,
                        injection->blocks.count, error);
}
