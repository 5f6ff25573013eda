// SPDX-License-Identifier: BSD-2-Clause
// Asking a disk what it is, how it is formatted and whether it is ready.
#include <inttypes.h>
#include <scsi/sg_lib.h>

#include "base/text.h"
#include "dev/disk.h"

const char *const dp_disk_state_names[] = {"ready",          "stopped",  "formatting", "sanitizing",
                                           "format-corrupt", "reserved", "not-ready",  NULL};

// Some bridges lock up on an allocation length that does not fit in a byte.
enum { PAGE_BYTES = 252, STANDARD_INQUIRY_BYTES = 36 };

static bool ask_inquiry(struct dp_disk *disk, struct dp_error *error)
{
    uint8_t reply[STANDARD_INQUIRY_BYTES];
    struct dp_outcome outcome;
    const size_t size =
        dp_channel_fetch(&disk->channel, dp_cdb_inquiry(reply, sizeof reply), &outcome);
    if (!dp_decode_inquiry(reply, size, &disk->inquiry))
        return dp_fail_outcome(error, &outcome, "INQUIRY on %s", disk->target);
    if (disk->inquiry.qualifier != 0)
        return dp_fail(error, DP_FAILED,
                       "no disk is connected behind %s; see 'dpscan list' for those that are",
                       disk->target);
    const uint8_t type = disk->inquiry.device_type;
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
        dp_channel_fetch(&disk->channel, dp_cdb_vpd((uint8_t)page, reply, sizeof reply), NULL);
    dp_decode_vpd(page, reply, size, &disk->vpd);
}

static void ask_vpd(struct dp_disk *disk)
{
    static const enum dp_vpd_page wanted[] = {
        DP_VPD_SERIAL, DP_VPD_IDENTIFICATION,  DP_VPD_EXTENDED,     DP_VPD_ATA,
        DP_VPD_LIMITS, DP_VPD_CHARACTERISTICS, DP_VPD_BLOCK_LENGTHS};
    uint8_t supported[PAGE_BYTES];
    const size_t size = dp_channel_fetch(
        &disk->channel, dp_cdb_vpd(DP_VPD_SUPPORTED, supported, sizeof supported), NULL);
    disk->vpd = (struct dp_vpd){0};
    for (size_t i = 0; i < DP_COUNT(wanted); i++) {
        // LIO without a serial number lists no pages, yet answers this one.
        if (dp_vpd_lists(supported, size, wanted[i]) ||
            (wanted[i] == DP_VPD_EXTENDED && disk->inquiry.protect))
            ask_page(disk, wanted[i]);
    }
    if (!disk->inquiry.protect)
        disk->vpd.supported_types = 0;
}

static enum dp_disk_state state_of(const struct dp_outcome *outcome)
{
    const struct dp_sense_code code = outcome->sense.code;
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
    size_t size = dp_channel_fetch(&disk->channel, dp_cdb_read_capacity_16(reply), outcome);
    disk->short_cdbs = outcome->kind == DP_OUT_ILLEGAL;
    if (!disk->short_cdbs)
        return dp_decode_capacity_16(reply, size, &disk->capacity);
    size = dp_channel_fetch(&disk->channel, dp_cdb_read_capacity_10(reply), outcome);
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
    disk->readiness = dp_channel_run(&disk->channel, &test);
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

static bool adopt_fat_sectors(struct dp_disk *disk, struct dp_error *error)
{
    const struct dp_image_options *image = &disk->options.image;
    if (image->block_bytes != 0 || image->has_first_lba || image->pi_file != NULL)
        return dp_fail(error, DP_USAGE,
                       "%s is a disk and gives its own geometry; --block-size, --first-lba and "
                       "--pi-file are for images",
                       disk->target);
    if (image->metadata_bytes != 0 || image->has_position || image->has_storage_bits ||
        image->layout >= DP_LAYOUT_CRC32C)
        return dp_fail(error, DP_USAGE,
                       "%s is a disk and describes its own metadata; --metadata-size, --tuple, "
                       "--storage-tag-bits and the layouts crc32c and crc64 are for images",
                       disk->target);
    if (!image->has_layout || disk->state != DP_DISK_READY)
        return true;
    const uint32_t sector_bytes = disk->format.block_bytes;
    if (disk->format.type != 0 || sector_bytes < 512 || sector_bytes % 512 != DP_TUPLE_BYTES)
        return dp_fail(
            error, DP_USAGE,
            "--layout needs fat sectors, such as 520 bytes without PI, but %s has %" PRIu32
            "-byte blocks of type %u; leave it out",
            disk->target, sector_bytes, disk->format.type);
    disk->pi_in_sector = true;
    disk->format = (struct dp_pi_format){
        .block_bytes = sector_bytes - DP_TUPLE_BYTES, .type = 1, .layout = image->layout};
    return true;
}

// What no reply can say, but opening the image has found.
static bool adopt_image(struct dp_disk *disk)
{
    const struct dp_image_options *image = &disk->options.image;
    if (disk->state == DP_DISK_READY) {
        dp_image_apply(image, &disk->format);
        disk->extent =
            (struct dp_extent){image->first_lba, disk->capacity.blocks - image->first_lba};
    }
    return true;
}

bool dp_disk_identify(struct dp_disk *disk, struct dp_error *error)
{
    if (!ask_inquiry(disk, error))
        return false;
    ask_vpd(disk);
    ask_state(disk);
    uint8_t reply[PAGE_BYTES];
    const size_t size = dp_channel_fetch(
        &disk->channel, dp_cdb_mode_sense(DP_MODE_PAGE_CONTROL, reply, sizeof reply), NULL);
    disk->control = dp_decode_control(reply, size);
    return disk->kind == DP_TARGET_IMAGE ? adopt_image(disk) : adopt_fat_sectors(disk, error);
}
