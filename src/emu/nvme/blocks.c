// SPDX-License-Identifier: BSD-2-Clause
// The commands that reach blocks on the emulated NVMe controller, and the rules of PRINFO.
#include <string.h>
#include <unistd.h>

#include "emu/nvme/nvme.h"
#include "emu/store.h"

enum { WRITE = 0x01, READ = 0x02, WRITE_UNCORRECTABLE = 0x04, COMPARE = 0x05, VERIFY = 0x0C };
enum {
    CHECKS_STORAGE = 1 << 24,
    CHECKS_REF = 1 << 26,
    CHECKS_APP = 1 << 27,
    CHECKS_GUARD = 1 << 28
};
enum {
    CHECKS = CHECKS_STORAGE | CHECKS_REF | CHECKS_APP | CHECKS_GUARD,
    ACTS = 1 << 29,
    FUA = 1 << 30
};

// No transfer is larger than a piece, so the scratch space holds all of a command's blocks.
struct access {
    struct dp_emu_queue *queue;
    struct dp_emu_task *task;
    const struct dp_pi_format *format;
    uint8_t opcode;
    struct dp_extent blocks;
    uint32_t flags;
    struct dp_tuple first; // the tags of the first block
    uint16_t app_mask;
    size_t metadata_bytes; // that travel with each block
    size_t stride_bytes;   // of one block in the host's data
};

// Takes the tags a bit at a time, so that it shares no arithmetic with the host.
static void parse_tags(const uint32_t *dwords, struct access *access)
{
    const uint32_t space[] = {dwords[14], dwords[3], dwords[2]};
    const unsigned ref_bits = dp_pi_ref_bits(access->format);
    for (unsigned i = 0; i < ref_bits + access->format->storage_bits; i++) {
        const uint64_t bit = space[i / 32] >> i % 32 & 1;
        if (i < ref_bits)
            access->first.ref |= bit << i;
        else
            access->first.storage |= bit << (i - ref_bits);
    }
    access->first.app = dwords[15] & 0xFFFF;
    access->app_mask = (uint16_t)(dwords[15] >> 16);
}

static struct access parse(struct dp_emu_queue *queue)
{
    const uint32_t *dwords = queue->request->dwords;
    struct dp_emu_task *task = queue->task;
    const struct dp_pi_format *format = &task->state.format;
    struct access access = {
        .queue = queue,
        .task = task,
        .format = format,
        .opcode = dwords[0] & 0xFF,
        .blocks = {(uint64_t)dwords[11] << 32 | dwords[10], (dwords[12] & 0xFFFF) + 1U},
        .flags = dwords[12] & (format->type != 0 ? CHECKS | ACTS | FUA : FUA),
    };
    parse_tags(dwords, &access);
    if (!(access.flags & ACTS) || format->spare_bytes != 0)
        access.metadata_bytes = dp_pi_metadata_bytes(format);
    access.stride_bytes =
        format->block_bytes + (task->state.interleaved ? access.metadata_bytes : 0);
    return access;
}

static bool checks_nothing(const struct access *access)
{
    const struct dp_quirks *quirks = access->task->quirks;
    return dp_quirk_on(quirks, DP_QUIRK_NO_CHECKS) || dp_quirk_on(quirks, DP_QUIRK_IGNORE_PROTECT);
}

static enum dp_emu_status judge_protection(const struct access *access)
{
    const struct dp_pi_format *format = access->format;
    if (checks_nothing(access) || format->type == 0)
        return DP_EMU_SUCCESS;
    if ((access->flags & ACTS) && (access->opcode == VERIFY || access->opcode == COMPARE))
        return DP_EMU_INVALID_FIELD;
    if (!(access->flags & ACTS) && dp_quirk_on(access->task->quirks, DP_QUIRK_REFUSE_PROTECT))
        return DP_EMU_INVALID_PI;
    const bool is_lba = access->first.ref == (access->blocks.lba & dp_pi_ref_ones(format));
    return (access->flags & CHECKS_REF) && (format->type == 3 || (format->type == 1 && !is_lba))
               ? DP_EMU_INVALID_PI
               : DP_EMU_SUCCESS;
}

static enum dp_emu_status judge_command(const struct access *access)
{
    const struct dp_emu_task *task = access->task;
    const struct dp_nvme_request *request = access->queue->request;
    const uint64_t count = access->blocks.count;
    if (access->blocks.lba >= task->state.blocks || count > task->state.blocks - access->blocks.lba)
        return DP_EMU_LBA_OUT_OF_RANGE;
    if (access->opcode == WRITE_UNCORRECTABLE)
        return DP_EMU_SUCCESS;
    if (count * access->stride_bytes > 4096ULL << dp_emu_transfer_exponent(task) ||
        count > dp_quirk_value(task->quirks, DP_QUIRK_HIDDEN_MAX_TRANSFER, UINT32_MAX) ||
        dp_emu_piece(task, access->blocks).count != count)
        return DP_EMU_INVALID_FIELD;
    // A real drive would run over the end of the buffer.
    const uint64_t apart_bytes = task->state.interleaved ? 0 : count * access->metadata_bytes;
    if (access->opcode != VERIFY && (request->data_bytes < count * access->stride_bytes ||
                                     request->metadata_bytes < apart_bytes))
        return DP_EMU_TRANSFER_ERROR;
    return judge_protection(access);
}

static uint8_t *host_data(const struct access *access, size_t index)
{
    return access->queue->request->data + index * access->stride_bytes;
}

static uint8_t *host_metadata(const struct access *access, size_t index)
{
    return access->task->state.interleaved
               ? host_data(access, index) + access->format->block_bytes
               : access->queue->request->metadata + index * access->metadata_bytes;
}

static uint8_t *block_at(const struct access *access, size_t index)
{
    return access->task->scratch + index * dp_pi_wire_bytes(access->format);
}

static struct dp_tuple tags_at(const struct access *access, size_t index)
{
    struct dp_tuple tags = access->first;
    if (access->format->type != 3)
        tags.ref = (tags.ref + index) & dp_pi_ref_ones(access->format);
    return tags;
}

// The drive's own check, which shares no verdict with the host's in pi/check.h.
static enum dp_emu_status check_block(const struct access *access, size_t index)
{
    if (!(access->flags & CHECKS) || checks_nothing(access))
        return DP_EMU_SUCCESS;
    const struct dp_tuple tuple = dp_pi_get_tuple(access->format, block_at(access, index), 0);
    const struct dp_tuple due = tags_at(access, index);
    if (dp_tuple_is_escape(access->format, tuple))
        return DP_EMU_SUCCESS;
    if ((access->flags & CHECKS_GUARD) &&
        !dp_pi_guard_fits(access->format, block_at(access, index), 0))
        return DP_EMU_GUARD_ERROR;
    if ((access->flags & CHECKS_APP) && ((tuple.app ^ due.app) & access->app_mask))
        return DP_EMU_APP_TAG_ERROR;
    if ((access->flags & CHECKS_STORAGE) && tuple.storage != due.storage)
        return DP_EMU_STORAGE_TAG_ERROR;
    return (access->flags & CHECKS_REF) && tuple.ref != due.ref ? DP_EMU_REF_TAG_ERROR
                                                                : DP_EMU_SUCCESS;
}

// Metadata counts too, but for the tuple. Type 0 keeps none.
static bool equals_sent(const struct access *access, size_t index)
{
    const struct dp_pi_format *format = access->format;
    const uint8_t *stored = block_at(access, index);
    const size_t skipped = format->tuple_first ? dp_pi_tuple_bytes(format) : 0;
    return memcmp(stored, host_data(access, index), format->block_bytes) == 0 &&
           (format->type == 0 ||
            memcmp(stored + format->block_bytes + skipped, host_metadata(access, index) + skipped,
                   format->spare_bytes) == 0);
}

static enum dp_emu_status judge_stored(const struct access *access, size_t index)
{
    const struct dp_emu_task *task = access->task;
    const uint8_t mark = (task->state.flags & DP_EMU_MARKED) ? task->marks[index] : 0;
    if ((mark & DP_MARKS_UNREADABLE) || (task->state.flags & DP_EMU_UNREADABLE))
        return DP_EMU_UNRECOVERED_READ;
    if (mark == 0 && dp_quirk_on(task->quirks, DP_QUIRK_DULBE))
        return DP_EMU_DEALLOCATED;
    const enum dp_emu_status status = check_block(access, index);
    return status == DP_EMU_SUCCESS && access->opcode == COMPARE && !equals_sent(access, index)
               ? DP_EMU_COMPARE_FAILURE
               : status;
}

// Linux 6.12 leaves metadata that never came as it was, and 6.1 makes it zeros.
static void deliver(const struct access *access, size_t index)
{
    const struct dp_quirks *quirks = access->task->quirks;
    const uint8_t *stored = block_at(access, index);
    memcpy(host_data(access, index), stored, access->format->block_bytes);
    if (access->metadata_bytes == 0 || dp_quirk_is(quirks, DP_QUIRK_STRIP_PI, DP_STRIP_RESIDUAL))
        return;
    if (access->format->type == 0 || dp_quirk_on(quirks, DP_QUIRK_STRIP_PI))
        memset(host_metadata(access, index), 0, access->metadata_bytes);
    else
        memcpy(host_metadata(access, index), stored + access->format->block_bytes,
               access->metadata_bytes);
}

static void flip_in_transit(const struct access *access)
{
    const struct dp_quirks *quirks = access->task->quirks;
    for (unsigned i = 0; i < quirks->count; i++) {
        const struct dp_extent hit =
            dp_quirk_overlap(&quirks->items[i], DP_QUIRK_TRANSIT_FLIP, access->blocks);
        if (hit.count != 0 && dp_emu_count(access->task, DP_COUNTER_QUIRKS + i, 1) == 1)
            host_data(access, (size_t)(hit.lba - access->blocks.lba))[1] ^= 0x10;
    }
}

static enum dp_emu_status read_blocks(const struct access *access)
{
    if (!dp_store_medium.read(access->task, access->blocks, access->task->scratch))
        return dp_emu_status_of_file();
    for (size_t i = 0; i < access->blocks.count; i++) {
        const enum dp_emu_status status = judge_stored(access, i);
        access->queue->failed_lba = access->blocks.lba + i;
        if (status != DP_EMU_SUCCESS)
            return status;
        if (access->opcode == READ)
            deliver(access, i);
    }
    if (access->opcode == READ)
        flip_in_transit(access);
    return DP_EMU_SUCCESS;
}

static enum dp_emu_status receive(const struct access *access, size_t index)
{
    const struct dp_pi_format *format = access->format;
    uint8_t *block = block_at(access, index);
    memcpy(block, host_data(access, index), format->block_bytes);
    if (format->type != 0 && access->metadata_bytes != 0)
        memcpy(block + format->block_bytes, host_metadata(access, index), access->metadata_bytes);
    if (!(access->flags & ACTS))
        return check_block(access, index);
    dp_pi_put_guarded(format, block, 0, tags_at(access, index));
    return DP_EMU_SUCCESS;
}

// As on the SCSI disk, a misdirected range lands beside itself, after the rest.
static bool store_astray(const struct access *access)
{
    struct dp_emu_task *task = access->task;
    for (size_t i = 0; i < access->blocks.count; i++) {
        const struct dp_extent block = {access->blocks.lba + i, 1};
        if (!dp_emu_goes_astray(task, block) &&
            !dp_store_medium.write(task, block, block_at(access, i)))
            return false;
    }
    for (size_t i = 0; i < task->quirks->count; i++) {
        uint64_t destination;
        const struct dp_extent hit = dp_emu_misdirection(task, i, access->blocks, &destination);
        if (hit.count != 0 &&
            !dp_store_medium.write(task, (struct dp_extent){destination, hit.count},
                                   block_at(access, (size_t)(hit.lba - access->blocks.lba))))
            return false;
    }
    return true;
}

static enum dp_emu_status write_blocks(const struct access *access)
{
    struct dp_emu_task *task = access->task;
    for (size_t i = 0; i < access->blocks.count; i++) {
        const enum dp_emu_status status = receive(access, i);
        if (status != DP_EMU_SUCCESS)
            return status;
    }
    const bool stored = dp_emu_goes_astray(task, access->blocks)
                            ? store_astray(access)
                            : dp_store_medium.write(task, access->blocks, task->scratch);
    return stored && (!(access->flags & FUA) || fdatasync(task->drive->fd) == 0)
               ? DP_EMU_SUCCESS
               : dp_emu_status_of_file();
}

enum dp_emu_status dp_emu_nvme_access(struct dp_emu_queue *queue)
{
    struct dp_emu_task *task = queue->task;
    const struct access access = parse(queue);
    if (access.opcode == VERIFY && dp_quirk_on(task->quirks, DP_QUIRK_BLIND_VERIFY))
        return DP_EMU_SUCCESS;
    const enum dp_emu_status refusal = judge_command(&access);
    if (refusal != DP_EMU_SUCCESS)
        return refusal;
    const enum dp_emu_setback setback = dp_emu_setback_at(task, access.blocks);
    if (setback != DP_SETBACK_NONE)
        return dp_emu_suffer(queue, setback);
    if (dp_emu_meets_planted_error(task, access.blocks, &queue->failed_lba))
        return (enum dp_emu_status)(
            dp_quirk_value(task->quirks, DP_QUIRK_ERROR_STATUS, DP_EMU_INTERNAL_ERROR) & 0x7FF);
    if (access.opcode == WRITE_UNCORRECTABLE)
        return dp_store_mark(task, access.blocks, DP_MARK_BY_HOST, 0) ? DP_EMU_SUCCESS
                                                                      : dp_emu_status_of_file();
    return access.opcode == WRITE ? write_blocks(&access) : read_blocks(&access);
}
