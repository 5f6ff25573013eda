// SPDX-License-Identifier: BSD-2-Clause
// Asking a SCSI disk what it is, and what it can do.
#include <scsi/sg_lib.h>
#include <string.h>

#include "base/text.h"
#include "dev/medium.h"
#include "dev/scsi/scsi.h"
#include "scsi/ata.h"
#include "scsi/meaning.h"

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

// Bridges get only the length that they can take, which is too short to decode.
static void ask_ata_page(struct dp_disk *disk, struct dp_ata_identity *identity)
{
    uint8_t reply[DP_ATA_PAGE_BYTES];
    if (!disk->host.usb)
        dp_decode_ata_page(
            reply, dp_scsi_fetch(&disk->channel, dp_cdb_vpd(DP_VPD_ATA, reply, sizeof reply), NULL),
            identity);
}

static void ask_vpd(struct dp_disk *disk, struct dp_ata_identity *ata)
{
    static const enum dp_vpd_page wanted[] = {
        DP_VPD_SERIAL,          DP_VPD_IDENTIFICATION, DP_VPD_EXTENDED,          DP_VPD_LIMITS,
        DP_VPD_CHARACTERISTICS, DP_VPD_BLOCK_LENGTHS,  DP_VPD_POSITIONING_RANGES};
    struct dp_scsi_disk *scsi = dp_scsi_of(disk);
    scsi->vpd = (struct dp_vpd){0};
    if (disk->host.usb_storage) {
        DP_FORMAT(scsi->vpd.serial, "%s", disk->host.serial);
        return;
    }
    uint8_t supported[PAGE_BYTES];
    const size_t size = dp_scsi_fetch(
        &disk->channel, dp_cdb_vpd(DP_VPD_SUPPORTED, supported, sizeof supported), NULL);
    for (size_t i = 0; i < DP_COUNT(wanted); i++) {
        // LIO without a serial number lists no pages, yet answers this one.
        if (dp_vpd_lists(supported, size, wanted[i]) ||
            (wanted[i] == DP_VPD_EXTENDED && scsi->inquiry.protect))
            ask_page(disk, wanted[i]);
    }
    if (dp_vpd_lists(supported, size, DP_VPD_ATA))
        ask_ata_page(disk, ata);
}

// Having the page proves nothing: scsi_debug fills it with the data of some other drive.
static bool is_ata(const struct dp_disk *disk, const struct dp_ata_identity *ata)
{
    const struct dp_inquiry *inquiry = &dp_scsi_of(disk)->inquiry;
    return strcmp(inquiry->vendor, "ATA") == 0 ||
           (inquiry->product[0] != '\0' && strstr(ata->model, inquiry->product) != NULL) ||
           (ata->blocks != 0 && ata->blocks == disk->capacity.blocks);
}

// A locked ATA drive passes every test, and aborts reads without a reason.
static void try_locked_drive(struct dp_disk *disk)
{
    enum { ASC_SECURITY = 0x74, TRANSLATED_DEVICE = 0x79 };
    const struct dp_sense_code locked = {DP_KEY_ILLEGAL_REQUEST, ASC_SECURITY, TRANSLATED_DEVICE};
    const struct dp_outcome outcome = dp_disk_try_block(disk, 0);
    if (outcome.kind == DP_OUT_GOOD || dp_outcome_is_damage(&outcome))
        return;
    disk->state = DP_DISK_NOT_READY;
    disk->readiness = outcome;
    disk->readiness.kind = DP_OUT_WRITE_PROTECTED;
    disk->readiness.why = &dp_sense_meaning(locked)->why;
}

static void adopt_names(struct dp_names *names, const struct dp_scsi_disk *scsi)
{
    DP_FORMAT(names->vendor, "%s", scsi->inquiry.vendor);
    DP_FORMAT(names->product, "%s", scsi->inquiry.product);
    DP_FORMAT(names->firmware, "%s", scsi->inquiry.firmware);
    DP_FORMAT(names->serial, "%s", scsi->vpd.serial);
    DP_FORMAT(names->wwn, "%s", scsi->vpd.wwn);
}

static void adopt_features(struct dp_features *features, const struct dp_scsi_disk *scsi)
{
    const struct dp_vpd *vpd = &scsi->vpd;
    features->pi_capable = scsi->inquiry.protect;
    features->supported_types = scsi->inquiry.protect ? vpd->supported_types : 0;
    features->supports_intervals = vpd->supports_intervals;
    features->checks_ref = vpd->checks_ref;
    features->host_owns_app_tag = scsi->control.host_owns_app_tag;
    features->refuses_plain_writes = scsi->control.refuses_plain_writes;
    features->marks_unreadable = vpd->write_uncorrectable;
    features->write_protected = scsi->control.write_protected;
    features->zoning = vpd->host_aware ? DP_ZONES_HOST_AWARE : DP_ZONES_NONE;
    features->actuators = vpd->actuators;
    if (scsi->inquiry.device_type == DP_TYPE_ZONED_DISK)
        features->zoning = DP_ZONES_HOST_MANAGED;
    features->rotation_rate = vpd->rotation_rate;
    memcpy(features->block_sizes, vpd->block_sizes, sizeof features->block_sizes);
    features->block_size_count = vpd->block_size_count;
    features->max_transfer_blocks = vpd->max_transfer_blocks;
    const uint32_t most_blocks = scsi->block_cdb_bytes == 6 ? 256 : UINT16_MAX;
    if (scsi->block_cdb_bytes < 16 &&
        (vpd->max_transfer_blocks == 0 || vpd->max_transfer_blocks > most_blocks))
        features->max_transfer_blocks = most_blocks;
}

bool dp_scsi_identify(struct dp_disk *disk, struct dp_error *error)
{
    struct dp_scsi_disk *scsi = dp_scsi_of(disk);
    struct dp_ata_identity ata = {0};
    if (!ask_inquiry(disk, error))
        return false;
    disk->features = (struct dp_features){0};
    ask_vpd(disk, &ata);
    dp_scsi_ask_state(disk);
    disk->features.ata = is_ata(disk, &ata);
    // The page is what the translator saw at the last reset, so a read has to bear it out.
    if (disk->features.ata && ata.locked && disk->extent.count != 0)
        try_locked_drive(disk);
    uint8_t reply[PAGE_BYTES];
    const size_t size = disk->host.usb_storage
                            ? 0
                            : dp_scsi_fetch_mode(disk, DP_MODE_PAGE_CONTROL, reply, sizeof reply);
    scsi->control = dp_decode_control(reply, size);
    adopt_names(&disk->names, scsi);
    adopt_features(&disk->features, scsi);
    return true;
}
