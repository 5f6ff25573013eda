// SPDX-License-Identifier: BSD-2-Clause
// Choosing a command's handler, and refusing what the drive's state forbids.
#include "emu/commands.h"

#include "base/bytes.h"

enum trait {
    ALWAYS = 1 << 0,    // answers while formatting, and past a unit attention
    CHANGES = 1 << 1,   // changes the file
    WRITES = 1 << 2,    // changes blocks
    SPINS = 1 << 3,     // needs a drive that is started
    FORMATTED = 1 << 4, // needs a sound format
    ACCESSES = 1 << 5,  // reaches blocks
    IMAGE = 1 << 6,     // an image has it too
    ANY_DEVICE = 1 << 7,
    READER = SPINS | FORMATTED | ACCESSES,
    WRITER = READER | CHANGES | WRITES,
};

enum { NO_ACTION = -1, VARIABLE_LENGTH = 0x7F };

struct command {
    bool (*run)(struct dp_emu_task *task);
    int action;
    unsigned traits;
    uint8_t opcode;
};

static bool test_unit_ready(struct dp_emu_task *task)
{
    const uint64_t sense = dp_quirk_value(task->quirks, DP_QUIRK_READY_SENSE, DP_EMU_OK);
    return sense == DP_EMU_OK || dp_emu_refuse(task, (enum dp_emu_sense)sense);
}

// Why a command with these traits cannot run now, if it cannot.
static struct dp_emu_condition readiness(struct dp_emu_task *task, unsigned traits)
{
    struct dp_emu_condition condition = dp_emu_condition(DP_EMU_OK, DP_EMU_NO_LBA);
    const uint32_t flags = task->state.flags;
    condition.progress = dp_emu_format_progress(&task->state);
    if (condition.progress != DP_EMU_NO_PROGRESS)
        condition.sense = DP_EMU_FORMATTING;
    else if ((traits & SPINS) && dp_quirk_on(task->quirks, DP_QUIRK_STATE))
        condition.sense = (enum dp_emu_sense)dp_quirk_value(task->quirks, DP_QUIRK_STATE, 0);
    else if ((traits & (ACCESSES | WRITES)) && dp_quirk_on(task->quirks, DP_QUIRK_LOCKED))
        condition.sense = dp_quirk_is(task->quirks, DP_QUIRK_LOCKED, DP_LOCKED_ATA)
                              ? DP_EMU_ABORTED
                              : DP_EMU_NO_ACCESS;
    else if ((traits & SPINS) && dp_emu_is_stopped(task))
        condition.sense = DP_EMU_NEEDS_START;
    else if (((traits & FORMATTED) && (flags & DP_EMU_CORRUPT)) ||
             ((traits & ACCESSES) && (flags & DP_EMU_BAD_P_TYPE)))
        condition.sense = DP_EMU_FORMAT_CORRUPT;
    else if ((traits & WRITES) &&
             ((flags & DP_EMU_SWP) || dp_quirk_on(task->quirks, DP_QUIRK_WRITE_PROTECT)))
        condition.sense = DP_EMU_WRITE_PROTECTED;
    return condition;
}

static bool request_sense(struct dp_emu_task *task)
{
    struct dp_emu_condition condition = readiness(task, SPINS | FORMATTED);
    if (condition.sense == DP_EMU_OK && dp_quirk_on(task->quirks, DP_QUIRK_PREDICTED_FAILURE))
        condition.sense = DP_EMU_FAILURE_PREDICTED;
    if (condition.sense == DP_EMU_OK && dp_quirk_on(task->quirks, DP_QUIRK_STANDBY) &&
        !dp_emu_is_ata(task))
        condition.sense = DP_EMU_STANDBY;
    return dp_emu_send(task, dp_emu_encode_sense(condition, task->cdb[1] & 1, dp_emu_page(task)),
                       task->cdb[4]);
}

#define COMMAND(opcode, action, run, traits)                                                       \
    {                                                                                              \
        run, action, traits, opcode                                                                \
    }
static const struct command commands[] = {
    COMMAND(0x88, NO_ACTION, dp_emu_read, READER | IMAGE),
    COMMAND(0x7F, 0x09, dp_emu_read, READER | IMAGE),
    COMMAND(0x08, NO_ACTION, dp_emu_read, READER | IMAGE),
    COMMAND(0x28, NO_ACTION, dp_emu_read, READER | IMAGE),
    COMMAND(0xA8, NO_ACTION, dp_emu_read, READER | IMAGE),
    COMMAND(0x8F, NO_ACTION, dp_emu_verify, READER | IMAGE),
    COMMAND(0x7F, 0x0A, dp_emu_verify, READER | IMAGE),
    COMMAND(0x2F, NO_ACTION, dp_emu_verify, READER | IMAGE),
    COMMAND(0x8A, NO_ACTION, dp_emu_write, WRITER | IMAGE),
    COMMAND(0x7F, 0x0B, dp_emu_write, WRITER | IMAGE),
    COMMAND(0x0A, NO_ACTION, dp_emu_write, WRITER | IMAGE),
    COMMAND(0x2A, NO_ACTION, dp_emu_write, WRITER | IMAGE),
    COMMAND(0xAA, NO_ACTION, dp_emu_write, WRITER | IMAGE),
    COMMAND(0x00, NO_ACTION, test_unit_ready, SPINS | FORMATTED | IMAGE | ANY_DEVICE),
    COMMAND(0x03, NO_ACTION, request_sense, ALWAYS | IMAGE | ANY_DEVICE),
    COMMAND(0x12, NO_ACTION, dp_emu_inquiry, ALWAYS | IMAGE | ANY_DEVICE),
    COMMAND(0xA0, NO_ACTION, dp_emu_report_luns, ALWAYS | IMAGE | ANY_DEVICE),
    COMMAND(0x25, NO_ACTION, dp_emu_read_capacity_10, FORMATTED | IMAGE),
    COMMAND(0x9E, 0x10, dp_emu_read_capacity_16, FORMATTED | IMAGE),
    COMMAND(0x1A, NO_ACTION, dp_emu_mode_sense, IMAGE),
    COMMAND(0x5A, NO_ACTION, dp_emu_mode_sense, IMAGE),
    COMMAND(0x35, NO_ACTION, dp_emu_synchronize, SPINS | FORMATTED | IMAGE),
    COMMAND(0x91, NO_ACTION, dp_emu_synchronize, SPINS | FORMATTED | IMAGE),
    COMMAND(0x5E, NO_ACTION, dp_emu_reserve_in, IMAGE),
    COMMAND(0x15, NO_ACTION, dp_emu_mode_select, CHANGES),
    COMMAND(0x55, NO_ACTION, dp_emu_mode_select, CHANGES),
    COMMAND(0x04, NO_ACTION, dp_emu_format_unit, SPINS | CHANGES | WRITES),
    COMMAND(0x1B, NO_ACTION, dp_emu_start_stop, 0),
    COMMAND(0x4D, NO_ACTION, dp_emu_log_sense, 0),
    COMMAND(0x85, NO_ACTION, dp_emu_ata_pass_through, 0),
    COMMAND(0x37, NO_ACTION, dp_emu_read_defects, SPINS),
    COMMAND(0xB7, NO_ACTION, dp_emu_read_defects, SPINS),
    COMMAND(0x07, NO_ACTION, dp_emu_reassign, WRITER),
    COMMAND(0x3F, NO_ACTION, dp_emu_write_long, WRITER),
    COMMAND(0x9F, 0x11, dp_emu_write_long, WRITER),
    COMMAND(0x42, NO_ACTION, dp_emu_unmap, WRITER),
    COMMAND(0x9E, 0x12, dp_emu_lba_status, READER),
};

static const struct command *find(const struct dp_emu_task *task)
{
    const uint8_t *cdb = task->cdb;
    const int action = cdb[0] == VARIABLE_LENGTH ? dp_get_be16(cdb + 8) : cdb[1] & 0x1F;
    for (size_t i = 0; i < DP_COUNT(commands); i++) {
        if (commands[i].opcode == cdb[0] &&
            (commands[i].action == NO_ACTION || commands[i].action == action))
            return &commands[i];
    }
    return NULL;
}

static bool has_trait(const struct dp_emu_task *task, enum trait trait)
{
    const struct command *command = find(task);
    return command != NULL && (command->traits & trait);
}

bool dp_emu_changes_drive(const struct dp_emu_task *task)
{
    return has_trait(task, CHANGES);
}

bool dp_emu_writes_blocks(const struct dp_emu_task *task)
{
    const struct command *command = find(task);
    return command != NULL && command->run == dp_emu_write;
}

bool dp_emu_always_answers(const struct dp_emu_task *task)
{
    return has_trait(task, ALWAYS);
}

static bool is_newer_than_scsi_2(uint8_t opcode)
{
    return opcode == 0x55 || opcode == 0x5A || (opcode >= 0x5E && opcode <= 0xA0);
}

static bool is_offered(const struct dp_emu_task *task, const struct command *command)
{
    return command != NULL && !dp_quirk_is(task->quirks, DP_QUIRK_REJECT, command->opcode) &&
           !(dp_quirk_on(task->quirks, DP_QUIRK_SCSI_2) && is_newer_than_scsi_2(command->opcode)) &&
           (!task->drive->is_image || (command->traits & IMAGE)) &&
           (!dp_quirk_on(task->quirks, DP_QUIRK_ENCLOSURE) || (command->traits & ANY_DEVICE));
}

// The top three bits of an opcode give its CDB's length.
static bool has_whole_cdb(const struct dp_emu_task *task)
{
    static const uint8_t group_bytes[] = {6, 10, 10, 32, 16, 12, 6, 6};
    return task->request->cdb_bytes >= group_bytes[task->cdb[0] >> 5] &&
           (task->cdb[0] != VARIABLE_LENGTH || task->cdb[7] == 0x18);
}

static bool conflicts_with_reservation(const struct dp_emu_task *task, unsigned traits)
{
    return ((traits & CHANGES) && dp_quirk_on(task->quirks, DP_QUIRK_RESERVED)) ||
           ((traits & ACCESSES) && dp_quirk_is(task->quirks, DP_QUIRK_RESERVED, DP_RESERVED_ALL));
}

void dp_emu_run(struct dp_emu_task *task)
{
    const struct command *command = find(task);
    if (!is_offered(task, command)) {
        dp_emu_refuse(task, DP_EMU_BAD_OPCODE);
        return;
    }
    const struct dp_emu_condition condition = readiness(task, command->traits);
    if (!has_whole_cdb(task))
        dp_emu_refuse(task, DP_EMU_BAD_CDB);
    else if (conflicts_with_reservation(task, command->traits))
        task->reply->status = DP_SCSI_RESERVATION_CONFLICT;
    else if (condition.sense != DP_EMU_OK && !(command->traits & ALWAYS))
        dp_emu_raise(task, condition);
    else if (command->run(task) && task->request->direction == DP_DATA_OUT)
        task->reply->residual_bytes = 0;
}

bool dp_emu_in_range(struct dp_emu_task *task, struct dp_extent blocks)
{
    const struct dp_extent all = {task->drive->first_lba, task->state.blocks};
    const bool starts_inside = dp_extent_holds(all, blocks.lba);
    if (starts_inside && blocks.count <= dp_extent_end(all) - blocks.lba)
        return true;
    return dp_emu_raise(task, dp_emu_condition(DP_EMU_OUT_OF_RANGE,
                                               starts_inside ? dp_extent_end(all) : blocks.lba));
}
