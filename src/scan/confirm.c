// SPDX-License-Identifier: BSD-2-Clause
// Making sure that a block which failed on its own is really to blame.
#include <inttypes.h>
#include <string.h>

#include "scan/reader_parts.h"

enum { MOST_RETRIES = 2, FIRST_PAUSE_MS = 100, PAUSE_FACTOR = 4, CONTROL_PAUSE_MS = 500 };

// A plain write leaves all ones as a type 2 block's reference tag, and a drive can only be told to
// expect that for one block at a time.
static struct dp_outcome verify_as_plain_written(struct dp_reader *reader, uint64_t lba,
                                                 struct dp_outcome outcome)
{
    struct dp_readers *shared = reader->shared;
    if (shared->method != DP_METHOD_VERIFY || shared->disk->format.type != 2 ||
        shared->tags.ref_rule != DP_REF_FROM_LBA || outcome.fields != DP_FIELD_REF)
        return outcome;
    struct dp_op op = dp_reader_op(reader, (struct dp_extent){lba, 1}, false);
    op.protect = DP_PROTECT_CHECK_ALL;
    op.tags.ref_rule = DP_REF_FROM_BASE;
    op.tags.ref_base = dp_pi_ref_ones(&shared->disk->format);
    op.tags.ref_base_lba = lba;
    outcome = dp_channel_execute(reader->channel, &op);
    if (outcome.kind == DP_OUT_GOOD && shared->most_plain_written != 0 &&
        ++shared->plain_written_blocks > shared->most_plain_written)
        shared->checks = DP_FIELD_GUARD;
    return outcome;
}

// An errno says little. The drive itself may name the field or the medium error, or show by reading
// the block well that an unexplained error came from the path.
static struct dp_outcome ask_the_drive(struct dp_reader *reader, uint64_t lba,
                                       struct dp_outcome outcome)
{
    const struct dp_outcome answer =
        dp_channel_read_block(reader->channel, lba, dp_buffer_block(&reader->buffer, lba));
    if (dp_outcome_is_damage(&answer))
        return answer;
    if (outcome.kind != DP_OUT_UNEXPLAINED)
        return outcome;
    outcome.kind = DP_OUT_LINK;
    return answer.kind == DP_OUT_GOOD ? outcome : answer;
}

// A drive that names damage in another block is answering too.
static bool answers_for(struct dp_reader *reader, uint64_t lba, uint8_t *block)
{
    const struct dp_outcome outcome =
        dp_reader_read(reader, &(struct dp_extent){lba, 1}, true, block);
    return outcome.kind == DP_OUT_GOOD || dp_outcome_is_damage(&outcome);
}

// A dying disk fails every read alike, and that must not become a million bad blocks.
bool dp_reader_still_reads(struct dp_reader *reader, uint64_t lba)
{
    const struct dp_extent all = reader->shared->disk->extent;
    const uint64_t controls[] = {reader->shared->good_lba, all.lba + all.count / 2,
                                 dp_extent_end(all) - 1, all.lba};
    for (size_t i = 0; i < DP_COUNT(controls); i++) {
        if (dp_channel_is_hung(reader->channel) &&
            dp_channel_execute(reader->channel, &(struct dp_op){.verb = DP_VERB_TEST_READY}).kind !=
                DP_OUT_GOOD)
            return false;
        if (dp_extent_holds(all, controls[i]) &&
            answers_for(reader, controls[i], dp_buffer_block(&reader->buffer, lba)))
            return true;
    }
    return false;
}

static bool recovers(struct dp_reader *reader, uint64_t lba)
{
    if (dp_reader_still_reads(reader, lba))
        return true;
    reader->shared->disk->options.pause(CONTROL_PAUSE_MS);
    return dp_reader_still_reads(reader, lba);
}

// An error that does not name the medium may be a passing fault of the drive or the path. Next to
// a block that stayed bad, that is too unlikely to wait for.
static bool deserves_retry(const struct dp_reader *reader, unsigned retries)
{
    if (retries >= (reader->amid_damage ? 1 : MOST_RETRIES))
        return false;
    if (!reader->amid_damage)
        reader->shared->disk->options.pause(retries == 0 ? FIRST_PAUSE_MS
                                                         : FIRST_PAUSE_MS * PAUSE_FACTOR);
    return true;
}

bool dp_reader_confirm_bad_block(struct dp_reader *reader, struct dp_chunk *chunk, uint64_t lba,
                                 struct dp_outcome outcome, unsigned retries)
{
    const struct dp_readers *shared = reader->shared;
    const bool unexplained = outcome.kind == DP_OUT_UNEXPLAINED;
    outcome = shared->method == DP_METHOD_KERNEL ? ask_the_drive(reader, lba, outcome)
                                                 : verify_as_plain_written(reader, lba, outcome);
    if (outcome.kind == DP_OUT_GOOD) {
        chunk->counts.attested++;
        return true;
    }
    if (outcome.kind == DP_OUT_UNEXPLAINED && !recovers(reader, lba))
        outcome.kind = DP_OUT_GONE;
    if (unexplained && (outcome.kind == DP_OUT_UNEXPLAINED || outcome.kind == DP_OUT_LINK) &&
        deserves_retry(reader, retries))
        return false;
    if (outcome.kind == DP_OUT_TIMEOUT ? !dp_reader_still_reads(reader, lba)
                                       : !dp_outcome_may_be_the_block(&outcome)) {
        dp_error_set_outcome(&chunk->error, &outcome, "reading %s at LBA %" PRIu64,
                             shared->disk->target, lba);
        return true;
    }
    const struct dp_finding finding = dp_finding_of_damage(&outcome, lba);
    dp_chunk_add_finding(chunk, &finding);
    memset(dp_buffer_block(&reader->buffer, lba), 0, reader->buffer.stride_bytes);
    dp_buffer_set_state(&reader->buffer, lba,
                        outcome.kind == DP_OUT_MISMATCH ? DP_REJECTED : DP_UNREADABLE);
    reader->amid_damage = true;
    return true;
}
