// SPDX-License-Identifier: BSD-2-Clause
// Making a new emulated disk.
#include <inttypes.h>
#include <string.h>
#include <sys/statvfs.h>

#include "base/file.h"
#include "base/number.h"
#include "base/random.h"
#include "base/signals.h"
#include "base/text.h"
#include "emu/nvme/nvme.h"
#include "emu/plant.h"
#include "emu/store.h"
#include "pi/crc.h"

static bool copy_name(char *field, size_t size, const char *what, const char *text,
                      struct dp_error *error)
{
    return dp_text_format(field, size, "%s", text) ||
           dp_fail(error, DP_USAGE, "the %s is too long; keep it to %zu bytes", what, size - 1);
}

// NAA 5 with no company's identifier. The low bits are left for the port's address.
static uint64_t derive_wwn(const char *serial)
{
    uint64_t state = dp_crc32c(0, (const uint8_t *)serial, strlen(serial));
    state = state << 32 | dp_crc32(0, (const uint8_t *)serial, strlen(serial));
    return 0x5ULL << 60 | (dp_random_next(&state) & 0xFFFFFFFFCULL);
}

static bool choose_names(const struct dp_emu_spec *spec, struct dp_emu_identity *identity,
                         struct dp_error *error)
{
    const char *vendor = dp_quirk_on(&identity->quirks, DP_QUIRK_ATA) ? "ATA" : "DPSCAN";
    char serial[sizeof identity->serial];
    DP_FORMAT(serial, "EMU%012" PRIX64, dp_random_seed() >> 16);
    if (!copy_name(identity->vendor, sizeof identity->vendor, "vendor",
                   spec->vendor != NULL ? spec->vendor : vendor, error) ||
        !copy_name(identity->product, sizeof identity->product, "product",
                   spec->product != NULL ? spec->product : "Emulated disk", error) ||
        !copy_name(identity->serial, sizeof identity->serial, "serial",
                   spec->serial != NULL ? spec->serial : serial, error))
        return false;
    identity->wwn = spec->wwn != 0 ? spec->wwn : derive_wwn(identity->serial);
    return true;
}

static bool choose_shape(const struct dp_emu_spec *spec, struct dp_emu_identity *identity,
                         struct dp_error *error)
{
    const struct dp_pi_format *format = &spec->format;
    const uint32_t physical_bytes =
        spec->physical_block_bytes != 0 ? spec->physical_block_bytes : format->block_bytes;
    if (format->block_bytes < DP_EMU_MIN_BLOCK_BYTES || format->block_bytes > DP_MAX_BLOCK_BYTES)
        return dp_fail(error, DP_USAGE,
                       "a block cannot have %" PRIu32 " bytes; choose from %u to %u",
                       format->block_bytes, DP_EMU_MIN_BLOCK_BYTES, DP_MAX_BLOCK_BYTES);
    if (!dp_pi_format_is_valid(format))
        return dp_fail(error, DP_USAGE,
                       "only types 2 and 3 have protection intervals, each of a whole, even number "
                       "of bytes; change the type or the interval exponent");
    if (spec->blocks == 0 || spec->blocks > DP_EMU_MAX_BLOCKS)
        return dp_fail(error, DP_USAGE, "a disk cannot have %s; choose from 1 to %s",
                       dp_format_blocks(spec->blocks).text,
                       dp_format_count(DP_EMU_MAX_BLOCKS).text);
    const uint32_t ratio = physical_bytes / format->block_bytes;
    if (physical_bytes % format->block_bytes != 0 || dp_emu_nominal_bytes(ratio) != ratio ||
        ratio > DP_EMU_PIECE_BLOCKS)
        return dp_fail(error, DP_USAGE,
                       "a physical block cannot have %" PRIu32
                       " bytes; give the block size times a power of two, up to %u",
                       physical_bytes, DP_EMU_PIECE_BLOCKS);
    if (!(dp_quirk_types(&identity->quirks) >> format->type & 1))
        return dp_fail(
            error, DP_USAGE,
            "with these quirks the disk does not support type %d; give a --type that it does",
            format->type);
    identity->capacity_bytes = spec->blocks * dp_emu_nominal_bytes(format->block_bytes);
    identity->physical_block_bytes = dp_emu_nominal_bytes(physical_bytes);
    identity->thin = spec->thin;
    return true;
}

static struct dp_emu_state first_state(const struct dp_emu_spec *spec,
                                       const struct dp_quirks *quirks)
{
    static const struct {
        enum dp_quirk_id quirk;
        enum dp_emu_flag flag;
    } flags[] = {
        {DP_QUIRK_DESCRIPTOR_SENSE, DP_EMU_D_SENSE},
        {DP_QUIRK_DPICZ, DP_EMU_DPICZ},
        {DP_QUIRK_ATO, DP_EMU_ATO},
        {DP_QUIRK_RWWP, DP_EMU_RWWP},
    };
    struct dp_emu_state state = {
        .format = spec->format,
        .flags = DP_EMU_WCE,
        .blocks = spec->blocks,
        .selected_blocks = spec->blocks,
        .selected_block_bytes = spec->format.block_bytes,
        .grown_defects = (uint32_t)dp_quirk_value(quirks, DP_QUIRK_DEFECTS, 0),
        .garbage_lba = dp_quirk_value(quirks, DP_QUIRK_UNINITIALISED, DP_EMU_NO_LBA),
    };
    if (!spec->nvme)
        state.format.layout = DP_LAYOUT_T10;
    for (size_t i = 0; i < DP_COUNT(flags); i++)
        state.flags |= dp_quirk_on(quirks, flags[i].quirk) ? flags[i].flag : 0;
    if (dp_quirk_on(quirks, DP_QUIRK_FORMAT_CORRUPT))
        state.flags |= dp_quirk_is(quirks, DP_QUIRK_FORMAT_CORRUPT, DP_CORRUPT_SENSE)
                           ? DP_EMU_CORRUPT
                           : DP_EMU_BAD_P_TYPE;
    return state;
}

// The quirks that plant a fault are listed in the order of the faults.
static bool plants_fault(const struct dp_quirk *quirk, enum dp_emu_fault *fault)
{
    _Static_assert(DP_QUIRK_HARD_MEDIUM - DP_QUIRK_BAD_GUARD == DP_EMU_FAULT_HARD_MEDIUM,
                   "a quirk a fault");
    if (quirk->id < DP_QUIRK_BAD_GUARD || quirk->id > DP_QUIRK_HARD_MEDIUM)
        return false;
    *fault = (enum dp_emu_fault)(quirk->id - DP_QUIRK_BAD_GUARD);
    return true;
}

// Only one uninitialised end is kept, and a second flip would mend the first.
static bool check_repeat(const struct dp_quirks *quirks, size_t index, struct dp_error *error)
{
    const struct dp_quirk *quirk = &quirks->items[index];
    const struct dp_extent blocks = {quirk->value, quirk->blocks};
    for (size_t i = 0; i < index; i++) {
        const struct dp_quirk *earlier = &quirks->items[i];
        if (quirk->id == DP_QUIRK_UNINITIALISED && earlier->id == quirk->id)
            return dp_fail(error, DP_USAGE,
                           "the quirk 'uninitialised' is given twice; give it once");
        if (quirk->id == DP_QUIRK_BIT_FLIP &&
            dp_quirk_overlap(earlier, quirk->id, blocks).count != 0)
            return dp_fail(error, DP_USAGE,
                           "two ranges of the quirk 'bit-flip' overlap; name each block once");
    }
    return true;
}

static bool check_ranges(const struct dp_emu_task *task, struct dp_error *error)
{
    for (size_t i = 0; i < task->quirks->count; i++) {
        const struct dp_quirk *quirk = &task->quirks->items[i];
        const struct dp_extent blocks = {quirk->value, quirk->blocks};
        enum dp_emu_fault fault;
        if (!check_repeat(task->quirks, i, error))
            return false;
        if (blocks.count == 0 ||
            (plants_fault(quirk, &fault) ? dp_emu_can_damage(&task->state, fault, blocks, error)
                                         : dp_emu_has_blocks(&task->state, blocks, error)))
            continue;
        dp_error_prefix(error, dp_quirk_names[quirk->id]);
        return false;
    }
    return true;
}

static bool design(struct dp_emu_task *task, const struct dp_emu_spec *spec, uint8_t *header,
                   struct dp_error *error)
{
    struct dp_emu_identity *identity = &task->drive->identity;
    for (const char *const *quirk = spec->quirks; quirk != NULL && *quirk != NULL; quirk++) {
        if (!dp_quirks_add(&identity->quirks, *quirk, error))
            return false;
    }
    if (!dp_emu_suits_protocol(spec, &identity->quirks, error) ||
        !choose_names(spec, identity, error) || !choose_shape(spec, identity, error))
        return false;
    task->state = first_state(spec, task->quirks);
    if (spec->nvme)
        dp_emu_make_nvme(task, spec);
    return check_ranges(task, error) &&
           (dp_emu_encode_identity(identity, spec->quirks, header) ||
            dp_fail(error, DP_USAGE, "the quirks do not fit in the header; give fewer"));
}

// Asks first whether there is room, so that a slip in the size does not fill the file system.
static bool fill(struct dp_emu_task *task, struct dp_extent blocks, uint64_t seed, const char *path,
                 struct dp_error *error)
{
    const uint64_t size_bytes = blocks.count * dp_pi_wire_bytes(&task->state.format);
    struct statvfs space;
    if (fstatvfs(task->drive->fd, &space) == 0 && space.f_blocks != 0 &&
        size_bytes > (uint64_t)space.f_bavail * space.f_frsize)
        return dp_fail(error, DP_FAILED,
                       "filling %s takes %s, more than is free there; make it smaller, or fill a "
                       "part with --quirk filled=LBA+COUNT",
                       path, dp_format_size(size_bytes).text);
    while (blocks.count != 0) {
        const struct dp_extent piece = dp_emu_piece(task, blocks);
        if (dp_stop_requested())
            return dp_fail(error, DP_INCOMPLETE,
                           "stopped before %s was made; run the command again", path);
        if (!dp_emu_fill_blocks(task, piece, seed))
            return dp_fail_file(error, DP_FAILED, "write", path);
        blocks = dp_emu_rest(blocks, piece);
    }
    return true;
}

static bool populate(struct dp_emu_task *task, const struct dp_emu_spec *spec, const char *path,
                     struct dp_error *error)
{
    const struct dp_quirk *end = task->quirks->items + task->quirks->count;
    const struct dp_extent initialised = {0, DP_MIN(spec->blocks, task->state.garbage_lba)};
    if (spec->fill && !fill(task, initialised, spec->seed, path, error))
        return false;
    for (const struct dp_quirk *quirk = task->quirks->items; quirk < end; quirk++) {
        if (quirk->id == DP_QUIRK_FILLED &&
            !fill(task, (struct dp_extent){quirk->value, quirk->blocks}, spec->seed, path, error))
            return false;
    }
    // In the order of the faults, since writing a damaged tuple would mend a medium error.
    for (enum dp_emu_fault turn = 0; turn <= DP_EMU_FAULT_HARD_MEDIUM; turn++) {
        for (const struct dp_quirk *quirk = task->quirks->items; quirk < end; quirk++) {
            enum dp_emu_fault fault;
            if (plants_fault(quirk, &fault) && fault == turn &&
                !dp_emu_damage_blocks(task, fault, (struct dp_extent){quirk->value, quirk->blocks}))
                return dp_fail_file(error, DP_FAILED, "write", path);
        }
    }
    return true;
}

bool dp_emu_create(const char *path, const struct dp_emu_spec *spec, struct dp_error *error)
{
    uint8_t header[DP_EMU_STATE_OFFSET];
    struct dp_atomic_file file = {0};
    struct dp_emu_task *task = dp_emu_task_new(&dp_store_medium, true, error);
    if (task == NULL)
        return false;
    bool made =
        design(task, spec, header, error) && dp_atomic_begin(&file, path, 0666, false, error);
    if (made) {
        task->drive->fd = fileno(file.stream);
        made =
            ((dp_pwrite_all(task->drive->fd, header, sizeof header, 0) && dp_store_erase(task)) ||
             dp_fail_file(error, DP_FAILED, "write", path)) &&
            populate(task, spec, path, error) && dp_atomic_commit(&file, error);
        task->drive->fd = -1;
    }
    dp_atomic_abandon(&file);
    task->transport.close(&task->transport);
    return made;
}
