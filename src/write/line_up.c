// SPDX-License-Identifier: BSD-2-Clause
// Comparing the sound blocks around a finding with their copies.
#include "write/line_up.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/signals.h"
#include "base/text.h"
#include "pi/crc.h"
#include "write/offsets.h"

// Each side is searched this near first, and further only while all that was seen says nothing.
enum { NEAR_BLOCKS = 32, FAR_BLOCKS = 4096, GROWTH = 4, BELOW = 0, ABOVE = 1 };

// A block that is sound on both disks.
struct sample {
    uint64_t lba;
    uint32_t crc; // of the target's data
    bool equal;
    bool uniform;
    bool zeros;
};

struct side {
    size_t bound;  // the finding that ends the gap which is being read; may be past the list
    uint64_t edge; // the blocks from the damage to here have been looked at
    size_t looked_blocks;
    struct sample samples[FAR_BLOCKS]; // the nearest first
    size_t count;
};

struct survey {
    struct dp_repair_source *source;
    const struct dp_findings *findings;
    const struct dp_finding *finding;
    uint8_t *ours;
    uint8_t *theirs;
    struct side sides[2];

    struct dp_extent proven;        // from the first block that proves it to the last
    const struct sample *objection; // the nearest difference, on a side that speaks against it
    const struct sample *reference; // a block that tells offsets apart
    bool all_match;
    bool alike;
};

// The next blocks on that side which the report does not list; none at the end of the disk.
static struct dp_extent next_piece(const struct survey *survey, struct side *side, bool above)
{
    const struct dp_findings *list = survey->findings;
    const struct dp_extent disk = survey->source->target.raw->disk->extent;
    for (;; side->bound += above ? 1 : SIZE_MAX) {
        const bool bounded = side->bound < list->count;
        const struct dp_extent next =
            bounded ? list->items[side->bound].blocks
                    : (struct dp_extent){above ? dp_extent_end(disk) : disk.lba, 0};
        const uint64_t room = above ? next.lba - side->edge : side->edge - dp_extent_end(next);
        const uint64_t count = DP_MIN(room, NEAR_BLOCKS - side->looked_blocks % NEAR_BLOCKS);
        if (count != 0 || !bounded) {
            side->edge = above ? side->edge + count : side->edge - count;
            return (struct dp_extent){above ? side->edge - count : side->edge, count};
        }
        side->edge = above ? dp_extent_end(next) : next.lba;
    }
}

static bool read_target(const struct survey *survey, struct dp_extent blocks,
                        enum dp_copy_state *states, struct dp_error *error)
{
    struct dp_user_data *target = &survey->source->target;
    return dp_user_data_read(target,
                             (blocks.lba - target->raw->disk->extent.lba) * target->block_bytes,
                             (size_t)blocks.count, survey->ours, states, error);
}

static bool look_further(struct survey *survey, bool above, size_t reach_blocks,
                         struct dp_error *error)
{
    struct side *side = &survey->sides[above];
    const size_t size = survey->source->target.block_bytes;
    enum dp_copy_state ours[NEAR_BLOCKS];
    enum dp_copy_state theirs[NEAR_BLOCKS];
    while (side->looked_blocks < reach_blocks) {
        const struct dp_extent piece = next_piece(survey, side, above);
        if (piece.count == 0)
            break;
        if (!dp_may_go_on(error) || !read_target(survey, piece, ours, error) ||
            !dp_source_read(survey->source, piece, survey->theirs, theirs, error))
            return false;
        for (size_t step = 0; step < piece.count; step++, side->looked_blocks++) {
            const size_t i = above ? step : (size_t)piece.count - 1 - step;
            const uint8_t *data = survey->ours + i * size;
            if (ours[i] == DP_COPY_READ && theirs[i] == DP_COPY_READ)
                side->samples[side->count++] =
                    (struct sample){.lba = piece.lba + i,
                                    .crc = dp_crc32c(0, data, size),
                                    .equal = memcmp(data, survey->theirs + i * size, size) == 0,
                                    .uniform = dp_is_filled_with(data, size, data[0]),
                                    .zeros = dp_is_filled_with(data, size, 0)};
        }
    }
    return true;
}

// Zeros, and a pattern that repeats, are equal at wrong offsets too.
static bool tells_offsets_apart(const struct survey *survey, const struct sample *sample)
{
    if (sample->uniform)
        return false;
    for (const struct side *side = survey->sides; side <= &survey->sides[ABOVE]; side++) {
        for (const struct sample *other = side->samples; other < side->samples + side->count;
             other++) {
            if (other != sample && other->crc == sample->crc)
                return false;
        }
    }
    return true;
}

// A copy may miss a few later writes, but not next to the damage, and not in most of the blocks.
static void weigh_side(struct survey *survey, const struct side *side)
{
    const struct sample *difference = NULL;
    size_t proofs = 0;
    size_t differences = 0;
    bool nearest_differs = false;
    for (const struct sample *sample = side->samples; sample < side->samples + side->count;
         sample++) {
        const bool tells = tells_offsets_apart(survey, sample);
        survey->alike |= sample->equal && !sample->zeros;
        if (tells && survey->reference == NULL)
            survey->reference = sample;
        if (sample->equal && tells) {
            survey->proven = dp_extent_hull(survey->proven, (struct dp_extent){sample->lba, 1});
            proofs++;
        } else if (!sample->equal && differences++ == 0) {
            difference = sample;
            nearest_differs = proofs == 0;
        }
    }
    survey->all_match &= differences == 0;
    if (differences != 0 && (nearest_differs || differences >= proofs))
        survey->objection = difference;
}

static bool take_survey(struct survey *survey, struct dp_error *error)
{
    const size_t index = (size_t)(survey->finding - survey->findings->items);
    for (size_t above = BELOW; above <= ABOVE; above++) {
        struct side *side = &survey->sides[above];
        side->bound = above ? index + 1 : index - 1;
        side->edge = above ? dp_extent_end(survey->finding->blocks) : survey->finding->blocks.lba;
        side->looked_blocks = side->count = 0;
    }
    survey->proven.count = 0;
    survey->objection = survey->reference = NULL;
    survey->all_match = true;
    survey->alike = false;
    for (size_t reach = NEAR_BLOCKS; survey->all_match && survey->proven.count == 0;
         reach *= GROWTH) {
        if (!look_further(survey, BELOW, DP_MIN(reach, FAR_BLOCKS), error) ||
            !look_further(survey, ABOVE, DP_MIN(reach, FAR_BLOCKS), error))
            return false;
        weigh_side(survey, &survey->sides[BELOW]);
        weigh_side(survey, &survey->sides[ABOVE]);
        if (reach >= FAR_BLOCKS)
            break;
    }
    return true;
}

static bool lines_up_at(void *context, int64_t shift_blocks)
{
    struct survey *survey = context;
    struct dp_repair_source *source = survey->source;
    const struct dp_placement given = source->placement;
    const uint64_t shift_bytes = (uint64_t)imaxabs(shift_blocks) * source->copy.block_bytes;
    struct dp_error ignored;
    source->placement = shift_blocks < 0 ? (struct dp_placement){.origin_bytes = shift_bytes}
                                         : (struct dp_placement){.skip_bytes = shift_bytes};
    const bool taken = take_survey(survey, &ignored);
    source->placement = given;
    return taken && survey->objection == NULL && survey->proven.count != 0;
}

static bool refuse(struct survey *survey, struct dp_error *error)
{
    const struct sample reference =
        survey->reference != NULL ? *survey->reference : *survey->objection;
    const struct dp_offset_search search = {survey->source, survey->finding->blocks.lba,
                                            reference.lba,  reference.crc,
                                            lines_up_at,    survey};
    dp_error_set(error, DP_REFUSED,
                 "%s does not line up with the disk: the sound block at LBA %" PRIu64
                 ", near the damage at LBA %" PRIu64 ", differs there, so the copy is shifted, "
                 "out of date or of something else; ",
                 survey->source->path, survey->objection->lba, search.lba);
    int64_t shift_blocks = 0;
    if (!dp_find_offset(&search, &shift_blocks))
        DP_APPEND(error->message, "name another source, or say where this one starts with "
                                  "--source-offset or --source-skip");
    else if (shift_blocks > 0)
        DP_APPEND(error->message, "it does line up with --source-skip %" PRId64 "%s", shift_blocks,
                  survey->source->placement.origin_bytes != 0 ? " --source-offset 0" : "");
    else
        DP_APPEND(error->message, "it does line up with --source-offset %" PRId64 "%s",
                  -shift_blocks,
                  survey->source->placement.skip_bytes != 0 ? " --source-skip 0" : "");
    return false;
}

bool dp_line_up(struct dp_line_up *answer, struct dp_repair_source *source,
                const struct dp_findings *findings, const struct dp_finding *finding,
                struct dp_error *error)
{
    if (dp_extent_overlap(answer->blocks, finding->blocks).count == finding->blocks.count)
        return true;
    const size_t piece_bytes = (size_t)NEAR_BLOCKS * source->target.block_bytes;
    struct survey *survey = malloc(sizeof *survey + 2 * piece_bytes);
    if (survey == NULL)
        return dp_fail_memory(error);
    survey->source = source;
    survey->findings = findings;
    survey->finding = finding;
    survey->ours = (uint8_t *)(survey + 1);
    survey->theirs = survey->ours + piece_bytes;
    const bool agrees =
        take_survey(survey, error) && (survey->objection == NULL || refuse(survey, error));
    if (agrees)
        *answer = (struct dp_line_up){
            survey->all_match ? dp_extent_hull(survey->proven, finding->blocks) : finding->blocks,
            survey->proven.count != 0, survey->alike};
    free(survey);
    return agrees;
}
