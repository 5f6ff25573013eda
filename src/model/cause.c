// SPDX-License-Identifier: BSD-2-Clause
// Joining findings into runs with one cause.
#include "model/cause.h"

#include <string.h>

#include "base/macros.h"

const char *const dp_confidence_names[] = {"possible", "likely", NULL};

enum {
    // How long a run must be to count as never written. The less its tuples show, the more it could
    // be ordinary damage, for which zeroing is the wrong advice.
    SHORT_RUN_BLOCKS = 64,    // if its tuples are zeros, or it ends the disk
    LONG_RUN_BLOCKS = 4096,   // if guards and reference tags are both seen to be wrong
    BLIND_RUN_BLOCKS = 32768, // on type 3, without reference tags, or by a method that sees none
    DISK_TAIL_BLOCKS = 64,    // a run ends the disk if no more is left: a backup partition table
    // One random tuple in 65,536 is an escape, and as many have the right guard. Three in a row do
    // not happen, even on the largest disk. So a run goes on across short breaks, as long as no
    // more blocks pass than chance explains: a few, and four times the expected share.
    LONGEST_BREAK_BLOCKS = 2,
    FREE_PASSES = 4,
    BLOCKS_A_PASS = 8192,
};

void dp_finding_diagnose(struct dp_finding *finding, const struct dp_neighbours *near, size_t index,
                         const struct dp_verdict *verdict)
{
    const struct dp_diagnosis diagnosis = dp_pi_diagnose(near, index, verdict);
    finding->cause = diagnosis.cause;
    finding->from_lba = diagnosis.from_lba;
    finding->foreign = diagnosis.foreign;
    finding->blank = diagnosis.blank;
}

bool dp_finding_ends_disk(const struct dp_finding *finding, const struct dp_profile *disk)
{
    return dp_extent_end(finding->blocks) + DISK_TAIL_BLOCKS >= dp_extent_end(disk->extent);
}

static bool shows_no_tags(const struct dp_finding *finding)
{
    return finding->seen_by == DP_SEEN_BY_HOST &&
           (finding->blank || (finding->fields & DP_FIELD_REF));
}

enum dp_confidence dp_cause_confidence(const struct dp_finding *finding,
                                       const struct dp_profile *disk)
{
    bool likely = finding->blocks.count > 1;
    if (finding->cause == DP_CAUSE_BIT_FLIP)
        likely = dp_pi_guard_bits(&disk->format) > 16;
    else if (finding->cause == DP_CAUSE_UNINITIALISED)
        likely = shows_no_tags(finding) && dp_finding_ends_disk(finding, disk);
    return likely ? DP_CONFIDENCE_LIKELY : DP_CONFIDENCE_POSSIBLE;
}

static bool is_fresh_mismatch(const struct dp_finding *finding)
{
    return finding->kind == DP_FINDING_MISMATCH && !finding->carried;
}

// A right reference tag, or a right guard over anything but zeros, shows that a block was written.
static bool may_be_unwritten(const struct dp_finding *finding, uint8_t checks)
{
    if (!is_fresh_mismatch(finding) || finding->cause != DP_CAUSE_NONE)
        return is_fresh_mismatch(finding) && finding->cause == DP_CAUSE_UNINITIALISED;
    if (finding->seen_by != DP_SEEN_BY_HOST)
        return finding->fields != DP_FIELD_APP;
    const uint8_t needed = DP_FIELD_GUARD | (checks & DP_FIELD_REF);
    return (finding->fields & needed) == needed ||
           (finding->blank && finding->fields != DP_FIELD_APP);
}

static bool chance_explains(uint64_t passed_blocks, uint64_t run_blocks)
{
    return passed_blocks <= FREE_PASSES + run_blocks / BLOCKS_A_PASS;
}

static uint64_t distance(const struct dp_finding *before, const struct dp_finding *after)
{
    return after->blocks.lba - dp_extent_end(before->blocks);
}

// Extends RUN over a later finding, and over the blocks that passed between them.
static void extend(struct dp_finding *run, const struct dp_finding *next)
{
    dp_finding_join_fingerprints(run, next);
    run->passed_blocks += distance(run, next) + next->passed_blocks;
    run->fields |= next->fields;
    run->blocks.count = dp_extent_end(next->blocks) - run->blocks.lba;
}

static void join(struct dp_findings *list, size_t first, size_t last, enum dp_cause cause)
{
    struct dp_finding *items = list->items;
    for (size_t i = first + 1; i <= last; i++)
        extend(&items[first], &items[i]);
    items[first].cause = cause;
    memmove(&items[first + 1], &items[last + 1], (list->count - last - 1) * sizeof *items);
    list->count -= last - first;
}

struct run {
    size_t first;
    bool blank;
};

// The run of unwritten-looking findings that ends with LAST. It measures up to where LAST starts,
// since where that ends so far depends on the chunks.
static struct run find_run(const struct dp_findings *list, size_t last, uint8_t checks)
{
    const struct dp_finding *items = list->items;
    struct run run = {.first = last, .blank = items[last].blank};
    uint64_t passed_blocks = 0;
    for (size_t i = last; i-- > 0 && items[run.first].cause != DP_CAUSE_UNINITIALISED;) {
        passed_blocks += distance(&items[i], &items[i + 1]) + items[i].passed_blocks;
        if (!is_fresh_mismatch(&items[i]) ||
            distance(&items[i], &items[run.first]) > LONGEST_BREAK_BLOCKS ||
            !chance_explains(passed_blocks, items[last].blocks.lba - items[i].blocks.lba))
            break;
        if (may_be_unwritten(&items[i], checks))
            run = (struct run){.first = i, .blank = run.blank && items[i].blank};
    }
    return run;
}

static void settle_unwritten(struct dp_findings *list, size_t last, uint8_t checks, bool ends_disk)
{
    const struct run run = find_run(list, last, checks);
    struct dp_finding *first = &list->items[run.first];
    uint64_t needed_blocks = shows_no_tags(first) ? LONG_RUN_BLOCKS : BLIND_RUN_BLOCKS;
    if (run.blank || ends_disk)
        needed_blocks = SHORT_RUN_BLOCKS;
    if (first->cause != DP_CAUSE_UNINITIALISED &&
        dp_extent_end(list->items[last].blocks) - first->blocks.lba < needed_blocks)
        return;
    first->blank = run.blank;
    join(list, run.first, last, DP_CAUSE_UNINITIALISED);
}

// Read in the wrong order, some foreign tuples look like escapes.
static void settle_foreign(struct dp_findings *list, size_t last)
{
    const struct dp_finding *next = &list->items[last];
    const struct dp_finding *run = next - 1;
    if (run->cause == next->cause && run->foreign == next->foreign && !run->carried &&
        !next->carried && run->blocks.count >= SHORT_RUN_BLOCKS &&
        distance(run, next) <= LONGEST_BREAK_BLOCKS &&
        chance_explains(run->passed_blocks + distance(run, next), run->blocks.count))
        join(list, last - 1, last, DP_CAUSE_FOREIGN_LAYOUT);
}

static bool is_lone_misplaced(const struct dp_finding *finding)
{
    return finding->cause == DP_CAUSE_MISPLACED && finding->blocks.count == 1 && !finding->carried;
}

// Blocks that all have one tag did not come from the place that it names. The finding at CLOSED
// can grow no more.
static void settle_repeated_tag(struct dp_findings *list, size_t closed)
{
    const struct dp_finding *next = &list->items[closed];
    struct dp_finding *run = &list->items[closed - 1];
    if (!is_lone_misplaced(next) || distance(run, next) != 0 || run->fields != next->fields ||
        run->stored.ref != next->stored.ref || !is_fresh_mismatch(run) || run->blank ||
        (run->cause != DP_CAUSE_NONE && !is_lone_misplaced(run)))
        return;
    run->from_lba = 0;
    join(list, closed - 1, closed, DP_CAUSE_NONE);
}

void dp_causes_settle_latest(struct dp_findings *list, uint8_t checks)
{
    if (list->count == 0)
        return;
    if (list->count > 2)
        settle_repeated_tag(list, list->count - 2);
    const size_t last = list->count - 1;
    if (may_be_unwritten(&list->items[last], checks))
        settle_unwritten(list, last, checks, false);
    else if (last > 0 && list->items[last].cause == DP_CAUSE_FOREIGN_LAYOUT)
        settle_foreign(list, last);
}

static bool is_frame_edge(const struct dp_finding *finding, uint64_t most_blocks)
{
    return is_fresh_mismatch(finding) && finding->blocks.count <= most_blocks &&
           (finding->cause == DP_CAUSE_NONE || finding->cause == DP_CAUSE_BIT_FLIP);
}

static bool is_lost_frame(const struct dp_finding *finding)
{
    return finding->cause == DP_CAUSE_LOST_FRAME && !finding->carried;
}

// Takes the findings just before the one at LAST into it. Returns where it is then.
static size_t take_leading_edge(struct dp_finding *items, size_t last, uint64_t room_blocks)
{
    for (; last > 0 && distance(&items[last - 1], &items[last]) == 0; last--) {
        struct dp_finding *before = &items[last - 1];
        if (is_frame_edge(before, room_blocks))
            room_blocks -= before->blocks.count;
        else if (is_lost_frame(before))
            room_blocks = 0;
        else
            break;
        extend(before, &items[last]);
        before->cause = DP_CAUSE_LOST_FRAME;
        before->blank = false;
    }
    return last;
}

// The block in which the frame was lost, and those that the transfer no longer reached, are wrong
// too, but hold no shifted tuple to show why.
static void settle_lost_frames(struct dp_findings *list, const struct dp_pi_format *format)
{
    const uint64_t edge_blocks = DP_FRAME_BYTES / dp_pi_wire_bytes(format) + 1;
    struct dp_finding *items = list->items;
    uint64_t room_blocks = 0;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (kept > 0 && is_frame_edge(&items[i], room_blocks) &&
            distance(&items[kept - 1], &items[i]) == 0) {
            room_blocks -= items[i].blocks.count;
            extend(&items[kept - 1], &items[i]);
            continue;
        }
        items[kept] = items[i];
        room_blocks = is_lost_frame(&items[kept]) ? edge_blocks : 0;
        kept = (room_blocks > 0 ? take_leading_edge(items, kept, room_blocks) : kept) + 1;
    }
    list->count = kept;
}

void dp_causes_settle_pass(struct dp_findings *list, uint8_t checks, const struct dp_profile *disk)
{
    if (list->count > 1)
        settle_repeated_tag(list, list->count - 1);
    settle_lost_frames(list, &disk->format);
    for (size_t last = list->count; last-- > 0 && dp_finding_ends_disk(&list->items[last], disk);) {
        if (may_be_unwritten(&list->items[last], checks)) {
            settle_unwritten(list, last, checks, true);
            return;
        }
    }
}
