// SPDX-License-Identifier: BSD-2-Clause
// Formatted, unmapped and uninitialised blocks.
#include "emu/blank.h"

#include <string.h>

#include "base/bytes.h"
#include "base/random.h"

void dp_emu_invert_tuples(const struct dp_pi_format *format, uint8_t *wire, size_t blocks)
{
    const size_t tuples = format->type != 0 ? blocks << format->interval_exponent : 0;
    for (size_t i = 0; i < tuples; i++) {
        uint8_t *tuple = wire + dp_pi_tuple_offset(format, i);
        for (size_t at = 0; at < dp_pi_tuple_bytes(format); at += sizeof(uint64_t))
            dp_put_le64(tuple + at, ~dp_get_le64(tuple + at));
    }
}

void dp_emu_blank_block(const struct dp_pi_format *format, uint8_t *wire)
{
    memset(wire, 0, dp_pi_wire_bytes(format));
    dp_emu_invert_tuples(format, wire, 1);
}

// Random tuples over zeros, of which none is an escape or right by chance.
static void put_garbage(const struct dp_pi_format *format, uint64_t lba, uint8_t *wire)
{
    for (uint32_t i = 0; format->type != 0 && i < dp_pi_intervals(format); i++) {
        uint8_t *tuple = wire + dp_pi_tuple_offset(format, i);
        for (size_t at = 0; at < dp_pi_tuple_bytes(format); at += sizeof(uint64_t))
            dp_put_be64(tuple + at, (dp_random_next(&lba) | 1ULL << 48) & ~(1ULL << 32));
    }
}

void dp_emu_blank_unwritten(const struct dp_emu_task *task, struct dp_extent piece, uint8_t *wire)
{
    const struct dp_pi_format *format = &task->state.format;
    for (size_t i = 0; i < piece.count; i++, wire += dp_pi_wire_bytes(format)) {
        const bool garbage = piece.lba + i >= task->state.garbage_lba;
        if ((task->marks[i] & DP_MARK_WRITTEN) || !(garbage || task->drive->identity.thin))
            continue;
        dp_emu_blank_block(format, wire);
        if (garbage)
            put_garbage(format, piece.lba + i, wire);
    }
}
