// SPDX-License-Identifier: BSD-2-Clause
// Finding out who checks the PI of a namespace.
#include "base/bytes.h"
#include "dev/nvme/nvme.h"

// A drive counts each failed PI check among its media errors, for good. So no probe asks it to
// check a sound block against wrong tags. It is given commands that it must refuse instead.

static struct dp_outcome send_at(const struct dp_prober *prober, unsigned place, enum dp_verb verb,
                                 enum dp_protect protect)
{
    const struct dp_op op = dp_probe_op(prober, place, verb, protect);
    return dp_channel_execute(&prober->disk->channel, &op);
}

// A kernel may fill with zeros what never came, so anything else is the drive's.
static bool metadata_is_zeros(const struct dp_prober *prober)
{
    const struct dp_pi_format *format = &prober->disk->format;
    return dp_is_filled_with(prober->buffer + format->block_bytes, dp_pi_metadata_bytes(format), 0);
}

// Zeros that are wrong for the block are its real tuple only if the drive finds it wrong too.
static bool drive_agrees_on_zeros(const struct dp_prober *prober, unsigned place)
{
    const uint64_t lba = dp_probe_op(prober, place, DP_VERB_READ, DP_PROTECT_PLAIN).blocks.lba;
    return dp_pi_check_block(&prober->disk->format, prober->tags, lba, prober->buffer).fields !=
               0 &&
           send_at(prober, place, DP_VERB_READ, DP_PROTECT_CHECK_ALL).kind == DP_OUT_MISMATCH;
}

enum evidence { NOTHING_READ, TUPLES_ARRIVE, TUPLES_MISSING };

static enum evidence gather(const struct dp_prober *prober, struct dp_outcome *failure)
{
    unsigned zero_places = 0;
    for (unsigned place = 0; place < DP_PROBE_PLACES; place++) {
        *failure = send_at(prober, place, DP_VERB_READ, DP_PROTECT_CHECK_NOTHING);
        if (failure->kind == DP_OUT_LINK && !failure->native.given)
            return TUPLES_MISSING;
        if (dp_outcome_may_be_the_block(failure) || failure->kind == DP_OUT_TIMEOUT)
            continue;
        if (failure->kind != DP_OUT_GOOD)
            return NOTHING_READ;
        if (!metadata_is_zeros(prober))
            return TUPLES_ARRIVE;
        zero_places |= 1U << place;
    }
    // One wrong block among zeros that never came would fool a single question.
    unsigned agreed = 0;
    for (unsigned place = 0; place < DP_PROBE_PLACES && agreed < 3; place++) {
        if ((zero_places >> place & 1) &&
            send_at(prober, place, DP_VERB_READ, DP_PROTECT_CHECK_NOTHING).kind == DP_OUT_GOOD)
            agreed += drive_agrees_on_zeros(prober, place);
    }
    return agreed == 3 ? TUPLES_ARRIVE : zero_places != 0 ? TUPLES_MISSING : NOTHING_READ;
}

static void probe_host(const struct dp_prober *prober)
{
    struct dp_outcome failure;
    const enum evidence evidence = gather(prober, &failure);
    if (evidence == TUPLES_ARRIVE)
        dp_probe_passes(prober->probe, dp_pi_checked_fields(&prober->disk->format, prober->tags),
                        "tuples arrive with the data, and dpscan checks each one");
    else if (evidence == TUPLES_MISSING)
        dp_probe_fails(prober->probe,
                       "a Read with metadata succeeds, but nothing shows that tuples "
                       "arrive: the path seems to drop metadata");
    else
        dp_probe_fails(prober->probe, "a Read with metadata fails: %s",
                       dp_outcome_describe(&failure).text);
}

static bool refuses(const struct dp_prober *prober, const struct dp_nvme_io *io)
{
    return dp_nvme_transfer(&prober->disk->channel, io, prober->buffer).kind == DP_OUT_ILLEGAL;
}

// A drive that takes what the standard forbids ignores PRINFO, and its success says nothing of PI.
static bool heeds_prinfo(const struct dp_prober *prober, enum dp_verb verb)
{
    const struct dp_disk *disk = prober->disk;
    const struct dp_nvme_controller *controller = &dp_nvme_of(disk)->controller;
    const struct dp_op op = dp_probe_op(prober, 1, verb, DP_PROTECT_CHECK_GUARD);
    struct dp_nvme_io io = dp_nvme_io_for(disk, &op);
    if (disk->format.type == 1 && dp_pi_ref_bits(&disk->format) != 0) {
        io.checks = DP_FIELD_REF;
        io.first_tags.low ^= 1;
        if (refuses(prober, &io))
            return true;
    }
    io = dp_nvme_io_for(disk, &op);
    io.pi_by_drive = true;
    io.opcode = controller->has_verify ? DP_NVME_VERIFY : DP_NVME_COMPARE;
    return (controller->has_verify || controller->has_compare) && refuses(prober, &io);
}

static void probe_read(const struct dp_prober *prober)
{
    const struct dp_op op = dp_probe_op(prober, 0, DP_VERB_READ, DP_PROTECT_PLAIN);
    if (heeds_prinfo(prober, DP_VERB_READ))
        dp_probe_passes(prober->probe, dp_nvme_io_for(prober->disk, &op).checks,
                        "the drive checks PI on a Read when asked to");
    else
        dp_probe_passes(prober->probe, 0,
                        "the drive ignores PI options, so nothing shows that it checks a Read (it "
                        "accepts invalid PRINFO)");
}

static void probe_verify(const struct dp_prober *prober)
{
    const struct dp_disk *disk = prober->disk;
    const enum dp_protect protect =
        dp_verify_code(disk, dp_pi_checked_fields(&disk->format, prober->tags));
    const struct dp_op op = dp_probe_op(prober, 0, DP_VERB_VERIFY, protect);
    if (!dp_nvme_of(disk)->controller.has_verify) {
        dp_probe_fails(prober->probe, "the drive has no Verify command");
        return;
    }
    struct dp_outcome outcome = {.kind = DP_OUT_TIMEOUT};
    for (unsigned place = 0; place < DP_PROBE_PLACES && outcome.kind == DP_OUT_TIMEOUT; place++)
        outcome = send_at(prober, place, DP_VERB_VERIFY, protect);
    if (outcome.kind != DP_OUT_GOOD && !dp_outcome_may_be_the_block(&outcome))
        dp_probe_fails(prober->probe, "Verify fails: %s", dp_outcome_describe(&outcome).text);
    else if (heeds_prinfo(prober, DP_VERB_VERIFY))
        dp_probe_passes(prober->probe, dp_nvme_io_for(disk, &op).checks,
                        "the drive checks PI when asked to Verify");
    else
        dp_probe_passes(prober->probe, 0,
                        "the drive ignores the PI options of Verify, so it checks nothing (it "
                        "accepts invalid PRINFO)");
}

static void probe_kernel(const struct dp_prober *prober)
{
    const struct dp_disk *disk = prober->disk;
    if (dp_nvme_of(disk)->fails_deallocated) {
        dp_probe_fails(prober->probe, "reads of unwritten blocks are set to fail (DULBE), and the "
                                      "kernel reports those as medium errors");
        return;
    }
    dp_probe_kernel(prober);
    if (!prober->probe->works || disk->format.type == 0)
        return;
    const uint8_t checks = prober->probe->checks;
    if (disk->host.kernel_pi == DP_KERNEL_PI_NONE)
        dp_probe_passes(prober->probe, 0,
                        "this kernel neither makes nor checks the tuples of this format");
    else if (checks != 0 && disk->host.kernel_pi == DP_KERNEL_PI_CHECKED)
        dp_probe_passes(prober->probe, checks, "the kernel checks PI on direct reads");
    else if (checks != 0 && heeds_prinfo(prober, DP_VERB_READ))
        dp_probe_passes(prober->probe, checks, "the kernel has the drive check PI on direct reads");
    else if (checks != 0)
        dp_probe_passes(prober->probe, 0,
                        "the kernel leaves checking to the drive, which ignores PI options (it "
                        "accepts invalid PRINFO)");
}

void dp_nvme_probe(const struct dp_prober *prober, enum dp_method method)
{
    static void (*const probes[])(const struct dp_prober *) = {probe_host, probe_kernel,
                                                               probe_verify, probe_read};
    probes[method](prober);
}
