// SPDX-License-Identifier: BSD-2-Clause
// Asking a SCSI disk what it is, how it is formatted and whether it is ready.
#include <scsi/sg_lib.h>

#include "base/text.h"
#include "dev/scsi/scsi.h"

// Some bridges lock up on an allocation length that does not fit in a byte.
enum { PAGE_BYTES = 252, STANDARD_INQUIRY_BYTES = 36 };

static bool ask_inquiry(struct dp_disk *disk, struct dp_error *error)
{
    uint8_t reply[STANDARD_INQUIRY_BYTES];
    struct dp_outcome outcome;
    const size_t size =
        dp_scsi_fetch(&disk->channel, dp_cdb_inquiry(reply, sizeof reply), &outcome);
    if (!dp_decode_inquiry(reply, size, &dp_scsi_of(disk)->inquiry))
        return dp_fail_outcome(error, &outcome, "INQUIRY on %s", disk->target);
    if (dp_scsi_of(disk)->inquiry.qualifier != 0)
        return dp_fail(error, DP_FAILED,
                       "no disk is connected behind %s; see 'dpscan list' for those that are",
                       disk->target);
    const uint8_t type = dp_scsi_of(disk)->inquiry.device_type;
    if (type == DP_TYPE_DISK || type == DP_TYPE_SIMPLIFIED_DISK || type == DP_TYPE_ZONED_DISK)
        return true;
    char name[64];
    return dp_fail(error, DP_USAGE,
                   "%s is not a disk (device type %02Xh: %s); see 'dpscan list' for the disks",
                   disk->target, type, sg_get_pdt_str(type, sizeof name, name));
}

static void ask_page(struct dp_disk *disk, enum dp_vpd_page page)
{
    uint8_t reply[PAGE_BYTES];
    const size_t size =
        dp_scsi_fetch(&disk->channel, dp_cdb_vpd((uint8_t)page, reply, sizeof reply), NULL);
    dp_decode_vpd(page, reply, size, &dp_scsi_of(disk)->vpd);
}

static void ask_vpd(struct dp_disk *disk)
{
    static const enum dp_vpd_page wanted[] = {
        DP_VPD_SERIAL, DP_VPD_IDENTIFICATION,  DP_VPD_EXTENDED,      DP_VPD_ATA,
        DP_VPD_LIMITS, DP_VPD_CHARACTERISTICS, DP_VPD_BLOCK_LENGTHS, DP_VPD_POSITIONING_RANGES};
    uint8_t supported[PAGE_BYTES];
    const size_t size = dp_scsi_fetch(
        &disk->channel, dp_cdb_vpd(DP_VPD_SUPPORTED, supported, sizeof supported), NULL);
    dp_scsi_of(disk)->vpd = (struct dp_vpd){0};
    for (size_t i = 0; i < DP_COUNT(wanted); i++) {
        // LIO without a serial number lists no pages, yet answers this one.
        if (dp_vpd_lists(supported, size, wanted[i]) ||
            (wanted[i] == DP_VPD_EXTENDED && dp_scsi_of(disk)->inquiry.protect))
            ask_page(disk, wanted[i]);
    }
}

static enum dp_disk_state state_of(const struct dp_outcome *outcome)
{
    const struct dp_sense_code code = dp_sense_code_of(outcome->native);
    if (outcome->kind == DP_OUT_GOOD)
        return DP_DISK_READY;
    if (outcome->kind == DP_OUT_FORMAT_CORRUPT)
        return DP_DISK_FORMAT_CORRUPT;
    if (outcome->kind == DP_OUT_RESERVED)
        return DP_DISK_RESERVED;
    if (outcome->kind != DP_OUT_NOT_READY || code.asc != 0x04)
        return DP_DISK_NOT_READY;
    if (code.ascq == 0x02 || code.ascq == 0x11)
        return DP_DISK_STOPPED;
    if (code.ascq == 0x04)
        return DP_DISK_FORMATTING;
    return code.ascq == 0x1B ? DP_DISK_SANITIZING : DP_DISK_NOT_READY;
}

static bool ask_capacity(struct dp_disk *disk, struct dp_outcome *outcome)
{
    uint8_t reply[32];
    disk->capacity = (struct dp_capacity){0};
    size_t size = dp_scsi_fetch(&disk->channel, dp_cdb_read_capacity_16(reply), outcome);
    dp_scsi_of(disk)->short_cdbs = outcome->kind == DP_OUT_ILLEGAL;
    if (!dp_scsi_of(disk)->short_cdbs)
        return dp_decode_capacity_16(reply, size, &disk->capacity);
    size = dp_scsi_fetch(&disk->channel, dp_cdb_read_capacity_10(reply), outcome);
    return dp_decode_capacity_10(reply, size, &disk->capacity);
}

static bool adopt_capacity(struct dp_disk *disk)
{
    const struct dp_capacity *capacity = &disk->capacity;
    const struct dp_pi_format format = {.block_bytes = capacity->block_bytes,
                                        .type = capacity->pi_type,
                                        .interval_exponent = capacity->interval_exponent};
    if (!dp_pi_format_is_valid(&format) || capacity->blocks == 0 ||
        capacity->blocks > (uint64_t)INT64_MAX / format.block_bytes)
        return false;
    disk->format = format;
    disk->extent = (struct dp_extent){0, capacity->blocks};
    return true;
}

static void ask_state(struct dp_disk *disk)
{
    const struct dp_request test = dp_cdb_test_unit_ready();
    disk->readiness = dp_scsi_run(&disk->channel, &test);
    disk->state = state_of(&disk->readiness);
    disk->format = (struct dp_pi_format){0};
    disk->extent = (struct dp_extent){0};

    struct dp_outcome outcome;
    const bool usable = ask_capacity(disk, &outcome) && adopt_capacity(disk);
    if (!usable && disk->state == DP_DISK_READY) {
        disk->readiness = outcome;
        disk->state = outcome.kind == DP_OUT_GOOD ? DP_DISK_FORMAT_CORRUPT : state_of(&outcome);
    }
}

static void adopt_names(struct dp_names *names, const struct dp_scsi_disk *scsi)
{
    DP_FORMAT(names->vendor, "%s", scsi->inquiry.vendor);
    DP_FORMAT(names->product, "%s", scsi->inquiry.product);
    DP_FORMAT(names->firmware, "%s", scsi->inquiry.firmware);
    DP_FORMAT(names->serial, "%s", scsi->vpd.serial);
    DP_FORMAT(names->wwn, "%s", scsi->vpd.wwn);
}

static struct dp_features features_of(const struct dp_scsi_disk *scsi)
{
    const struct dp_vpd *vpd = &scsi->vpd;
    struct dp_features features = {
        .pi_capable = scsi->inquiry.protect,
        .supported_types = scsi->inquiry.protect ? vpd->supported_types : 0,
        .supports_intervals = vpd->supports_intervals,
        .checks_ref = vpd->checks_ref,
        .host_owns_app_tag = scsi->control.host_owns_app_tag,
        .refuses_plain_writes = scsi->control.refuses_plain_writes,
        .marks_unreadable = vpd->write_uncorrectable,
        .write_protected = scsi->control.write_protected,
        .ata = vpd->ata,
        .zoning = vpd->host_aware ? DP_ZONES_HOST_AWARE : DP_ZONES_NONE,
        .rotation_rate = vpd->rotation_rate,
        .actuators = vpd->actuators,
        .max_transfer_blocks = vpd->max_transfer_blocks,
    };
    if (scsi->inquiry.device_type == DP_TYPE_ZONED_DISK)
        features.zoning = DP_ZONES_HOST_MANAGED;
    if (scsi->short_cdbs &&
        (vpd->max_transfer_blocks == 0 || vpd->max_transfer_blocks > UINT16_MAX))
        features.max_transfer_blocks = UINT16_MAX;
    return features;
}

bool dp_scsi_identify(struct dp_disk *disk, struct dp_error *error)
{
    if (!ask_inquiry(disk, error))
        return false;
    ask_vpd(disk);
    ask_state(disk);
    uint8_t reply[PAGE_BYTES];
    const size_t size = dp_scsi_fetch(
        &disk->channel, dp_cdb_mode_sense(DP_MODE_PAGE_CONTROL, reply, sizeof reply), NULL);
    dp_scsi_of(disk)->control = dp_decode_control(reply, size);
    adopt_names(&disk->names, dp_scsi_of(disk));
    disk->features = features_of(dp_scsi_of(disk));
    return true;
}
