// SPDX-License-Identifier: BSD-2-Clause
// The formats and the quirks that an emulated NVMe disk can have, and Format NVM.
#include <inttypes.h>
#include <string.h>

#include "emu/commands.h"
#include "emu/nvme/nvme.h"
#include "emu/store.h"

// The format that the disk was made with follows these, if it is not among them.
static const struct lba_format {
    uint32_t block_bytes;
    uint32_t metadata_bytes;
    enum dp_layout layout;
    uint8_t storage_bits;
} usual[] = {
    {512, 0, DP_LAYOUT_T10, 0},        {512, 8, DP_LAYOUT_T10, 0},
    {512, 16, DP_LAYOUT_T10, 0},       {512, 64, DP_LAYOUT_T10, 0},
    {512, 128, DP_LAYOUT_T10, 0},      {4096, 0, DP_LAYOUT_T10, 0},
    {4096, 8, DP_LAYOUT_T10, 0},       {4096, 16, DP_LAYOUT_T10, 0},
    {4096, 64, DP_LAYOUT_T10, 0},      {4096, 128, DP_LAYOUT_T10, 0},
    {4096, 16, DP_LAYOUT_CRC32C, 16},  {4096, 64, DP_LAYOUT_CRC32C, 16},
    {4096, 128, DP_LAYOUT_CRC32C, 16}, {4096, 16, DP_LAYOUT_CRC64, 0},
    {4096, 64, DP_LAYOUT_CRC64, 0},    {4096, 128, DP_LAYOUT_CRC64, 0},
};

static struct lba_format lba_format_of(const struct dp_pi_format *format)
{
    return (struct lba_format){format->block_bytes, (uint32_t)dp_pi_metadata_bytes(format),
                               format->layout, format->storage_bits};
}

static size_t index_of(const struct dp_pi_format *format)
{
    const struct lba_format wanted = lba_format_of(format);
    size_t i = 0;
    while (i < DP_COUNT(usual) &&
           (usual[i].block_bytes != wanted.block_bytes || usual[i].layout != wanted.layout ||
            usual[i].metadata_bytes != wanted.metadata_bytes ||
            usual[i].storage_bits != wanted.storage_bits))
        i++;
    return i;
}

bool dp_emu_lba_format(const struct dp_emu_identity *identity, size_t index, uint8_t type,
                       struct dp_pi_format *format)
{
    if (index >= DP_COUNT(usual) && index != index_of(&identity->first_format))
        return false;
    const struct lba_format shape =
        index < DP_COUNT(usual) ? usual[index] : lba_format_of(&identity->first_format);
    *format = (struct dp_pi_format){.block_bytes = shape.block_bytes,
                                    .type = type,
                                    .layout = shape.layout,
                                    .storage_bits = shape.storage_bits};
    return dp_pi_set_metadata(format, shape.metadata_bytes, false);
}

static bool is_among(enum dp_quirk_id id, const enum dp_quirk_id *ids, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (ids[i] == id)
            return true;
    }
    return false;
}

// The quirks that only NVMe has, and those that both protocols have.
static const enum dp_quirk_id own[] = {
    DP_QUIRK_DULBE,
    DP_QUIRK_ERROR_STATUS,
    DP_QUIRK_CRITICAL_WARNING,
    DP_QUIRK_FORMAT_ALL,
};
static const enum dp_quirk_id shared[] = {
    DP_QUIRK_STRIP_PI,
    DP_QUIRK_ADAPTER_LIMIT,
    DP_QUIRK_TRANSIT_FLIP,
    DP_QUIRK_BUSY,
    DP_QUIRK_LINK_ERROR,
    DP_QUIRK_NO_SENSE,
    DP_QUIRK_IGNORE_PROTECT,
    DP_QUIRK_REFUSE_PROTECT,
    DP_QUIRK_NO_CHECKS,
    DP_QUIRK_BLIND_VERIFY,
    DP_QUIRK_REJECT,
    DP_QUIRK_MAX_TRANSFER,
    DP_QUIRK_HIDDEN_MAX_TRANSFER,
    DP_QUIRK_DELAY,
    DP_QUIRK_SLOW,
    DP_QUIRK_SLOW_TIME,
    DP_QUIRK_ERROR_AT,
    DP_QUIRK_ERROR_TIMES,
    DP_QUIRK_TIMEOUT_AT,
    DP_QUIRK_DIE_AT,
    DP_QUIRK_DIE_AFTER,
    DP_QUIRK_DIE_AFTER_WRITES,
    DP_QUIRK_HANG_AT,
    DP_QUIRK_HANG_AFTER,
    DP_QUIRK_HANG_AFTER_WRITES,
    DP_QUIRK_HANG_TIME,
    DP_QUIRK_LOCKED,
    DP_QUIRK_TYPES,
    DP_QUIRK_NO_PI,
    DP_QUIRK_ZONED,
    DP_QUIRK_WRITE_PROTECT,
    DP_QUIRK_RESERVED,
    DP_QUIRK_PREDICTED_FAILURE,
    DP_QUIRK_TEMPERATURE,
    DP_QUIRK_HOURS,
    DP_QUIRK_WEAR,
    DP_QUIRK_DEFECTS,
    DP_QUIRK_SELF_TEST_FAILED,
    DP_QUIRK_FORMAT_TIME,
    DP_QUIRK_AFTER_FORMAT,
    DP_QUIRK_MISDIRECT,
    DP_QUIRK_DROP_WRITES,
    DP_QUIRK_NO_SPARES,
    DP_QUIRK_FILLED,
    DP_QUIRK_UNINITIALISED,
    DP_QUIRK_BAD_GUARD,
    DP_QUIRK_BAD_REF,
    DP_QUIRK_BAD_APP,
    DP_QUIRK_BIT_FLIP,
    DP_QUIRK_BAD_MEDIUM,
    DP_QUIRK_HARD_MEDIUM,
    DP_QUIRK_LOG,
};

static bool has_quirk(bool nvme, enum dp_quirk_id id)
{
    if (is_among(id, own, DP_COUNT(own)))
        return nvme;
    return !nvme || is_among(id, shared, DP_COUNT(shared));
}

static bool suits_nvme(const struct dp_emu_spec *spec, struct dp_error *error)
{
    enum { LONGEST_SERIAL = 20, LARGEST_BLOCK_BYTES = 65536, LARGEST_METADATA_BYTES = 128 };
    const struct dp_pi_format *format = &spec->format;
    if (format->block_bytes < 512 || format->block_bytes > LARGEST_BLOCK_BYTES ||
        dp_emu_nominal_bytes(format->block_bytes) != format->block_bytes)
        return dp_fail(error, DP_USAGE,
                       "an NVMe block cannot have %" PRIu32
                       " bytes; choose a power of two from 512 to 65536",
                       format->block_bytes);
    if (format->interval_exponent != 0 || spec->vendor != NULL ||
        spec->physical_block_bytes > format->block_bytes)
        return dp_fail(error, DP_USAGE,
                       "NVMe has no protection intervals, physical blocks or vendor's name; leave "
                       "those out");
    if (spec->serial != NULL && strlen(spec->serial) > LONGEST_SERIAL)
        return dp_fail(error, DP_USAGE, "the serial is too long; keep it to %d bytes",
                       LONGEST_SERIAL);
    return (dp_pi_format_is_valid(format) &&
            dp_pi_metadata_bytes(format) <= LARGEST_METADATA_BYTES &&
            (dp_pi_guard_bits(format) == 16 || format->block_bytes >= 4096)) ||
           dp_fail(
               error, DP_USAGE,
               "there is no such NVMe format; give at most 128 bytes of metadata, blocks of 4096 "
               "bytes or more for a wide guard, and a storage tag of up to 32 bits for a 16-bit "
               "guard, 16 to 64 for a 32-bit one and up to 48 for a 64-bit one");
}

bool dp_emu_suits_protocol(const struct dp_emu_spec *spec, const struct dp_quirks *quirks,
                           struct dp_error *error)
{
    for (size_t i = 0; i < quirks->count; i++) {
        if (!has_quirk(spec->nvme, quirks->items[i].id))
            return dp_fail(error, DP_USAGE,
                           "only %s disk has the quirk '%s'; leave it out, or change --protocol",
                           spec->nvme ? "a SCSI" : "an NVMe", dp_quirk_names[quirks->items[i].id]);
    }
    if (spec->nvme)
        return suits_nvme(spec, error);
    return (!dp_pi_is_extended(&spec->format) && !spec->interleaved) ||
           dp_fail(error, DP_USAGE,
                   "only NVMe has a choice of metadata and guards; add --protocol nvme");
}

void dp_emu_make_nvme(struct dp_emu_task *task, const struct dp_emu_spec *spec)
{
    struct dp_emu_identity *identity = &task->drive->identity;
    identity->nvme = true;
    identity->vendor[0] = '\0';
    identity->thin |= dp_quirk_on(task->quirks, DP_QUIRK_DULBE);
    identity->first_format = spec->format;
    task->state.lba_format = (uint8_t)index_of(&spec->format);
    task->state.interleaved = spec->interleaved;
}

enum dp_emu_status dp_emu_nvme_format(struct dp_emu_queue *queue)
{
    struct dp_emu_task *task = queue->task;
    struct dp_emu_state *state = &task->state;
    const uint32_t order = queue->request->dwords[10];
    const uint8_t type = order >> 5 & 7;
    const uint8_t index = (uint8_t)((order & 15) + 16 * (order >> 12 & 3));
    struct dp_pi_format format;
    if (type > 3 || !(dp_quirk_types(task->quirks) >> type & 1) ||
        !dp_emu_lba_format(&task->drive->identity, index, type, &format))
        return DP_EMU_INVALID_FORMAT;
    dp_pi_set_metadata(&format, dp_pi_metadata_bytes(&format), order >> 8 & 1);
    const uint64_t blocks = dp_emu_max_blocks(&task->drive->identity, format.block_bytes);
    if (!dp_emu_shape_is_valid(&task->drive->identity, &format, blocks))
        return DP_EMU_INVALID_FORMAT;
    if (!dp_quirk_is(task->quirks, DP_QUIRK_AFTER_FORMAT, DP_AFTER_SAME_TYPE)) {
        state->format = format;
        state->blocks = blocks;
        state->lba_format = index;
        state->interleaved = order >> 4 & 1;
    }
    state->flags &= ~(uint32_t)DP_EMU_CORRUPT;
    if (dp_quirk_is(task->quirks, DP_QUIRK_AFTER_FORMAT, DP_AFTER_UNREADABLE))
        state->flags |= DP_EMU_UNREADABLE;
    if (dp_quirk_is(task->quirks, DP_QUIRK_AFTER_FORMAT, DP_AFTER_CORRUPT))
        state->flags |= DP_EMU_CORRUPT;
    const uint64_t duration_ms = dp_quirk_value(task->quirks, DP_QUIRK_FORMAT_TIME, 0);
    state->garbage_lba = DP_EMU_NO_LBA;
    state->format_start_ms = dp_emu_now_ms();
    state->format_end_ms = state->format_start_ms + duration_ms;
    // The command ends only with the format.
    task->linger_ms += duration_ms != 0 ? duration_ms + 1 : 0;
    return dp_store_erase(task) ? DP_EMU_SUCCESS : dp_emu_status_of_file();
}
