// SPDX-License-Identifier: BSD-2-Clause
// The seal task: choose, read twice, stamp, write, read back.
#include "write/seal.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "pi/escape.h"
#include "write/write.h"

#define READ_ATTEMPTS 3

struct work {
    const struct dp_seal *seal;
    const struct dp_disk *disk;
    struct dp_review review;
    bool *chosen;    // for each block of the chunk
    uint8_t *second; // shaped like the lane's buffer: the second read, then what is written
};

static bool *choice(const struct work *work, uint64_t lba)
{
    return &work->chosen[lba - work->review.blocks.lba];
}

static void pass_over(const struct work *work, struct dp_extent blocks)
{
    const struct dp_extent part = dp_extent_overlap(blocks, work->review.blocks);
    if (part.count > 0)
        memset(choice(work, part.lba), 0, (size_t)part.count * sizeof(bool));
}

// Moves RUN on to the next run of chosen blocks. It starts as all zeros.
static bool next_run(const struct work *work, struct dp_extent *run)
{
    const uint64_t end = dp_extent_end(work->review.blocks);
    *run = (struct dp_extent){DP_MAX(dp_extent_end(*run), work->review.blocks.lba), 0};
    while (run->lba < end && !*choice(work, run->lba))
        run->lba++;
    while (dp_extent_end(*run) < end && *choice(work, dp_extent_end(*run)))
        run->count++;
    return run->count > 0 && !work->review.failed;
}

static bool ask_status(struct dp_channel *channel, uint64_t lba, struct dp_lba_status *status,
                       struct dp_error *error)
{
    const struct dp_outcome outcome = dp_channel_allocation(channel, lba, status);
    return status->blocks.count != 0 ||
           dp_fail(error, DP_FAILED,
                   "the disk is thin-provisioned, but does not say whether LBA %" PRIu64
                   " is mapped: %s; add --fill-unmapped if there is room for all of it",
                   lba, dp_outcome_describe(&outcome).text);
}

bool dp_seal_can_start(const struct dp_seal *seal, struct dp_disk *disk, struct dp_error *error)
{
    struct dp_lba_status status;
    if (!disk->capacity.thin || seal->fill_unmapped ||
        ask_status(&disk->channel, disk->extent.lba, &status, error))
        return true;
    error->status = DP_REFUSED;
    return false;
}

static void pass_over_unmapped(struct work *work)
{
    struct dp_review *review = &work->review;
    struct dp_lba_status status = {0};
    for (uint64_t lba = review->blocks.lba; lba < dp_extent_end(review->blocks); lba++) {
        if (!*choice(work, lba))
            continue;
        if (!dp_extent_holds(status.blocks, lba) &&
            !ask_status(&review->lane->channel, lba, &status, &review->chunk->error)) {
            review->failed = true;
            return;
        }
        *choice(work, lba) = status.mapped;
    }
}

// To write part of a physical block the drive must read the rest, and might make up what it cannot.
static void pass_over_damaged_physical_blocks(const struct work *work)
{
    const struct dp_findings *findings = &work->review.chunk->findings;
    const uint64_t size = 1ULL << work->disk->capacity.physical_exponent;
    const uint64_t skew = size - work->disk->capacity.lowest_aligned_lba % size;
    for (size_t i = 0; i < findings->count; i++) {
        const struct dp_extent bad = findings->items[i].blocks;
        const uint64_t before = DP_MIN((bad.lba + skew) % size, bad.lba);
        const uint64_t after = (size - (dp_extent_end(bad) + skew) % size) % size;
        if (findings->items[i].kind == DP_FINDING_UNREADABLE)
            pass_over(work, (struct dp_extent){bad.lba - before, before + bad.count + after});
    }
}

static void choose(struct work *work)
{
    const struct dp_review *review = &work->review;
    for (uint64_t lba = review->blocks.lba; lba < dp_extent_end(review->blocks); lba++)
        *choice(work, lba) =
            dp_review_damage(review, lba) == NULL &&
            dp_escaped_intervals(&work->disk->format, dp_review_block(review, lba));
    pass_over_damaged_physical_blocks(work);
    if (work->disk->capacity.thin && !work->seal->fill_unmapped)
        pass_over_unmapped(work);
}

// Nothing protected these blocks on their way here, so they are believed only if they come twice.
static bool reads_agree(struct work *work)
{
    struct dp_review *review = &work->review;
    bool agree = true;
    for (struct dp_extent run = {0}; next_run(work, &run);) {
        const struct dp_outcome outcome =
            dp_lane_reread(review->lane, run, work->second + dp_review_offset(review, run.lba));
        if (outcome.kind != DP_OUT_GOOD && !dp_outcome_is_damage(&outcome))
            review->failed = !dp_fail_outcome(&review->chunk->error, &outcome,
                                              "reading LBA %" PRIu64 " again", run.lba);
        if (outcome.kind != DP_OUT_GOOD)
            return false;
        for (uint64_t lba = run.lba; lba < dp_extent_end(run); lba++) {
            if (memcmp(dp_review_block(review, lba), work->second + dp_review_offset(review, lba),
                       dp_lane_block_bytes(review->lane)) != 0) {
                dp_review_note_transit(review, lba);
                agree = false;
            }
        }
    }
    return agree;
}

static bool choose_steadily(struct work *work)
{
    struct dp_review *review = &work->review;
    for (int attempt = 1; !review->failed; attempt++) {
        choose(work);
        if (reads_agree(work) || review->failed)
            break;
        if (attempt == READ_ATTEMPTS) {
            review->failed = !dp_fail(&review->chunk->error, DP_FAILED,
                                      "the blocks from LBA %" PRIu64 " read differently each time, "
                                      "so they were left alone; check the path, and that nothing "
                                      "else writes to the disk",
                                      review->blocks.lba);
        } else {
            dp_review_examine(review);
            review->failed |= review->chunk->error.status != DP_CLEAN;
        }
    }
    return !review->failed;
}

static void stamp_chosen(struct work *work)
{
    struct dp_review *review = &work->review;
    const struct dp_pi_format *format = &work->disk->format;
    const struct dp_tag_rules *tags = &review->lane->reader->tags;
    for (uint64_t lba = review->blocks.lba; lba < dp_extent_end(review->blocks); lba++) {
        if (!*choice(work, lba))
            continue;
        uint8_t *wire = work->second + dp_review_offset(review, lba);
        const struct dp_verdict doubt = dp_escape_doubt(format, tags, lba, wire);
        if (doubt.fields == 0 || work->seal->trust_escaped) {
            dp_escape_replace(format, tags, lba, wire);
            continue;
        }
        *choice(work, lba) = false;
        dp_review_note(review, &(struct dp_finding){.blocks = {lba, 1},
                                                    .kind = DP_FINDING_MISMATCH,
                                                    .fields = doubt.fields,
                                                    .has_tuples = true,
                                                    .interval = doubt.interval,
                                                    .stored = doubt.stored,
                                                    .expected = doubt.expected});
    }
}

static void write_run(struct work *work, struct dp_extent run)
{
    struct dp_review *review = &work->review;
    uint8_t *wire = work->second + dp_review_offset(review, run.lba);
    struct dp_chunk written = {.blocks = run};
    dp_lane_write(review->lane, &written,
                  dp_write_code(work->disk, &review->lane->reader->tags, run, wire), wire);
    review->chunk->written_blocks += written.written_blocks;
    for (size_t i = 0; i < written.findings.count; i++) {
        const struct dp_finding *finding = &written.findings.items[i];
        for (uint64_t lba = finding->blocks.lba; lba < dp_extent_end(finding->blocks); lba++) {
            const struct dp_finding part = dp_finding_part(finding, (struct dp_extent){lba, 1});
            dp_review_note(review, &part);
        }
    }
    dp_findings_free(&written.findings);
    if (written.error.status != DP_CLEAN) {
        review->chunk->error = written.error;
        review->failed = true;
    }
}

static void seal_blocks(struct work *work)
{
    if (!choose_steadily(work))
        return;
    stamp_chosen(work);
    for (struct dp_extent run = {0}; next_run(work, &run);)
        write_run(work, run);
    // FUA makes the drive put the blocks on the medium before it reads them.
    for (struct dp_extent run = {0}; next_run(work, &run);) {
        dp_review_refresh(&work->review, run);
        dp_review_match(&work->review, run, &(struct dp_expectation){work->second, true, NULL});
    }
}

static void seal_chunk(void *context, struct dp_lane *lane, struct dp_chunk *chunk)
{
    struct work work = {context, lane->reader->disk, {.lane = lane, .chunk = chunk}, NULL, NULL};
    struct dp_review *review = &work.review;
    dp_review_examine(review);
    if (chunk->counts.unprotected > 0) {
        work.chosen = calloc((size_t)chunk->blocks.count, sizeof *work.chosen);
        work.second = dp_alloc_io((size_t)chunk->blocks.count * dp_lane_block_bytes(lane));
        // Blocks that were only read must not count as done, or a resumed run would skip them.
        if (chunk->error.status != DP_CLEAN)
            review->failed = true;
        else if (work.chosen == NULL || work.second == NULL)
            review->failed = !dp_fail_memory(&chunk->error);
        else
            seal_blocks(&work);
    }
    dp_review_end(review, chunk->written_blocks > 0);
    free(work.chosen);
    free(work.second);
}

static bool flush(void *context, struct dp_disk *disk, struct dp_error *error)
{
    return dp_gate_flush(((const struct dp_seal *)context)->gate, disk, error);
}

struct dp_task dp_seal_task(struct dp_seal *seal)
{
    DP_FORMAT(seal->name, "seal%s%s", seal->fill_unmapped ? " --fill-unmapped" : "",
              seal->trust_escaped ? " --trust-escaped" : "");
    return (struct dp_task){.command = "seal",
                            .name = seal->name,
                            .work = DP_WORK_SEAL,
                            .doing = "sealing",
                            .order = DP_ORDER_ANY,
                            .run = seal_chunk,
                            .flush = flush,
                            .context = seal};
}
