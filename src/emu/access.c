// SPDX-License-Identifier: BSD-2-Clause
// Parsing READ, WRITE and VERIFY, and the rules of the protect codes.
#include "emu/access.h"

#include "base/bytes.h"
#include "emu/path.h"
#include "pi/check.h"

enum { FUA = 0x08, FIRST_RESERVED_CODE = 6 };

static bool is_32_bytes(const struct dp_emu_task *task)
{
    return task->cdb[0] == 0x7F;
}

// Returns the byte of flags.
static uint8_t parse_cdb(const uint8_t *cdb, struct dp_emu_access *access)
{
    switch (cdb[0] >> 5) {
    case 0:
        access->blocks =
            (struct dp_extent){dp_get_be24(cdb + 1) & 0x1FFFFF, cdb[4] != 0 ? cdb[4] : 256};
        return 0;
    case 1:
        access->blocks = (struct dp_extent){dp_get_be32(cdb + 2), dp_get_be16(cdb + 7)};
        return cdb[1];
    case 5:
        access->blocks = (struct dp_extent){dp_get_be32(cdb + 2), dp_get_be32(cdb + 6)};
        return cdb[1];
    case 4:
        access->blocks = (struct dp_extent){dp_get_be64(cdb + 2), dp_get_be32(cdb + 10)};
        return cdb[1];
    default:
        access->blocks = (struct dp_extent){dp_get_be64(cdb + 12), dp_get_be32(cdb + 28)};
        access->app = dp_get_be16(cdb + 24);
        access->app_mask = dp_get_be16(cdb + 26);
        return cdb[10];
    }
}

static enum dp_emu_sense judge_cdb(const struct dp_emu_task *task, enum dp_emu_operation operation,
                                   const struct dp_emu_access *access)
{
    const uint8_t type = task->state.format.type;
    const bool protects = access->protect != 0;
    if (is_32_bytes(task) ? type != 2 : type == 2 && protects)
        return DP_EMU_BAD_OPCODE;
    if (protects && (type == 0 || access->protect >= FIRST_RESERVED_CODE ||
                     dp_quirk_on(task->quirks, DP_QUIRK_REFUSE_PROTECT)))
        return DP_EMU_BAD_CDB;
    if (operation == DP_EMU_WRITES && !protects && type != 0 && (task->state.flags & DP_EMU_RWWP))
        return DP_EMU_BAD_CDB;
    const bool too_long =
        access->blocks.count > dp_quirk_value(task->quirks, DP_QUIRK_MAX_TRANSFER, UINT32_MAX) ||
        access->blocks.count >
            dp_quirk_value(task->quirks, DP_QUIRK_HIDDEN_MAX_TRANSFER, UINT32_MAX);
    return too_long || access->byte_check == 2 ? DP_EMU_BAD_CDB : DP_EMU_OK;
}

static uint8_t checked_fields(const struct dp_emu_task *task, uint8_t protect)
{
    enum { TAGS = DP_FIELD_APP | DP_FIELD_REF, ALL = DP_FIELD_GUARD | TAGS };
    static const uint8_t by_code[FIRST_RESERVED_CODE] = {ALL, ALL, TAGS, 0, DP_FIELD_GUARD, ALL};
    const struct dp_emu_state *state = &task->state;
    if (state->format.type == 0 || (protect == 0 && (state->flags & DP_EMU_DPICZ)) ||
        dp_quirk_on(task->quirks, DP_QUIRK_NO_CHECKS) ||
        dp_quirk_on(task->quirks, DP_QUIRK_IGNORE_PROTECT))
        return 0;
    // A tag is checked only where the drive knows what it should be.
    const bool knows_app = is_32_bytes(task) && (state->flags & DP_EMU_ATO);
    const bool knows_ref = is_32_bytes(task) || state->format.type == 1;
    return by_code[protect] &
           (DP_FIELD_GUARD | (knows_app ? DP_FIELD_APP : 0) | (knows_ref ? DP_FIELD_REF : 0));
}

static bool fits_buffer(struct dp_emu_task *task, enum dp_emu_operation operation,
                        const struct dp_emu_access *access)
{
    const struct dp_request *request = task->request;
    uint64_t size_bytes = access->blocks.count * access->stride_bytes;
    if (operation == DP_EMU_VERIFIES && access->byte_check != 1)
        size_bytes = access->byte_check == 0 ? 0 : DP_MIN(size_bytes, access->stride_bytes);
    if (operation != DP_EMU_READS)
        return size_bytes <= dp_emu_received_bytes(task) || dp_emu_refuse(task, DP_EMU_DATA_PHASE);
    if (size_bytes <= (request->direction == DP_DATA_IN ? request->data_bytes : 0))
        return true;
    // What an adapter makes of an overrun.
    task->reply->host_status = DP_HOST_ERROR;
    return false;
}

bool dp_emu_begin_access(struct dp_emu_task *task, enum dp_emu_operation operation,
                         struct dp_emu_access *access)
{
    static const unsigned counters[] = {DP_COUNTER_READ_PAGE, DP_COUNTER_WRITE_PAGE,
                                        DP_COUNTER_VERIFY_PAGE};
    const struct dp_pi_format *format = &task->state.format;
    *access = (struct dp_emu_access){.counters = counters[operation]};
    const uint8_t flags = parse_cdb(task->cdb, access);
    access->protect = dp_quirk_on(task->quirks, DP_QUIRK_IGNORE_PROTECT) ? 0 : flags >> 5;
    access->byte_check = operation == DP_EMU_VERIFIES ? flags >> 1 & 3 : 0;
    access->force_unit_access = flags & FUA;
    const enum dp_emu_sense sense = judge_cdb(task, operation, access);
    if (sense != DP_EMU_OK)
        return dp_emu_refuse(task, sense);
    access->tuples_travel = access->protect != 0 && !dp_quirk_on(task->quirks, DP_QUIRK_STRIP_PI);
    access->stride_bytes = access->tuples_travel ? dp_pi_wire_bytes(format) : format->block_bytes;
    access->fields = checked_fields(task, access->protect);
    access->first_ref =
        is_32_bytes(task) ? dp_get_be32(task->cdb + 20) : (uint32_t)access->blocks.lba;
    return dp_emu_in_range(task, access->blocks) && fits_buffer(task, operation, access) &&
           dp_emu_reach(task, access->blocks);
}

enum dp_emu_sense dp_emu_check_block(const struct dp_emu_task *task,
                                     const struct dp_emu_access *access, uint64_t lba,
                                     const uint8_t *wire, bool honours_escape)
{
    const struct dp_pi_format *format = &task->state.format;
    const uint32_t ref =
        access->first_ref + (uint32_t)((lba - access->blocks.lba) << format->interval_exponent);
    for (uint32_t i = 0; access->fields != 0 && i < dp_pi_intervals(format); i++) {
        const struct dp_tuple tuple = dp_pi_get_tuple(format, wire, i);
        if (honours_escape && dp_tuple_is_escape(format, tuple))
            continue;
        if ((access->fields & DP_FIELD_GUARD) && !dp_pi_guard_fits(format, wire, i))
            return DP_EMU_BAD_GUARD;
        if ((access->fields & DP_FIELD_APP) && ((tuple.app ^ access->app) & access->app_mask))
            return DP_EMU_BAD_APP;
        // An image may have longer or shorter tags than a CDB.
        if ((access->fields & DP_FIELD_REF) &&
            ((tuple.ref ^ (ref + i)) & dp_pi_ref_ones(format) & UINT32_MAX) != 0)
            return DP_EMU_BAD_REF;
    }
    return DP_EMU_OK;
}

static uint64_t reported_lba(const struct dp_emu_task *task, struct dp_extent blocks, uint64_t lba)
{
    switch (dp_quirk_value(task->quirks, DP_QUIRK_SENSE_LBA, DP_SENSE_LBA_LAST)) {
    case DP_SENSE_LBA_NONE:
        return DP_EMU_NO_LBA;
    case DP_SENSE_LBA_WRONG:
        return lba + 1 < dp_extent_end(blocks) || lba == 0 ? lba + 1 : lba - 1;
    case DP_SENSE_LBA_OUTSIDE:
        return dp_extent_end(blocks) + 0x1234;
    default:
        return lba;
    }
}

bool dp_emu_fail_block(struct dp_emu_task *task, const struct dp_emu_access *access,
                       enum dp_emu_sense sense, uint64_t lba)
{
    if (sense == DP_EMU_READ_ERROR)
        dp_emu_count(task, access->counters + DP_PAGE_UNCORRECTED, 1);
    return dp_emu_raise(task, dp_emu_condition(sense, reported_lba(task, access->blocks, lba)));
}
