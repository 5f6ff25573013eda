// SPDX-License-Identifier: BSD-2-Clause
// The probes of the methods in which a SCSI drive or its adapter does the checking.
#include "dev/scsi/scsi.h"

// A device that takes the reserved code ignores the field, and its GOOD says nothing about PI.
static bool refuses_reserved_code(const struct dp_prober *prober, enum dp_verb verb)
{
    const struct dp_op op = dp_probe_op(prober, 0, verb, DP_PROTECT_CHECK_ALL);
    struct dp_request request = dp_scsi_block_request(prober->disk, &op, DP_CODE_RESERVED);
    if (verb == DP_VERB_READ) {
        // Always the 16-byte form, which is what plain reads use and every adapter carries.
        const struct dp_block_command command = {.verb = DP_CDB_READ,
                                                 .cdb_bytes = 16,
                                                 .lba = op.blocks.lba,
                                                 .blocks = 1,
                                                 .protect = DP_CODE_RESERVED};
        request = dp_cdb_blocks(&command);
        request.data_in = prober->buffer;
        request.data_bytes = dp_pi_wire_bytes(&prober->disk->format);
    }
    return dp_scsi_run(&prober->disk->channel, &request).kind == DP_OUT_ILLEGAL;
}

// What the drive checks when it is told nothing: only type 1 implies a reference tag.
static uint8_t drive_checks(const struct dp_disk *disk)
{
    return (
        uint8_t)((dp_scsi_of(disk)->vpd.checks_guard ? DP_FIELD_GUARD : 0) |
                 (dp_scsi_of(disk)->vpd.checks_ref && disk->format.type == 1 ? DP_FIELD_REF : 0));
}

static void probe_read(const struct dp_prober *prober)
{
    const struct dp_disk *disk = prober->disk;
    if (!dp_scsi_of(disk)->vpd.checks_guard)
        dp_probe_passes(prober->probe, 0,
                        "the drive does not claim to check guards (GRD_CHK is not set)");
    else if (!dp_scsi_of(disk)->control.known)
        dp_probe_passes(
            prober->probe, 0,
            "the drive does not say whether it checks plain reads (no control mode page)");
    else if (dp_scsi_of(disk)->control.skips_plain_checks)
        dp_probe_passes(prober->probe, 0, "the drive is set not to check plain reads (DPICZ=1)");
    else if (!refuses_reserved_code(prober, DP_VERB_READ))
        dp_probe_passes(prober->probe, 0,
                        "the drive ignores PI options, so nothing shows that it checks plain reads "
                        "(it accepts the reserved protect code 7)");
    else
        dp_probe_passes(prober->probe, drive_checks(disk), "the drive checks PI on plain reads");
}

static uint8_t verify_checks(const struct dp_disk *disk, const struct dp_tag_rules *tags)
{
    const bool told = disk->format.type == 2;
    // With intervals, the tags that plain writes leave cannot be told from wrong ones.
    const bool ref_unsure =
        told && disk->format.interval_exponent != 0 && tags->ref_rule == DP_REF_FROM_LBA;
    const bool ref = dp_scsi_of(disk)->vpd.checks_ref && !ref_unsure &&
                     (dp_pi_checked_fields(&disk->format, tags) & DP_FIELD_REF);
    const bool app = ref && told && tags->app_mask != 0 && dp_scsi_of(disk)->vpd.checks_app &&
                     dp_scsi_of(disk)->control.host_owns_app_tag;
    return (uint8_t)(DP_FIELD_GUARD | (ref ? DP_FIELD_REF : 0) | (app ? DP_FIELD_APP : 0));
}

static void probe_verify(const struct dp_prober *prober)
{
    struct dp_disk *disk = prober->disk;
    const uint8_t checks = verify_checks(disk, prober->tags);
    struct dp_outcome outcome = {.kind = DP_OUT_TIMEOUT};
    for (unsigned place = 0; place < DP_PROBE_PLACES && outcome.kind == DP_OUT_TIMEOUT; place++) {
        const struct dp_op op =
            dp_probe_op(prober, place, DP_VERB_VERIFY, dp_verify_code(disk, checks));
        outcome = dp_channel_execute(&disk->channel, &op);
    }
    // A complaint about the block shows as well as GOOD that the command was taken.
    if (outcome.kind != DP_OUT_GOOD && !dp_outcome_may_be_the_block(&outcome))
        dp_probe_fails(prober->probe, "a protected VERIFY fails: %s",
                       dp_outcome_describe(&outcome).text);
    else if (!refuses_reserved_code(prober, DP_VERB_VERIFY))
        dp_probe_passes(prober->probe, 0,
                        "the drive ignores the PI options of VERIFY, so it checks nothing (it "
                        "accepts the reserved protect code 7)");
    else if (!dp_scsi_of(disk)->vpd.checks_guard)
        dp_probe_passes(prober->probe, 0,
                        "the drive does not claim to check guards (GRD_CHK is not set)");
    else
        dp_probe_passes(prober->probe, checks, "the drive checks PI when asked to VERIFY");
}

static void probe_kernel(const struct dp_prober *prober)
{
    dp_probe_kernel(prober);
    if (prober->probe->checks != 0 && prober->disk->host.kernel_pi == DP_KERNEL_PI_ADAPTER &&
        !refuses_reserved_code(prober, DP_VERB_READ))
        dp_probe_passes(prober->probe, 0,
                        "sysfs says that the adapter checks, but the drive ignores PI options, so "
                        "nothing does (it accepts the reserved protect code 7)");
}

void dp_scsi_probe(const struct dp_prober *prober, enum dp_method method)
{
    static void (*const probes[])(const struct dp_prober *) = {dp_scsi_probe_host, probe_kernel,
                                                               probe_verify, probe_read};
    probes[method](prober);
}
