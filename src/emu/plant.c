// SPDX-License-Identifier: BSD-2-Clause
// Filling blocks and damaging them.
#include "emu/plant.h"

#include <inttypes.h>

#include "base/file.h"
#include "base/random.h"
#include "emu/store.h"
#include "pi/damage.h"

static const struct dp_tag_rules linux_tags = {0};

static uint64_t block_seed(uint64_t seed, uint64_t lba)
{
    uint64_t state = dp_random_next(&seed) ^ lba;
    return dp_random_next(&state);
}

// As their owner would, so that a tool that loses them shows.
static void add_storage_tags(const struct dp_pi_format *format, struct dp_extent piece,
                             uint8_t *wire)
{
    for (size_t i = 0; format->storage_bits != 0 && i < piece.count; i++) {
        struct dp_tuple tuple = dp_pi_get_tuple(format, wire, i);
        tuple.storage = 0x5707A6E05707A6E1;
        dp_pi_put_tuple(format, wire, i, tuple);
    }
}

bool dp_emu_fill_blocks(struct dp_emu_task *task, struct dp_extent blocks, uint64_t seed)
{
    const struct dp_pi_format *format = &task->state.format;
    while (blocks.count != 0) {
        const struct dp_extent piece = dp_emu_piece(task, blocks);
        for (size_t i = 0; i < piece.count; i++) {
            uint64_t state = block_seed(seed, piece.lba + i);
            dp_random_fill(&state, task->scratch + i * format->block_bytes, format->block_bytes);
        }
        if (format->type != 0) {
            dp_pi_spread(format, task->scratch, (size_t)piece.count, task->scratch);
            dp_pi_stamp(format, &linux_tags, piece.lba, task->scratch, (size_t)piece.count);
            add_storage_tags(format, piece, task->scratch);
        }
        if (!dp_store_medium.write(task, piece, task->scratch))
            return false;
        blocks = dp_emu_rest(blocks, piece);
    }
    return true;
}

static void damage_block(const struct dp_pi_format *format, enum dp_emu_fault fault, uint64_t lba,
                         uint8_t *wire)
{
    static const enum dp_field fields[] = {[DP_EMU_FAULT_GUARD] = DP_FIELD_GUARD,
                                           [DP_EMU_FAULT_REF] = DP_FIELD_REF,
                                           [DP_EMU_FAULT_APP] = DP_FIELD_APP};
    if (fault == DP_EMU_FAULT_BIT_FLIP)
        dp_pi_flip_bit(format, &linux_tags, lba, wire, block_seed(0, lba));
    else
        dp_pi_damage_field(format, &linux_tags, lba, wire, fields[fault]);
}

bool dp_emu_damage_blocks(struct dp_emu_task *task, enum dp_emu_fault fault,
                          struct dp_extent blocks)
{
    const struct dp_pi_format *format = &task->state.format;
    if (fault >= DP_EMU_FAULT_MEDIUM)
        return dp_store_mark(task, blocks,
                             fault == DP_EMU_FAULT_MEDIUM ? DP_MARK_SOFT : DP_MARK_HARD, 0);
    while (blocks.count != 0) {
        const struct dp_extent piece = dp_emu_piece(task, blocks);
        if (!dp_store_medium.read(task, piece, task->scratch))
            return false;
        for (size_t i = 0; i < piece.count; i++)
            damage_block(format, fault, piece.lba + i,
                         task->scratch + i * dp_pi_wire_bytes(format));
        if (!dp_store_medium.write(task, piece, task->scratch))
            return false;
        blocks = dp_emu_rest(blocks, piece);
    }
    return true;
}

bool dp_emu_has_blocks(const struct dp_emu_state *state, struct dp_extent blocks,
                       struct dp_error *error)
{
    return (blocks.lba < state->blocks && blocks.count <= state->blocks - blocks.lba) ||
           dp_fail(error, DP_USAGE,
                   "the blocks from LBA %" PRIu64
                   " go past the end of the disk; stay within 0 to %" PRIu64,
                   blocks.lba, state->blocks - 1);
}

bool dp_emu_can_damage(const struct dp_emu_state *state, enum dp_emu_fault fault,
                       struct dp_extent blocks, struct dp_error *error)
{
    if (state->format.type == 0 && fault < DP_EMU_FAULT_BIT_FLIP)
        return dp_fail(
            error, DP_USAGE,
            "a type 0 disk has no tuples to damage; choose another fault, or a disk with PI");
    return dp_emu_has_blocks(state, blocks, error);
}

bool dp_emu_plant(const char *path, enum dp_emu_fault fault, uint64_t lba, uint64_t count,
                  struct dp_error *error)
{
    const struct dp_extent blocks = {lba, count};
    struct dp_emu_task *task = dp_store_open(path, true, error);
    if (task == NULL)
        return false;
    const bool planted = ((dp_store_lock(task) && dp_store_load_state(task)) ||
                          dp_fail_file(error, DP_FAILED, "lock", path)) &&
                         dp_emu_can_damage(&task->state, fault, blocks, error) &&
                         (dp_emu_damage_blocks(task, fault, blocks) ||
                          dp_fail_file(error, DP_FAILED, "write", path));
    task->transport.close(&task->transport);
    return planted;
}
