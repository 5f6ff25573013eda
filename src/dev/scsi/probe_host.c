// SPDX-License-Identifier: BSD-2-Clause
// Proving that tuples really arrive. Targets answer GOOD without sending any, and drivers report no
// residual.
#include <string.h>

#include "base/bytes.h"
#include "dev/scsi/scsi.h"

struct sample {
    struct dp_outcome outcome;
    uint64_t last_tuple;
};

// Always offers room for the tuples, whatever the protect code.
static struct sample take_sample(const struct dp_prober *prober, unsigned place,
                                 enum dp_protect_code protect)
{
    const size_t wire_bytes = dp_pi_wire_bytes(&prober->disk->format);
    uint8_t *last_tuple = prober->buffer + wire_bytes - sizeof(uint64_t);
    const struct dp_op op = dp_probe_op(prober, place, DP_VERB_READ, DP_PROTECT_CHECK_NOTHING);
    const struct dp_request request = dp_scsi_block_request(prober->disk, &op, protect);
    memset(prober->buffer, 0xA5, wire_bytes);
    dp_put_be64(last_tuple, DP_UNFILLED_TUPLE);
    const struct dp_outcome outcome = dp_scsi_run(&prober->disk->channel, &request);
    return (struct sample){outcome, dp_get_be64(last_tuple)};
}

static bool came_short(const struct sample *sample)
{
    return sample->outcome.kind == DP_OUT_GOOD &&
           (sample->outcome.residual_bytes != 0 || sample->last_tuple == DP_UNFILLED_TUPLE);
}

// A tuple of zeros is right for a block of zeros, but it is also what sg's own buffer holds.
static bool tuple_proves_itself(const struct dp_prober *prober, unsigned place, uint64_t last_tuple)
{
    const uint64_t lba = dp_probe_op(prober, place, DP_VERB_READ, DP_PROTECT_PLAIN).blocks.lba;
    const struct dp_verdict verdict =
        dp_pi_check_block(&prober->disk->format, prober->tags, lba, prober->buffer);
    if (verdict.state == DP_BLOCK_ESCAPED)
        return last_tuple == UINT64_MAX || verdict.stored.guard == verdict.expected.guard;
    const bool guard_right = !(verdict.fields & DP_FIELD_GUARD);
    return guard_right && last_tuple != 0 && (verdict.stored.guard != 0 || verdict.fields == 0);
}

// For a disk whose tuples are all zeros or all wrong. Either a plain read visibly stops short where
// the protected one did not, or the bytes differ by block and come back the same.
static bool contrast_proves_tuples(const struct dp_prober *prober, unsigned place,
                                   uint64_t last_tuple, bool varies)
{
    const struct sample plain = take_sample(prober, place, DP_CODE_PLAIN);
    if (came_short(&plain))
        return true;
    if (!varies)
        return false;
    take_sample(prober, (place + 1) % DP_PROBE_PLACES, DP_CODE_CHECK_NOTHING);
    const struct sample again = take_sample(prober, place, DP_CODE_CHECK_NOTHING);
    return again.outcome.kind == DP_OUT_GOOD && again.last_tuple == last_tuple;
}

enum evidence { NOTHING_READ, TUPLES_ARRIVE, TUPLES_MISSING };

static enum evidence gather(const struct dp_prober *prober, struct dp_outcome *failure)
{
    unsigned read_place = DP_PROBE_PLACES;
    uint64_t read_tuple = 0;
    bool varies = false;
    unsigned short_samples = 0;
    for (unsigned place = 0; place < DP_PROBE_PLACES; place++) {
        const struct sample sample = take_sample(prober, place, DP_CODE_CHECK_NOTHING);
        *failure = sample.outcome;
        // One short transfer may be the link's doing.
        if (came_short(&sample) && ++short_samples > 1)
            return TUPLES_MISSING;
        if (came_short(&sample) || dp_outcome_may_be_the_block(&sample.outcome) ||
            sample.outcome.kind == DP_OUT_TIMEOUT || dp_outcome_names_link(&sample.outcome))
            continue;
        if (sample.outcome.kind != DP_OUT_GOOD)
            return NOTHING_READ;
        if (tuple_proves_itself(prober, place, sample.last_tuple))
            return TUPLES_ARRIVE;
        varies |= read_place != DP_PROBE_PLACES && sample.last_tuple != read_tuple;
        read_place = place;
        read_tuple = sample.last_tuple;
    }
    if (read_place == DP_PROBE_PLACES)
        return short_samples > 0 ? TUPLES_MISSING : NOTHING_READ;
    return contrast_proves_tuples(prober, read_place, read_tuple, varies) ? TUPLES_ARRIVE
                                                                          : TUPLES_MISSING;
}

void dp_scsi_probe_host(const struct dp_prober *prober)
{
    const struct dp_disk *disk = prober->disk;
    const uint8_t checks = dp_pi_checked_fields(&disk->format, prober->tags);
    struct dp_outcome failure;
    const enum evidence evidence = gather(prober, &failure);
    if (evidence == TUPLES_ARRIVE)
        dp_probe_passes(prober->probe, checks,
                        "tuples arrive with the data, and dpscan checks each one");
    else if (evidence == TUPLES_MISSING)
        dp_probe_fails(
            prober->probe,
            "a protected READ succeeds, but no tuples arrive: the adapter or the target strips PI");
    else
        dp_probe_fails(prober->probe, "a protected READ fails: %s",
                       dp_outcome_describe(&failure).text);
}
