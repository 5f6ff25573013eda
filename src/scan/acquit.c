// SPDX-License-Identifier: BSD-2-Clause
// Making sure that a block which failed on its own is really to blame.
#include <inttypes.h>

#include "scan/examine.h"

// Past this many, checking reference tags a block at a time would make the scan endless.
enum { MOST_PLAIN_WRITTEN_BLOCKS = 256 };

// A plain write leaves FFFFFFFF as a type 2 block's reference tag, and a drive can only be told to
// expect that for one block at a time.
static struct dp_outcome verify_as_plain_written(struct dp_lane *lane, uint64_t lba,
                                                 struct dp_outcome outcome)
{
    struct dp_reader *reader = lane->reader;
    if (reader->method != DP_METHOD_VERIFY || reader->disk->format.type != 2 ||
        reader->tags.ref_rule != DP_REF_FROM_LBA || outcome.fields != DP_FIELD_REF)
        return outcome;
    struct dp_op op = {.verb = DP_VERB_VERIFY,
                       .blocks = {lba, 1},
                       .protect = DP_PROTECT_CHECK_ALL,
                       .tags = reader->tags};
    if (!(reader->checks & DP_FIELD_APP))
        op.tags.app_mask = 0;
    op.tags.ref_rule = DP_REF_FROM_BASE;
    op.tags.ref_base = dp_pi_ref_ones(&reader->disk->format);
    op.tags.ref_base_lba = lba;
    outcome = dp_channel_execute(&lane->channel, &op);
    if (outcome.kind == DP_OUT_GOOD && ++reader->plain_written_blocks > MOST_PLAIN_WRITTEN_BLOCKS)
        reader->checks = DP_FIELD_GUARD;
    return outcome;
}

// An errno says little. The drive itself may name the field or the medium error, or show by reading
// the block well that an unexplained error came from the path.
static struct dp_outcome ask_the_drive(struct dp_lane *lane, uint64_t lba,
                                       struct dp_outcome outcome)
{
    const struct dp_outcome answer =
        dp_channel_read_block(&lane->channel, lba, lane->reader->spare);
    if (answer.kind == DP_OUT_MISMATCH || answer.kind == DP_OUT_MEDIUM)
        return answer;
    if (outcome.kind != DP_OUT_UNEXPLAINED)
        return outcome;
    outcome.kind = DP_OUT_LINK;
    return answer.kind == DP_OUT_GOOD ? outcome : answer;
}

// A dying disk fails every read alike, and that must not become a million bad blocks.
bool dp_lane_still_reads(struct dp_lane *lane)
{
    const struct dp_extent all = lane->reader->disk->extent;
    const uint64_t controls[] = {lane->reader->good_lba, all.lba + all.count / 2,
                                 dp_extent_end(all) - 1, all.lba};
    const struct dp_op test = {.verb = DP_VERB_TEST_READY};
    for (size_t i = 0; i < DP_COUNT(controls); i++) {
        const struct dp_extent block = {controls[i], 1};
        if (dp_channel_is_hung(&lane->channel) &&
            dp_channel_execute(&lane->channel, &test).kind != DP_OUT_GOOD)
            return false;
        if (dp_extent_holds(all, block.lba) &&
            dp_lane_attempt(lane, block, true, lane->reader->spare).kind == DP_OUT_GOOD)
            return true;
    }
    return false;
}

bool dp_lane_acquit(struct dp_lane *lane, struct dp_chunk *chunk, uint64_t lba,
                    struct dp_outcome outcome)
{
    outcome = lane->reader->method == DP_METHOD_KERNEL
                  ? ask_the_drive(lane, lba, outcome)
                  : verify_as_plain_written(lane, lba, outcome);
    if (outcome.kind == DP_OUT_GOOD)
        return true;
    if (outcome.kind == DP_OUT_UNEXPLAINED && !dp_lane_still_reads(lane))
        outcome.kind = DP_OUT_GONE;
    if (outcome.kind == DP_OUT_TIMEOUT ? !dp_lane_still_reads(lane)
                                       : !dp_outcome_may_be_the_block(&outcome))
        return dp_fail_outcome(&chunk->error, &outcome, "reading %s at LBA %" PRIu64,
                               lane->reader->disk->target, lba);
    const struct dp_finding finding = dp_finding_of_damage(&outcome, lba);
    dp_chunk_add_finding(chunk, &finding);
    return false;
}
