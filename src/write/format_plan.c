// SPDX-License-Identifier: BSD-2-Clause
// Deciding what a format will ask of the drive, and whether it should.
#include <inttypes.h>

#include "base/text.h"
#include "write/format.h"

struct dp_format_text dp_format_describe(const struct dp_pi_format *format)
{
    struct dp_format_text described;
    DP_FORMAT(described.text, "type %u%s, %" PRIu32 "-byte blocks", format->type,
              format->type == 0 ? " (no protection)" : " protection", format->block_bytes);
    if (format->interval_exponent != 0)
        DP_APPEND(described.text, ", %" PRIu32 " intervals in each", dp_pi_intervals(format));
    return described;
}

static bool declares_types(const struct dp_disk *disk)
{
    return !disk->inquiry.protect || disk->vpd.supported_types != 0;
}

struct dp_format_text dp_format_describe_support(const struct dp_disk *disk)
{
    struct dp_format_text described = {"types 0"};
    const unsigned types = disk->vpd.supported_types;
    if (!declares_types(disk))
        return (struct dp_format_text){"protection, but does not say of which types"};
    if (types == 0)
        return (struct dp_format_text){"only type 0 (no protection)"};
    for (unsigned type = 1; type <= 3; type++) {
        if (types >> type & 1)
            DP_APPEND(described.text, "%s %u", types >> (type + 1) != 0 ? "," : " and", type);
    }
    if (disk->vpd.supports_intervals)
        DP_APPEND(described.text, ", with protection intervals");
    return described;
}

static struct dp_block_descriptor read_descriptor(struct dp_disk *disk)
{
    enum { ERROR_RECOVERY_PAGE = 0x01 };
    static const uint8_t pages[] = {ERROR_RECOVERY_PAGE, DP_MODE_PAGE_CONTROL};
    struct dp_block_descriptor descriptor = {0};
    for (size_t i = 0; i < DP_COUNT(pages) && descriptor.block_bytes == 0; i++) {
        uint8_t reply[252];
        descriptor = dp_decode_block_descriptor(
            reply, dp_channel_fetch(&disk->channel,
                                    dp_cdb_mode_sense(pages[i], reply, sizeof reply), NULL));
    }
    return descriptor;
}

// After an interrupted format, the descriptor has the size that was meant.
static uint32_t present_block_bytes(const struct dp_format_job *job)
{
    if (job->disk->state != DP_DISK_READY && job->selected.block_bytes != 0)
        return job->selected.block_bytes;
    return job->disk->capacity.block_bytes;
}

static bool check_order(const struct dp_format_job *job, struct dp_error *error)
{
    const struct dp_pi_format *format = &job->order.format;
    if (format->block_bytes == 0 || format->block_bytes > DP_MAX_BLOCK_BYTES)
        return dp_fail(error, DP_USAGE, "%s does not say what its block size is; give --block-size",
                       job->disk->target);
    return dp_pi_format_is_valid(format) ||
           dp_fail(error, DP_USAGE,
                   "a %" PRIu32 "-byte block does not split into %" PRIu32
                   " intervals of an even number of bytes; lower --interval-exponent",
                   format->block_bytes, dp_pi_intervals(format));
}

static void check_block_size(const struct dp_pi_format *format, struct dp_gate_entry *entry)
{
    const uint32_t bytes = format->block_bytes;
    if (format->type == 0 || (bytes & (bytes - 1)) == 0)
        return;
    uint32_t data_bytes = 512;
    while (data_bytes * 2 < bytes)
        data_bytes *= 2;
    dp_gate_refuse(
        entry,
        "the block size counts only user data, and PI is added on top of it, so %" PRIu32
        "-byte blocks with type %u would be of no use to Linux; give --block-size %" PRIu32
        ", or --force if you mean it",
        bytes, format->type, data_bytes);
}

static void check_drive(const struct dp_pi_format *format, struct dp_gate_entry *entry)
{
    const struct dp_disk *disk = entry->disk;
    if (disk->host.usb || disk->vpd.ata)
        dp_gate_refuse(entry,
                       "it is behind %s, where FORMAT UNIT may do nothing or leave the disk "
                       "unusable; attach a SAS disk to a SAS adapter, or give --force",
                       disk->host.usb ? "a USB bridge" : "ATA translation");
    if (format->type != 0 && declares_types(disk) &&
        !(disk->vpd.supported_types >> format->type & 1))
        dp_gate_refuse(entry, "it supports %s; choose from that, or give --force to try type %u",
                       dp_format_describe_support(disk).text, format->type);
    if (format->interval_exponent != 0 && !disk->vpd.supports_intervals)
        dp_gate_refuse(entry, "it does not support protection intervals; leave out "
                              "--interval-exponent, or give --force to try");
}

bool dp_format_plan(struct dp_format_job *job, struct dp_gate_entry *entry,
                    const struct dp_format_order *order, bool force, struct dp_error *error)
{
    struct dp_disk *disk = entry->disk;
    *job = (struct dp_format_job){.disk = disk, .claim = &entry->claim, .order = *order};
    dp_disk_profile(disk, &job->before);
    if (disk->kind == DP_TARGET_IMAGE)
        return dp_fail(error, DP_USAGE,
                       "%s is an image, which has no drive to format it; name a disk, or make one "
                       "with 'dpscan create'",
                       disk->target);
    job->selected = read_descriptor(disk);
    if (order->format.block_bytes == 0)
        job->order.format.block_bytes = present_block_bytes(job);
    if (!check_order(job, error))
        return false;
    if (!force) {
        check_drive(&job->order.format, entry);
        check_block_size(&job->order.format, entry);
    }
    return true;
}

static bool is_at_gate(const struct dp_gate *gate, const struct dp_host_device *unit)
{
    for (size_t i = 0; i < gate->count; i++) {
        if (dp_host_same_disk(&gate->entries[i].disk->host, unit))
            return true;
    }
    return false;
}

bool dp_format_check_units(struct dp_gate *gate, struct dp_error *error)
{
    for (size_t i = 0; i < gate->count && !gate->rules.force; i++) {
        const struct dp_disk *disk = gate->entries[i].disk;
        struct dp_host_list all = {0};
        if (disk->kind == DP_TARGET_DEVICE && !dp_host_list(gate->rules.root, &all, error))
            return false;
        for (const struct dp_host_device *unit = all.paths;
             unit != NULL && unit < all.paths + all.count; unit++) {
            if (dp_host_share_target(&disk->host, unit) && !is_at_gate(gate, unit))
                dp_gate_refuse(&gate->entries[i],
                               "%s is another logical unit of the same target, and on a drive with "
                               "two actuators a format can erase both; if its data is safe or "
                               "unwanted, give --force",
                               unit->block_node[0] != '\0' ? unit->block_node : unit->address);
        }
        dp_host_list_free(&all);
    }
    return true;
}

// The descriptor counts too: a size that was selected earlier would take effect now.
bool dp_format_selects_size(const struct dp_format_job *job)
{
    const uint32_t wanted = job->order.format.block_bytes;
    return wanted != present_block_bytes(job) ||
           (job->selected.block_bytes != 0 && wanted != job->selected.block_bytes);
}

struct dp_block_descriptor dp_format_wanted_descriptor(const struct dp_format_job *job)
{
    return (struct dp_block_descriptor){.is_long = job->selected.is_long,
                                        .block_bytes = job->order.format.block_bytes};
}
