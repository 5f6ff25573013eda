// SPDX-License-Identifier: BSD-2-Clause
// Formatting with MODE SELECT and FORMAT UNIT.
#include <inttypes.h>

#include "dev/scsi/scsi.h"
#include "scsi/shorten.h"

static struct dp_block_descriptor read_descriptor(struct dp_disk *disk)
{
    enum { ERROR_RECOVERY_PAGE = 0x01 };
    static const uint8_t pages[] = {ERROR_RECOVERY_PAGE, DP_MODE_PAGE_CONTROL};
    struct dp_block_descriptor descriptor = {0};
    for (size_t i = 0;
         !disk->host.usb_storage && i < DP_COUNT(pages) && descriptor.block_bytes == 0; i++) {
        uint8_t reply[252];
        descriptor = dp_decode_block_descriptor(
            reply, dp_scsi_fetch_mode(disk, pages[i], reply, sizeof reply));
    }
    return descriptor;
}

// After an interrupted format, the descriptor has the size that was meant.
static uint32_t present_block_bytes(const struct dp_disk *disk)
{
    const uint32_t selected_bytes = dp_scsi_of(disk)->selected.block_bytes;
    return disk->state != DP_DISK_READY && selected_bytes != 0 ? selected_bytes
                                                               : disk->capacity.block_bytes;
}

// What MODE SELECT must choose first; of size 0 if nothing. The old descriptor counts too, since a
// size that was selected earlier would take effect.
static struct dp_block_descriptor descriptor_for(const struct dp_disk *disk, uint32_t block_bytes)
{
    const struct dp_block_descriptor *selected = &dp_scsi_of(disk)->selected;
    const bool differs = block_bytes != present_block_bytes(disk) ||
                         (selected->block_bytes != 0 && block_bytes != selected->block_bytes);
    return (struct dp_block_descriptor){.is_long = selected->is_long,
                                        .block_bytes = differs ? block_bytes : 0};
}

static struct dp_request select_request(const struct dp_disk *disk,
                                        const struct dp_block_descriptor *descriptor, bool save,
                                        uint8_t data[DP_MODE_SELECT_BYTES])
{
    return dp_scsi_of(disk)->short_mode_commands
               ? dp_cdb_select_descriptor_6(descriptor->blocks, descriptor->block_bytes, save, data)
               : dp_cdb_select_descriptor(descriptor, save, data);
}

static void show(struct dp_format_commands *commands, const char *name, struct dp_request request)
{
    commands->items[commands->count++] =
        (struct dp_shown_command){name, dp_format_hex(request.cdb, request.cdb_bytes),
                                  dp_format_hex(request.data_out, request.data_bytes)};
}

static bool plan(struct dp_gate_entry *entry, bool force, struct dp_format_order *order,
                 struct dp_format_commands *commands, struct dp_error *error)
{
    struct dp_disk *disk = entry->disk;
    if ((order->has_metadata && order->metadata_bytes != dp_pi_tuple_bytes(&order->format)) ||
        order->guard_bits > 16 || order->has_position)
        return dp_fail(
            error, DP_USAGE,
            "%s is SCSI, whose PI is always 8 bytes with a 16-bit guard; --metadata-size, "
            "--guard-bits and --tuple are for NVMe",
            disk->target);
    dp_scsi_of(disk)->selected = read_descriptor(disk);
    if (order->format.block_bytes == 0)
        order->format.block_bytes = present_block_bytes(disk);
    if (!force && (disk->host.usb || disk->features.ata))
        dp_gate_refuse(entry,
                       "it is behind %s, where FORMAT UNIT may do nothing or leave the disk "
                       "unusable; attach a SAS disk to a SAS adapter, or give --force",
                       disk->host.usb ? "a USB bridge" : "ATA translation");
    uint8_t data[DP_MODE_SELECT_BYTES];
    const struct dp_block_descriptor wanted = descriptor_for(disk, order->format.block_bytes);
    if (wanted.block_bytes != 0)
        show(commands, "MODE SELECT", select_request(disk, &wanted, true, data));
    show(commands, "FORMAT UNIT", dp_cdb_format_unit(&order->format, order->fast, data));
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

static bool check_reach(struct dp_gate *gate, struct dp_gate_entry *entry, struct dp_error *error)
{
    struct dp_host_list all = {0};
    if (entry->disk->has_nodes && !gate->rules.force &&
        !dp_host_list(gate->rules.root, &all, error))
        return false;
    for (size_t i = 0; i < all.count; i++) {
        const struct dp_host_device *unit = &all.paths[i];
        if (dp_host_share_target(&entry->disk->host, unit) && !is_at_gate(gate, unit))
            dp_gate_refuse(entry,
                           "%s is another logical unit of the same target, and on a drive with "
                           "two actuators a format can erase both; if its data is safe or "
                           "unwanted, give --force",
                           unit->block_node[0] != '\0' ? unit->block_node : unit->address);
    }
    dp_host_list_free(&all);
    return true;
}

// Not every drive can save mode parameters, and some that have the long MODE SENSE lack the long
// MODE SELECT.
static struct dp_outcome select_descriptor(struct dp_disk *disk,
                                           const struct dp_block_descriptor *descriptor)
{
    uint8_t data[DP_MODE_SELECT_BYTES];
    struct dp_request request = select_request(disk, descriptor, true, data);
    struct dp_outcome outcome = dp_scsi_run(&disk->channel, &request);
    if (dp_scsi_is_unknown_opcode(&outcome) && !dp_scsi_of(disk)->short_mode_commands) {
        dp_scsi_of(disk)->short_mode_commands = true;
        request = select_request(disk, descriptor, true, data);
        outcome = dp_scsi_run(&disk->channel, &request);
    }
    if (outcome.kind != DP_OUT_ILLEGAL)
        return outcome;
    request = select_request(disk, descriptor, false, data);
    return dp_scsi_run(&disk->channel, &request);
}

static bool select_size(struct dp_disk *disk, const struct dp_block_descriptor *wanted,
                        struct dp_error *error)
{
    const struct dp_outcome outcome = select_descriptor(disk, wanted);
    if (outcome.kind == DP_OUT_ILLEGAL && !dp_scsi_is_unknown_opcode(&outcome))
        return dp_fail(error, DP_FAILED,
                       "%s does not take %" PRIu32 "-byte blocks (%s), and was not formatted; see "
                       "its manual for the sizes that it has",
                       disk->target, wanted->block_bytes, dp_native_describe(outcome.native).text);
    return outcome.kind == DP_OUT_GOOD ||
           dp_fail_outcome(error, &outcome, "choosing the block size of %s", disk->target);
}

// Left selected, the new size would make some drives unreadable, and surprise the next format.
static bool put_size_back(struct dp_disk *disk)
{
    struct dp_block_descriptor old = dp_scsi_of(disk)->selected;
    if (old.block_bytes == 0)
        old = (struct dp_block_descriptor){.block_bytes = disk->format.block_bytes};
    return old.block_bytes != 0 && select_descriptor(disk, &old).kind == DP_OUT_GOOD;
}

static bool says_formatting(struct dp_sense_code code)
{
    enum { ASC_NOT_READY = 0x04, FORMAT_IN_PROGRESS = 0x04, OPERATION_IN_PROGRESS = 0x07 };
    return code.asc == ASC_NOT_READY &&
           (code.ascq == FORMAT_IN_PROGRESS || code.ascq == OPERATION_IN_PROGRESS);
}

// Some drives give their progress only to REQUEST SENSE, and some say there alone that they are
// busy.
static bool is_formatting(struct dp_disk *disk, struct dp_outcome *answer)
{
    *answer = dp_channel_execute(&disk->channel, &(struct dp_op){.verb = DP_VERB_TEST_READY});
    const bool said = says_formatting(dp_sense_code_of(answer->native));
    if (answer->kind != DP_OUT_GOOD && (!said || answer->has_progress))
        return said;
    uint8_t reply[DP_MAX_SENSE_BYTES];
    const struct dp_sense sense = dp_sense_decode(
        reply, dp_scsi_fetch(&disk->channel, dp_cdb_request_sense(reply, sizeof reply), NULL));
    if (!says_formatting(sense.code))
        return said;
    dp_outcome_take_sense(answer, &sense);
    return true;
}

static bool start(struct dp_disk *disk, const struct dp_format_order *order, struct dp_error *error)
{
    const struct dp_block_descriptor wanted = descriptor_for(disk, order->format.block_bytes);
    if (wanted.block_bytes != 0 && !select_size(disk, &wanted, error))
        return false;
    uint8_t header[DP_FORMAT_HEADER_BYTES];
    const struct dp_request request = dp_cdb_format_unit(&order->format, order->fast, header);
    const struct dp_outcome outcome = dp_scsi_run(&disk->channel, &request);
    // The command may have arrived although its answer did not.
    const bool unanswered = dp_outcome_is_no_answer(&outcome);
    struct dp_outcome answer;
    if (outcome.kind == DP_OUT_GOOD || (unanswered && is_formatting(disk, &answer)))
        return true;
    if (outcome.kind == DP_OUT_ILLEGAL)
        dp_error_set(error, DP_FAILED, "%s refused FORMAT UNIT (%s), and was not formatted; %s",
                     disk->target, dp_native_describe(outcome.native).text,
                     order->fast ? "try without --fast"
                                 : "see 'dpscan info' and its manual for the formats it has");
    else
        dp_error_set_outcome(error, &outcome, "FORMAT UNIT on %s", disk->target);
    if (wanted.block_bytes != 0 && (unanswered || !put_size_back(disk)))
        DP_APPEND(error->message, " (the new block size stays selected)");
    return false;
}

static struct dp_outcome_text reattach(const char *root, const struct dp_host_device *path)
{
    struct dp_outcome_text remedy = {""};
    if (dp_sysfs_has(root, "sys/bus/scsi/drivers/sd"))
        DP_FORMAT(remedy.text,
                  "pull and reseat it, or run 'echo 1 > /sys/bus/scsi/devices/%s/delete' and "
                  "'rescan-scsi-bus.sh'",
                  path->address);
    return remedy;
}

const struct dp_format_ops dp_scsi_format_ops = {plan, check_reach, start, is_formatting, reattach};
