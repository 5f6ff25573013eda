// SPDX-License-Identifier: BSD-2-Clause
// Comparing what a disk gave with what it should hold.
#include "scan/task/source.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

bool dp_source_load(const struct dp_source *source, const struct dp_lane *lane,
                    struct dp_extent blocks, uint8_t *buffer, struct dp_error *error)
{
    const struct dp_pi_format *format = &lane->reader->disk->format;
    if (!source->fill(source, blocks, buffer, error))
        return false;
    if (dp_lane_has_tuples(lane) && !source->has_tuples) {
        dp_pi_spread(format, buffer, (size_t)blocks.count, buffer);
        dp_pi_stamp(format, &lane->reader->tags, blocks.lba, buffer, (size_t)blocks.count);
    }
    return true;
}

static uint8_t differing_fields(const struct dp_disk *disk, struct dp_tuple seen,
                                struct dp_tuple sent)
{
    // With ATO=0 the application tag, and the reference tag of type 3, are the drive's to alter.
    const bool ours =
        disk->features.host_owns_app_tag || disk->kind == DP_TARGET_IMAGE || disk->pi_in_sector;
    const bool turned_off =
        dp_tuple_is_escape(&disk->format, seen) && !dp_tuple_is_escape(&disk->format, sent);
    return (uint8_t)((seen.guard != sent.guard ? DP_FIELD_GUARD : 0) |
                     (seen.app != sent.app && (ours || turned_off) ? DP_FIELD_APP : 0) |
                     (seen.ref != sent.ref && (ours || disk->format.type != 3) ? DP_FIELD_REF : 0));
}

// Fills in the finding's fields and tuples where it is those that differ.
static bool differs(const struct dp_review *review, uint64_t lba,
                    const struct dp_expectation *expected, struct dp_finding *finding)
{
    const struct dp_disk *disk = review->lane->reader->disk;
    const uint8_t *seen = dp_review_block(review, lba);
    const uint8_t *sent = expected->buffer + dp_review_offset(review, lba);
    *finding = (struct dp_finding){.blocks = {lba, 1}, .kind = DP_FINDING_MISMATCH};
    if (memcmp(seen, sent, dp_lane_block_bytes(review->lane)) == 0)
        return false;
    if (!dp_lane_has_tuples(review->lane))
        return true;
    const size_t size = dp_pi_interval_bytes(&disk->format);
    const size_t stride = dp_pi_unit_bytes(&disk->format);
    for (size_t i = 0; i < dp_pi_intervals(&disk->format); i++) {
        if (memcmp(seen + i * stride, sent + i * stride, size) != 0)
            return true;
    }
    for (size_t i = 0; expected->tuples_too && i < dp_pi_intervals(&disk->format); i++) {
        finding->interval = (uint16_t)i;
        finding->stored = dp_pi_get_tuple(&disk->format, seen, i);
        finding->expected = dp_pi_get_tuple(&disk->format, sent, i);
        finding->fields = differing_fields(disk, finding->stored, finding->expected);
        finding->has_tuples = finding->fields != 0;
        if (finding->has_tuples)
            return true;
    }
    // What is left is spare metadata or a storage tag, which no drive may alter.
    return expected->tuples_too && dp_pi_is_extended(&disk->format);
}

static void name_origin(const struct dp_review *review, const struct dp_source *source,
                        struct dp_finding *finding)
{
    const struct dp_pi_format *format = &review->lane->reader->disk->format;
    uint64_t origin = 0;
    if (source != NULL && source->trace != NULL &&
        source->trace(source, dp_review_block(review, finding->blocks.lba),
                      dp_pi_interval_bytes(format), &origin) &&
        origin != finding->blocks.lba) {
        finding->cause = DP_CAUSE_MISPLACED;
        finding->from_lba = origin;
    }
}

static void settle(struct dp_review *review, struct dp_extent suspects,
                   const struct dp_expectation *expected)
{
    dp_review_refresh(review, suspects);
    for (uint64_t lba = suspects.lba; lba < dp_extent_end(suspects) && !review->failed; lba++) {
        struct dp_finding finding;
        if (dp_review_damage(review, lba) != NULL)
            continue;
        if (differs(review, lba, expected, &finding)) {
            name_origin(review, expected->source, &finding);
            dp_review_note(review, &finding);
        } else {
            dp_review_note_transit(review, lba);
        }
    }
}

void dp_review_match(struct dp_review *review, struct dp_extent blocks,
                     const struct dp_expectation *expected)
{
    const uint64_t end = dp_extent_end(blocks);
    for (uint64_t lba = blocks.lba; lba < end && !review->failed; lba++) {
        const uint64_t first = lba;
        struct dp_finding ignored;
        while (lba < end && dp_review_damage(review, lba) == NULL &&
               differs(review, lba, expected, &ignored))
            lba++;
        if (lba > first)
            settle(review, (struct dp_extent){first, lba - first}, expected);
    }
}

// A wrong reference tag only suggests where a block came from; its data can prove it.
static void name_origins_of_mismatches(struct dp_review *review, const struct dp_source *source)
{
    for (uint64_t lba = review->blocks.lba; lba < dp_extent_end(review->blocks); lba++) {
        const struct dp_finding *damage = dp_review_damage(review, lba);
        if (damage == NULL || !dp_review_has_data(review, lba))
            continue;
        struct dp_finding finding = dp_finding_part(damage, (struct dp_extent){lba, 1});
        name_origin(review, source, &finding);
        dp_review_note(review, &finding);
    }
}

void dp_lane_match(struct dp_lane *lane, struct dp_chunk *chunk, const struct dp_source *source,
                   bool tuples_too)
{
    uint8_t *buffer = dp_alloc_io((size_t)chunk->blocks.count * dp_lane_block_bytes(lane));
    if (buffer == NULL ? dp_fail_memory(&chunk->error)
                       : dp_source_load(source, lane, chunk->blocks, buffer, &chunk->error)) {
        struct dp_review review = {.lane = lane, .chunk = chunk};
        dp_review_examine(&review);
        if (chunk->counts.mismatched > 0 && source->trace != NULL)
            name_origins_of_mismatches(&review, source);
        dp_review_match(&review, review.blocks,
                        &(struct dp_expectation){buffer, tuples_too, source});
        dp_review_end(&review, false);
    }
    free(buffer);
}
