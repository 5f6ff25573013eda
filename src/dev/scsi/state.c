// SPDX-License-Identifier: BSD-2-Clause
// Finding a SCSI disk's size and whether it is ready, with as much tolerance as the kernel's sd.
#include "dev/medium.h"
#include "dev/scsi/scsi.h"
#include "scsi/meaning.h"

static const struct dp_explanation no_size = {
    DP_NEEDS_NOTHING, "the device does not tell its size",
    "if it is behind a bridge or in a dock, check that the drive has power, or attach it directly",
    NULL};
static const struct dp_explanation no_type = {
    DP_NEEDS_NOTHING,
    "the device gives a protection type that does not exist, so Linux does not use it",
    "power it off and on, or try another adapter; nothing says that it needs a format", NULL};

static enum dp_disk_state state_of(const struct dp_outcome *outcome)
{
    if (outcome->kind == DP_OUT_GOOD)
        return DP_DISK_READY;
    if (outcome->kind == DP_OUT_FORMAT_CORRUPT)
        return DP_DISK_FORMAT_CORRUPT;
    if (outcome->kind == DP_OUT_RESERVED)
        return DP_DISK_RESERVED;
    const enum dp_sense_class kind = dp_sense_meaning(dp_sense_code_of(outcome->native))->kind;
    if (outcome->kind != DP_OUT_NOT_READY)
        return DP_DISK_NOT_READY;
    if (kind == DP_SENSE_STOPPED)
        return DP_DISK_STOPPED;
    if (kind == DP_SENSE_FORMATTING)
        return DP_DISK_FORMATTING;
    return kind == DP_SENSE_SANITIZING ? DP_DISK_SANITIZING : DP_DISK_NOT_READY;
}

// Whether another form of the command would fare no better.
static bool is_about_disk(const struct dp_outcome *outcome)
{
    return outcome->kind == DP_OUT_NOT_READY || outcome->kind == DP_OUT_FORMAT_CORRUPT ||
           outcome->kind == DP_OUT_GONE || outcome->kind == DP_OUT_BUSY;
}

// The buffer is decoded whole, as by sd, since bridges also get the residual wrong.
static bool ask_capacity(struct dp_disk *disk, bool is_long, struct dp_outcome *outcome)
{
    uint8_t reply[32];
    struct dp_capacity capacity;
    dp_scsi_fetch(&disk->channel,
                  is_long ? dp_cdb_read_capacity_16(reply) : dp_cdb_read_capacity_10(reply),
                  outcome);
    if (outcome->kind != DP_OUT_GOOD)
        return false;
    (is_long ? dp_decode_capacity_16 : dp_decode_capacity_10)(reply, sizeof reply, &capacity);
    if (capacity.block_bytes == 0 && capacity.blocks > 1)
        capacity.block_bytes = 512;
    if (capacity.block_bytes == 0 || capacity.block_bytes > DP_MAX_BLOCK_BYTES ||
        capacity.blocks == 0 || capacity.blocks > (uint64_t)INT64_MAX / capacity.block_bytes)
        return false;
    if (!dp_scsi_of(disk)->inquiry.protect)
        capacity.pi_type = capacity.interval_exponent = 0;
    disk->capacity = capacity;
    return true;
}

static uint64_t kernel_blocks(const struct dp_host_device *host)
{
    return host->kernel_block_bytes != 0 ? host->kernel_bytes / host->kernel_block_bytes : 0;
}

// Returns whether the long command answered. Old drives and bridges may hang on it, so they get it
// only if the short one will not do, and the kernel has not found out already.
static bool ask_either_capacity(struct dp_disk *disk, struct dp_outcome *outcome)
{
    enum { SPC_3 = 5 };
    const struct dp_inquiry *inquiry = &dp_scsi_of(disk)->inquiry;
    if (!disk->host.usb_storage && (inquiry->version >= SPC_3 || inquiry->protect)) {
        if (ask_capacity(disk, true, outcome))
            return true;
        struct dp_outcome second;
        if (!is_about_disk(outcome) &&
            (ask_capacity(disk, false, &second) || outcome->kind == DP_OUT_ILLEGAL))
            *outcome = second;
        return false;
    }
    const bool fits =
        ask_capacity(disk, false, outcome) && disk->capacity.blocks != DP_CAPACITY_10_OVERFLOW;
    return !fits && !is_about_disk(outcome) &&
           !(disk->host.usb_storage && kernel_blocks(&disk->host) != 0) &&
           ask_capacity(disk, true, outcome);
}

// The kernel knows which bridges count one block too many or wrap around at 2 TiB, and it asks a
// zoned drive for the zones beyond those that READ CAPACITY counts.
static void correct_by_kernel(struct dp_disk *disk, const struct dp_outcome *outcome)
{
    const struct dp_host_device *host = &disk->host;
    struct dp_capacity *capacity = &disk->capacity;
    const uint64_t known = kernel_blocks(host);
    if (capacity->blocks == 0 && disk->state == DP_DISK_READY && !is_about_disk(outcome))
        *capacity = (struct dp_capacity){.blocks = known, .block_bytes = host->kernel_block_bytes};
    if (known == 0 || host->kernel_block_bytes != capacity->block_bytes)
        return;
    const bool zoned = dp_scsi_of(disk)->inquiry.device_type == DP_TYPE_ZONED_DISK;
    const bool miscounts = known + 1 == capacity->blocks || (uint32_t)known == capacity->blocks;
    if ((host->usb && miscounts) ||
        (known > capacity->blocks && (zoned || capacity->blocks == DP_CAPACITY_10_OVERFLOW)))
        capacity->blocks = known;
}

static bool adopt_capacity(struct dp_disk *disk)
{
    const struct dp_capacity *capacity = &disk->capacity;
    const struct dp_pi_format format = {.block_bytes = capacity->block_bytes,
                                        .type = capacity->pi_type,
                                        .interval_exponent = capacity->interval_exponent};
    if (!dp_pi_format_is_valid(&format) || capacity->blocks == 0)
        return false;
    disk->format = format;
    disk->extent = (struct dp_extent){0, capacity->blocks};
    return true;
}

// A format is called for only on the drive's own word, which some give only to a read.
static void explain_no_capacity(struct dp_disk *disk, const struct dp_outcome *answer)
{
    disk->readiness = *answer;
    if (disk->capacity.blocks != 0) {
        disk->format.block_bytes = disk->capacity.block_bytes;
        const struct dp_outcome read = dp_disk_try_block(disk, 0);
        disk->format.block_bytes = 0;
        if (read.kind == DP_OUT_FORMAT_CORRUPT)
            disk->readiness = read;
    }
    disk->state = state_of(&disk->readiness);
    if (disk->state == DP_DISK_READY || disk->readiness.kind == DP_OUT_ILLEGAL) {
        disk->state = DP_DISK_NOT_READY;
        disk->readiness.kind = DP_OUT_NOT_READY;
        disk->readiness.why = disk->capacity.pi_type != 0 ? &no_type : &no_size;
    }
}

// sd reads a disk whatever TEST UNIT READY said, and so a read has the last word here too.
static void second_guess_test(struct dp_disk *disk)
{
    const enum dp_outcome_kind said = disk->readiness.kind;
    const bool names_state = is_about_disk(&disk->readiness) || said == DP_OUT_RESERVED ||
                             said == DP_OUT_WRITE_PROTECTED;
    if (disk->state != DP_DISK_NOT_READY && disk->state != DP_DISK_RESERVED)
        return;
    // Who will not wait for the disk does not want its medium touched either.
    if (disk->options.no_wait && !disk->is_replayed) {
        if (names_state)
            return;
    } else {
        const struct dp_outcome read = dp_disk_try_block(disk, 0);
        const bool reached = read.kind == DP_OUT_GOOD || dp_outcome_is_damage(&read);
        if (!reached && (names_state || !dp_outcome_may_be_the_block(&read)))
            return;
    }
    disk->state = DP_DISK_READY;
    disk->readiness = (struct dp_outcome){.kind = DP_OUT_GOOD};
    dp_scsi_of(disk)->skips_ready_test = !names_state;
}

void dp_scsi_ask_state(struct dp_disk *disk)
{
    struct dp_scsi_disk *scsi = dp_scsi_of(disk);
    const struct dp_request test = dp_cdb_test_unit_ready();
    // MegaRAID firmware refuses it for the drives that it keeps.
    scsi->skips_ready_test = disk->host.locator[0] != '\0';
    disk->readiness = scsi->skips_ready_test ? (struct dp_outcome){.kind = DP_OUT_GOOD}
                                             : dp_scsi_run(&disk->channel, &test);
    disk->state = state_of(&disk->readiness);
    disk->capacity = (struct dp_capacity){0};
    disk->format = (struct dp_pi_format){0};
    disk->extent = (struct dp_extent){0};

    struct dp_outcome outcome;
    const bool long_answered = ask_either_capacity(disk, &outcome);
    correct_by_kernel(disk, &outcome);
    // A disk that needs the long forms gets them for the blocks beyond the reach of the short.
    scsi->block_cdb_bytes = long_answered ? 16 : 10;
    if (!adopt_capacity(disk)) {
        if (disk->state == DP_DISK_READY)
            explain_no_capacity(disk, &outcome);
        return;
    }
    disk->features.size_is_cut = !long_answered && disk->extent.count == DP_CAPACITY_10_OVERFLOW;
    disk->features.type_is_hidden = !long_answered && scsi->inquiry.protect;
    second_guess_test(disk);
}
