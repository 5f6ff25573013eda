// SPDX-License-Identifier: BSD-2-Clause
// WRITE on the emulated drive.
#include <string.h>

#include "emu/mishap.h"
#include "emu/path.h"
#include "emu/store.h"

// The tuples that a drive makes when the host sends none.
static void generate_tuples(const struct dp_emu_task *task, struct dp_extent piece, uint8_t *wire)
{
    const struct dp_pi_format *format = &task->state.format;
    for (size_t i = 0; i < piece.count << format->interval_exponent; i++) {
        const struct dp_tuple tuple = {
            .app = (task->state.flags & DP_EMU_ATO) ? DP_APP_ESCAPE : 0,
            .ref = format->type == 1 ? piece.lba + i : dp_pi_ref_ones(format),
        };
        dp_pi_put_guarded(format, wire, i, tuple);
    }
}

// Stores those of the command's blocks that are in PART, from DESTINATION on.
static bool store(struct dp_emu_task *task, const struct dp_emu_access *access,
                  struct dp_extent part, uint64_t destination)
{
    const struct dp_pi_format *format = &task->state.format;
    while (part.count != 0) {
        const struct dp_extent piece = dp_emu_piece(task, part);
        const uint8_t *sent = task->request->data_out +
                              (size_t)(piece.lba - access->blocks.lba) * access->stride_bytes;
        if (access->stride_bytes == dp_pi_wire_bytes(format)) {
            memcpy(task->scratch, sent, (size_t)piece.count * access->stride_bytes);
        } else {
            dp_pi_spread(format, sent, (size_t)piece.count, task->scratch);
            generate_tuples(task, piece, task->scratch);
        }
        if (!task->drive->medium->write(task, (struct dp_extent){destination, piece.count},
                                        task->scratch))
            return dp_emu_fail_file(task);
        destination += piece.count;
        part = dp_emu_rest(part, piece);
    }
    return true;
}

// Misdirected blocks are stored last, so that the same command does not cover them up.
static bool store_astray(struct dp_emu_task *task, const struct dp_emu_access *access)
{
    for (struct dp_extent block = {access->blocks.lba, 1};
         dp_extent_holds(access->blocks, block.lba); block.lba++) {
        if (!dp_emu_goes_astray(task, block) && !store(task, access, block, block.lba))
            return false;
    }
    for (size_t i = 0; i < task->quirks->count; i++) {
        uint64_t destination;
        const struct dp_extent hit = dp_emu_misdirection(task, i, access->blocks, &destination);
        if (hit.count != 0 && !store(task, access, hit, destination))
            return false;
    }
    return true;
}

static bool check_sent_tuples(struct dp_emu_task *task, const struct dp_emu_access *access)
{
    for (size_t i = 0; access->tuples_travel && i < access->blocks.count; i++) {
        const uint64_t lba = access->blocks.lba + i;
        const enum dp_emu_sense sense = dp_emu_check_block(
            task, access, lba, task->request->data_out + i * access->stride_bytes, false);
        if (sense != DP_EMU_OK)
            return dp_emu_fail_block(task, access, sense, lba);
    }
    return true;
}

// To write part of the physical block that holds LBA, the drive must read the rest of it.
static bool can_read_neighbours(struct dp_emu_task *task, const struct dp_emu_access *access,
                                uint64_t lba)
{
    const uint64_t size = 1ULL << dp_emu_physical_exponent(task);
    const struct dp_extent physical = dp_extent_overlap((struct dp_extent){lba - lba % size, size},
                                                        (struct dp_extent){0, task->state.blocks});
    if (size == 1 || !(task->state.flags & DP_EMU_MARKED))
        return true;
    if (!dp_store_read_marks(task, physical))
        return dp_emu_fail_file(task);
    for (size_t i = 0; i < physical.count; i++) {
        if ((task->marks[i] & DP_MARK_SOFT) && !dp_extent_holds(access->blocks, physical.lba + i))
            return dp_emu_fail_block(task, access, DP_EMU_READ_ERROR, physical.lba + i);
    }
    return true;
}

static bool write_blocks(struct dp_emu_task *task)
{
    struct dp_emu_access access;
    if (!dp_emu_begin_access(task, DP_EMU_WRITES, &access))
        return false;
    const struct dp_extent blocks = access.blocks;
    if (blocks.count == 0)
        return true;
    if (!check_sent_tuples(task, &access) || !can_read_neighbours(task, &access, blocks.lba) ||
        !can_read_neighbours(task, &access, dp_extent_end(blocks) - 1))
        return false;
    if (task->is_torn)
        return store(task, &access, (struct dp_extent){blocks.lba, blocks.count / 2}, blocks.lba);
    if (dp_quirk_is(task->quirks, DP_QUIRK_LOSE_WRITE,
                    dp_emu_count(task, DP_COUNTER_CACHED_WRITES, 1))) {
        dp_emu_count(task, DP_COUNTER_LOST_WRITES, 1);
        return true;
    }
    if (!(dp_emu_goes_astray(task, blocks) ? store_astray(task, &access)
                                           : store(task, &access, blocks, blocks.lba)))
        return false;
    dp_emu_count(task, access.counters + DP_PAGE_BYTES,
                 blocks.count * task->state.format.block_bytes);
    return !access.force_unit_access || dp_emu_synchronize(task);
}

bool dp_emu_write(struct dp_emu_task *task)
{
    return dp_emu_carry_data_out(task, write_blocks);
}
