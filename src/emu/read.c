// SPDX-License-Identifier: BSD-2-Clause
// READ and VERIFY on the emulated drive.
#include <string.h>

#include "emu/mishap.h"
#include "emu/path.h"

struct failure {
    enum dp_emu_sense sense;
    uint64_t lba;
};

static bool equals_sent(const struct dp_pi_format *format, const struct dp_emu_access *access,
                        const uint8_t *sent, const uint8_t *wire)
{
    if (access->tuples_travel || format->type == 0)
        return memcmp(sent, wire, access->stride_bytes) == 0;
    const size_t size = dp_pi_interval_bytes(format);
    for (size_t i = 0; i < dp_pi_intervals(format); i++) {
        if (memcmp(sent + i * size, wire + i * dp_pi_unit_bytes(format), size) != 0)
            return false;
    }
    return true;
}

static enum dp_emu_sense judge_block(const struct dp_emu_task *task,
                                     const struct dp_emu_access *access, uint64_t lba,
                                     const uint8_t *wire, uint8_t mark)
{
    if ((mark & (DP_MARK_SOFT | DP_MARK_HARD)) || (task->state.flags & DP_EMU_UNREADABLE))
        return DP_EMU_READ_ERROR;
    if (mark & DP_MARK_BY_HOST)
        return DP_EMU_MARKED_BAD;
    // Tuples that the host sent are compared with the medium's, in place of a check.
    const bool compares_tuples = access->byte_check != 0 && access->tuples_travel;
    const enum dp_emu_sense sense =
        compares_tuples ? DP_EMU_OK : dp_emu_check_block(task, access, lba, wire, true);
    if (sense != DP_EMU_OK || access->byte_check == 0)
        return sense;
    if (task->drive->identity.thin && mark == 0)
        return DP_EMU_MISCOMPARE_UNMAPPED;
    const size_t index = access->byte_check == 1 ? (size_t)(lba - access->blocks.lba) : 0;
    return equals_sent(&task->state.format, access,
                       task->request->data_out + index * access->stride_bytes, wire)
               ? DP_EMU_OK
               : DP_EMU_MISCOMPARE;
}

// False once the command need go no further.
static bool judge_piece(const struct dp_emu_task *task, const struct dp_emu_access *access,
                        struct dp_extent piece, const uint8_t *wire, struct failure *failure)
{
    const bool marked = task->state.flags & DP_EMU_MARKED;
    if (access->fields == 0 && access->byte_check == 0 && !marked &&
        !(task->state.flags & DP_EMU_UNREADABLE))
        return true;
    for (size_t i = 0; i < piece.count; i++, wire += dp_pi_wire_bytes(&task->state.format)) {
        const enum dp_emu_sense sense =
            judge_block(task, access, piece.lba + i, wire, marked ? task->marks[i] : 0);
        if (sense == DP_EMU_OK)
            continue;
        *failure = (struct failure){sense, piece.lba + i};
        if (!dp_quirk_is(task->quirks, DP_QUIRK_SENSE_LBA, DP_SENSE_LBA_LAST))
            return false;
    }
    return true;
}

// After a miscompare the information is an offset into the sent data, and no LBA.
static bool report(struct dp_emu_task *task, const struct dp_emu_access *access,
                   struct failure failure)
{
    if (failure.sense != DP_EMU_MISCOMPARE && failure.sense != DP_EMU_MISCOMPARE_UNMAPPED)
        return dp_emu_fail_block(task, access, failure.sense, failure.lba);
    return dp_emu_refuse(task, failure.sense);
}

// Reads and judges the blocks, straight into DATA where its layout allows. DATA may be NULL.
static bool walk(struct dp_emu_task *task, const struct dp_emu_access *access, uint8_t *data)
{
    const struct dp_pi_format *format = &task->state.format;
    const bool direct = data != NULL && access->stride_bytes == dp_pi_wire_bytes(format);
    struct failure failure = {DP_EMU_OK, 0};
    for (struct dp_extent rest = access->blocks; rest.count != 0;) {
        const struct dp_extent piece = dp_emu_piece(task, rest);
        const size_t offset = (size_t)(piece.lba - access->blocks.lba) * access->stride_bytes;
        uint8_t *wire = direct ? data + offset : task->scratch;
        if (!task->drive->medium->read(task, piece, wire))
            return dp_emu_fail_file(task);
        if (!judge_piece(task, access, piece, wire, &failure))
            break;
        if (data != NULL && !direct)
            dp_pi_strip(format, wire, (size_t)piece.count, data + offset);
        rest = dp_emu_rest(rest, piece);
    }
    if (failure.sense != DP_EMU_OK)
        return report(task, access, failure);
    dp_emu_count(task, access->counters + DP_PAGE_BYTES,
                 access->blocks.count * format->block_bytes);
    return true;
}

// The data is good, and the sense names the last block that needed correction.
static bool report_recovered(struct dp_emu_task *task, const struct dp_emu_access *access)
{
    uint64_t end = 0;
    for (size_t i = 0; i < task->quirks->count; i++) {
        const struct dp_extent hit =
            dp_quirk_overlap(&task->quirks->items[i], DP_QUIRK_RECOVERED, access->blocks);
        if (hit.count == 0)
            continue;
        dp_emu_count(task, access->counters + DP_PAGE_CORRECTED, hit.count);
        end = DP_MAX(end, dp_extent_end(hit));
    }
    return end == 0 ? dp_emu_finish(task, access->blocks)
                    : dp_emu_fail_block(task, access, DP_EMU_RECOVERED, end - 1);
}

bool dp_emu_read(struct dp_emu_task *task)
{
    struct dp_emu_access access;
    uint8_t *data = task->request->data_in;
    if (!dp_emu_begin_access(task, DP_EMU_READS, &access))
        return false;
    if (dp_emu_read_moves_nothing(task, access.blocks))
        return true;
    if (!walk(task, &access, data))
        return false;
    const size_t sent_bytes = (size_t)access.blocks.count * access.stride_bytes;
    task->reply->residual_bytes -= sent_bytes;
    if (sent_bytes != 0 && dp_quirk_is(task->quirks, DP_QUIRK_STRIP_PI, DP_STRIP_SILENT)) {
        memset(data + sent_bytes, 0, task->reply->residual_bytes);
        task->reply->residual_bytes = 0;
    }
    return dp_emu_carry_data_in(task, &access) && report_recovered(task, &access);
}

static bool verify(struct dp_emu_task *task)
{
    struct dp_emu_access access;
    if (dp_quirk_on(task->quirks, DP_QUIRK_BLIND_VERIFY))
        return true;
    return dp_emu_begin_access(task, DP_EMU_VERIFIES, &access) && walk(task, &access, NULL) &&
           report_recovered(task, &access);
}

bool dp_emu_verify(struct dp_emu_task *task)
{
    return dp_emu_carry_data_out(task, verify);
}
