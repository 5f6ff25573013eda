// SPDX-License-Identifier: BSD-2-Clause
// FORMAT UNIT on the emulated drive.
#include <time.h>

#include "base/bytes.h"
#include "emu/commands.h"
#include "emu/store.h"

enum { LONGLIST = 0x20, FMTDATA = 0x10, CMPLST = 0x08 };
enum { FOV = 0x80, NEEDS_FOV = 0x78, IMMED = 0x02 };

struct order {
    uint8_t type;
    uint8_t interval_exponent;
    bool immediate;
};

// The wall clock, since a format goes on while no process has the disk open.
uint64_t dp_emu_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

uint32_t dp_emu_format_progress(const struct dp_emu_state *state)
{
    const uint64_t now = dp_emu_now_ms();
    if (now < state->format_start_ms || now >= state->format_end_ms)
        return DP_EMU_NO_PROGRESS;
    return (uint32_t)((now - state->format_start_ms) * 65536 /
                      (state->format_end_ms - state->format_start_ms));
}

static bool is_valid_cdb(const struct dp_emu_task *task)
{
    // The types that each value of FMTPINFO can ask for.
    static const uint8_t types[] = {0x1, 0x0, 0x2, 0xC};
    const uint8_t fmtpinfo = task->cdb[1] >> 6;
    const uint8_t ffmt = task->cdb[4] & 3;
    return (types[fmtpinfo] & dp_quirk_types(task->quirks)) &&
           (fmtpinfo == 0 || (task->cdb[1] & FMTDATA)) && ffmt != 3 &&
           (ffmt == 0 || !dp_quirk_is(task->quirks, DP_QUIRK_FAST_FORMAT, DP_FAST_REFUSED));
}

static enum dp_emu_sense parse_header(const struct dp_emu_task *task, struct order *order)
{
    const uint8_t fmtpinfo = task->cdb[1] >> 6;
    const bool is_long = task->cdb[1] & LONGLIST;
    const uint8_t *header = task->request->data_out;
    if (dp_emu_received_bytes(task) < (is_long ? 8U : 4U))
        return DP_EMU_BAD_LIST_LENGTH;
    const uint8_t usage = header[0] & 7;
    if (usage > (fmtpinfo == 3) || ((header[1] & NEEDS_FOV) && !(header[1] & FOV)) ||
        (is_long && header[3] > 0x0F))
        return DP_EMU_BAD_PARAMETER;
    order->type = (uint8_t)(fmtpinfo != 0 ? fmtpinfo - 1 + usage : 0);
    order->interval_exponent = is_long ? header[3] : 0;
    order->immediate = header[1] & IMMED;
    return (dp_quirk_types(task->quirks) >> order->type & 1) ? DP_EMU_OK : DP_EMU_BAD_PARAMETER;
}

static bool choose_shape(struct dp_emu_task *task, struct order order)
{
    struct dp_emu_state *state = &task->state;
    const uint32_t block_bytes = (uint32_t)dp_quirk_value(task->quirks, DP_QUIRK_FORMAT_BLOCK_SIZE,
                                                          state->selected_block_bytes);
    if (block_bytes != state->selected_block_bytes)
        state->selected_blocks = dp_emu_max_blocks(&task->drive->identity, block_bytes);
    state->format.block_bytes = state->selected_block_bytes = block_bytes;
    state->blocks = state->selected_blocks;
    if (!dp_quirk_is(task->quirks, DP_QUIRK_AFTER_FORMAT, DP_AFTER_SAME_TYPE)) {
        state->format.type = order.type;
        state->format.interval_exponent = order.interval_exponent;
    }
    return dp_emu_shape_is_valid(&task->drive->identity, &state->format, state->blocks);
}

static void choose_outcome(struct dp_emu_task *task)
{
    struct dp_emu_state *state = &task->state;
    const bool fast = task->cdb[4] & 3;
    state->flags &= ~(uint32_t)(DP_EMU_CORRUPT | DP_EMU_BAD_P_TYPE);
    if (dp_quirk_is(task->quirks, DP_QUIRK_AFTER_FORMAT, DP_AFTER_UNREADABLE))
        state->flags |= DP_EMU_UNREADABLE;
    if (dp_quirk_is(task->quirks, DP_QUIRK_AFTER_FORMAT, DP_AFTER_CORRUPT))
        state->flags |= DP_EMU_CORRUPT;
    if (task->cdb[1] & CMPLST)
        state->grown_defects = 0;
    state->garbage_lba = fast && dp_quirk_is(task->quirks, DP_QUIRK_FAST_FORMAT, DP_FAST_GARBAGE)
                             ? 0
                             : DP_EMU_NO_LBA;
    state->format_start_ms = dp_emu_now_ms();
    state->format_end_ms =
        state->format_start_ms + dp_quirk_value(task->quirks, DP_QUIRK_FORMAT_TIME, 0);
}

bool dp_emu_format_unit(struct dp_emu_task *task)
{
    struct order order = {0};
    if (!is_valid_cdb(task))
        return dp_emu_refuse(task, DP_EMU_BAD_CDB);
    const enum dp_emu_sense sense =
        (task->cdb[1] & FMTDATA) ? parse_header(task, &order) : DP_EMU_OK;
    if (sense != DP_EMU_OK)
        return dp_emu_refuse(task, sense);
    if (!choose_shape(task, order))
        return dp_emu_refuse(task, DP_EMU_BAD_PARAMETER);
    choose_outcome(task);
    if (!order.immediate)
        task->linger_ms += task->state.format_end_ms - task->state.format_start_ms;
    return dp_store_erase(task) || dp_emu_fail_file(task);
}
