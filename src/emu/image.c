// SPDX-License-Identifier: BSD-2-Clause
// Opening an image, and moving its blocks.
#include "emu/image.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/file.h"
#include "base/number.h"
#include "base/text.h"
#include "emu/drive.h"
#include "pi/detect.h"
#include "transport/transport.h"

enum { SMALLEST_USUAL_BYTES = 512, LARGEST_USUAL_BYTES = 16384, LARGEST_USUAL_METADATA = 128 };

struct lengths {
    uint64_t data_bytes;
    uint64_t pi_bytes; // 0 without a PI file
};

// Moves the metadata of units between the wire and the PI file.
static bool move_metadata(int fd, bool writes, const struct dp_pi_format *unit,
                          struct dp_extent units, uint8_t *wire)
{
    uint8_t batch[UINT16_MAX];
    const size_t size = dp_pi_metadata_bytes(unit);
    for (size_t done = 0, count; done < units.count; done += count) {
        uint8_t *first = wire + done * dp_pi_unit_bytes(unit);
        const uint64_t offset_bytes = (units.lba + done) * size;
        count = DP_MIN((size_t)units.count - done, sizeof batch / size);
        if (writes)
            dp_pi_get_metadata(unit, first, count, batch);
        if (writes ? !dp_pwrite_all(fd, batch, count * size, offset_bytes)
                   : !dp_pread_all(fd, batch, count * size, offset_bytes))
            return false;
        if (!writes)
            dp_pi_put_metadata(unit, batch, count, first);
    }
    return true;
}

static bool read_units(void *context, const struct dp_pi_format *unit, uint64_t first_unit,
                       size_t units, uint8_t *wire)
{
    const struct dp_emu_drive *drive = context;
    const size_t stride = drive->pi_fd < 0 ? dp_pi_unit_bytes(unit) : unit->block_bytes;
    if (!dp_pread_all(drive->fd, wire, units * stride, first_unit * stride))
        return false;
    if (drive->pi_fd < 0)
        return true;
    dp_pi_spread(unit, wire, units, wire);
    return move_metadata(drive->pi_fd, false, unit, (struct dp_extent){first_unit, units}, wire);
}

// The format in which each interval is a block.
static struct dp_pi_format unit_of(const struct dp_emu_task *task)
{
    struct dp_pi_format unit = task->state.format;
    unit.block_bytes >>= unit.interval_exponent;
    unit.interval_exponent = 0;
    return unit;
}

static struct dp_extent units_of(const struct dp_emu_task *task, struct dp_extent piece)
{
    const uint8_t exponent = task->state.format.interval_exponent;
    return (struct dp_extent){(piece.lba - task->drive->first_lba) << exponent,
                              piece.count << exponent};
}

static bool read_piece(struct dp_emu_task *task, struct dp_extent piece, uint8_t *wire)
{
    const struct dp_extent units = units_of(task, piece);
    const struct dp_pi_format unit = unit_of(task);
    return read_units(task->drive, &unit, units.lba, (size_t)units.count, wire);
}

static bool file_holds(int fd, const uint8_t *data, size_t size_bytes, uint64_t offset_bytes)
{
    uint8_t stored[16 * DP_KIB];
    for (size_t done = 0; done < size_bytes; done += sizeof stored) {
        const size_t size = DP_MIN(size_bytes - done, sizeof stored);
        if (!dp_pread_all(fd, stored, size, offset_bytes + done) ||
            memcmp(stored, data + done, size) != 0)
            return false;
    }
    return true;
}

// Two files cannot change at once: a kill between them leaves new data under its old tuple.
static bool write_piece(struct dp_emu_task *task, struct dp_extent piece, uint8_t *wire)
{
    const struct dp_emu_drive *drive = task->drive;
    const struct dp_pi_format unit = unit_of(task);
    const struct dp_extent units = units_of(task, piece);
    const size_t stride = drive->pi_fd < 0 ? dp_pi_unit_bytes(&unit) : unit.block_bytes;
    const size_t size_bytes = (size_t)units.count * stride;
    if (drive->pi_fd < 0)
        return dp_pwrite_all(drive->fd, wire, size_bytes, units.lba * stride);
    uint8_t *data = malloc(size_bytes);
    if (data == NULL)
        return false;
    dp_pi_strip(&unit, wire, (size_t)units.count, data);
    // Where only the tuples change, a sparse data file keeps its holes.
    const bool written = file_holds(drive->fd, data, size_bytes, units.lba * stride) ||
                         dp_pwrite_all(drive->fd, data, size_bytes, units.lba * stride);
    free(data);
    return written && move_metadata(drive->pi_fd, true, &unit, units, wire);
}

static const struct dp_emu_medium image_medium = {.read = read_piece, .write = write_piece};

static bool open_one(const char *path, bool writable, int *fd, struct stat *status,
                     struct dp_error *error)
{
    *fd = open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK);
    if (*fd < 0 || fstat(*fd, status) != 0)
        return dp_fail_file(error, DP_FAILED, "open", path);
    if (!S_ISREG(status->st_mode))
        return dp_fail(error, DP_USAGE, "%s is not a regular file; copy it to one", path);
    return status->st_size != 0 ||
           dp_fail(error, DP_USAGE, "%s is empty; check that it is the right file", path);
}

static bool open_files(struct dp_emu_drive *drive, const char *path, const char *pi_path,
                       struct lengths *lengths, struct dp_error *error)
{
    struct stat data;
    struct stat pi = {0};
    DP_FORMAT(drive->path, "%s", path);
    DP_FORMAT(drive->pi_path, "%s", pi_path != NULL ? pi_path : "");
    if (!open_one(path, drive->writable, &drive->fd, &data, error) ||
        (pi_path != NULL && !open_one(pi_path, drive->writable, &drive->pi_fd, &pi, error)))
        return false;
    if (pi_path != NULL && pi.st_dev == data.st_dev && pi.st_ino == data.st_ino)
        return dp_fail(
            error, DP_USAGE,
            "--pi-file names the image itself; name the file of its tuples, or leave it out");
    *lengths = (struct lengths){(uint64_t)data.st_size, (uint64_t)pi.st_size};
    return true;
}

static struct dp_detect_size cut(struct lengths lengths, uint32_t data_bytes, size_t metadata_bytes)
{
    const uint64_t stride = data_bytes + (lengths.pi_bytes == 0 ? metadata_bytes : 0);
    const uint64_t units = lengths.data_bytes / stride;
    return (struct dp_detect_size){
        .data_bytes = data_bytes,
        .metadata_bytes = (uint16_t)metadata_bytes,
        .units = lengths.pi_bytes != 0 ? DP_MIN(units, lengths.pi_bytes / metadata_bytes) : units,
        .fits = lengths.data_bytes % stride == 0 &&
                (lengths.pi_bytes == 0 || lengths.pi_bytes == units * metadata_bytes),
    };
}

static size_t least_metadata_bytes(const struct dp_image_options *options)
{
    return options->metadata_bytes != 0
               ? options->metadata_bytes
               : dp_layout_tuple_bytes(options->has_layout ? options->layout : DP_LAYOUT_T10);
}

// More metadata than the least is tried only where it fits the length, since each size costs reads.
static void add_size(struct dp_detect_query *query, struct lengths lengths, uint32_t data_bytes,
                     const struct dp_image_options *options)
{
    const size_t least = least_metadata_bytes(options);
    query->sizes[query->size_count++] = cut(lengths, data_bytes, least);
    for (size_t size = 2 * least; options->metadata_bytes == 0 && size <= LARGEST_USUAL_METADATA;
         size *= 2) {
        if (cut(lengths, data_bytes, size).fits && data_bytes >= options->block_bytes)
            query->sizes[query->size_count++] = cut(lengths, data_bytes, size);
    }
}

static void list_sizes(struct dp_detect_query *query, struct lengths lengths,
                       const struct dp_image_options *options)
{
    const size_t least = least_metadata_bytes(options);
    if (options->block_bytes != 0) {
        const bool has_intervals =
            least == dp_layout_tuple_bytes(DP_LAYOUT_T10) && options->storage_bits == 0;
        uint32_t size = options->block_bytes;
        add_size(query, lengths, size, options);
        for (; has_intervals && size % 4 == 0 && size / 2 >= SMALLEST_USUAL_BYTES; size /= 2)
            add_size(query, lengths, size / 2, options);
        return;
    }
    const uint64_t tuples = lengths.pi_bytes / least;
    const uint64_t implied =
        tuples != 0 && lengths.data_bytes % tuples == 0 ? lengths.data_bytes / tuples : 0;
    bool listed = implied < SMALLEST_USUAL_BYTES || implied > DP_MIB;
    for (uint32_t size = SMALLEST_USUAL_BYTES; size <= LARGEST_USUAL_BYTES; size *= 2) {
        add_size(query, lengths, size, options);
        listed |= size == implied;
    }
    if (!listed)
        add_size(query, lengths, (uint32_t)implied, options);
}

// LIO's data file grows only as it is written, while its PI file has a tuple for every block.
static bool rest_is_unwritten(struct dp_emu_task *task, uint64_t start, uint64_t end)
{
    for (uint64_t at = start; at < end; at += DP_MIB) {
        const size_t size = (size_t)DP_MIN(end - at, DP_MIB);
        if (!dp_pread_all(task->drive->pi_fd, task->scratch, size, at) ||
            !dp_is_filled_with(task->scratch, size, 0xFF))
            return false;
    }
    return true;
}

static bool count_blocks(struct dp_emu_task *task, struct lengths lengths, struct dp_error *error)
{
    const struct dp_pi_format *format = &task->state.format;
    const size_t stride = lengths.pi_bytes != 0 ? format->block_bytes : dp_pi_wire_bytes(format);
    const uint64_t blocks = task->state.blocks = lengths.data_bytes / stride;
    const uint64_t pi_bytes = (blocks << format->interval_exponent) * dp_pi_metadata_bytes(format);
    if (lengths.data_bytes % stride != 0)
        return dp_fail(error, DP_USAGE,
                       "the image is not whole blocks, but %s of %" PRIu32 "+%zu bytes and %" PRIu64
                       " bytes more; check that it is complete and that the block size is right",
                       dp_format_blocks(blocks).text, format->block_bytes,
                       stride - format->block_bytes, lengths.data_bytes % stride);
    if (lengths.pi_bytes == 0 ||
        (lengths.pi_bytes >= pi_bytes && rest_is_unwritten(task, pi_bytes, lengths.pi_bytes)))
        return true;
    return dp_fail(error, DP_USAGE,
                   "the image has %s of %" PRIu32 " bytes, but its PI file has %s tuples; check "
                   "that the two belong together and are complete",
                   dp_format_blocks(blocks).text, format->block_bytes,
                   dp_format_count(lengths.pi_bytes / dp_pi_metadata_bytes(format)).text);
}

void dp_image_describe(struct dp_image_options *options, const struct dp_pi_format *format)
{
    options->block_bytes = format->block_bytes;
    options->has_layout = options->has_position = options->has_storage_bits = true;
    options->layout = format->layout;
    options->metadata_bytes = (uint16_t)dp_pi_metadata_bytes(format);
    options->tuple_first = format->tuple_first;
    options->storage_bits = format->storage_bits;
}

void dp_image_apply(const struct dp_image_options *options, struct dp_pi_format *format)
{
    format->layout = options->layout;
    format->storage_bits = options->storage_bits;
    dp_pi_set_metadata(format, options->metadata_bytes, options->tuple_first);
}

static bool find_shape(struct dp_emu_task *task, struct lengths lengths,
                       struct dp_image_options *options, struct dp_error *error)
{
    struct dp_detect_query query = {.tuples_apart = lengths.pi_bytes != 0,
                                    .has_block_size = options->block_bytes != 0,
                                    .has_layout = options->has_layout,
                                    .layout = options->layout,
                                    .has_position = options->has_position,
                                    .tuple_first = options->tuple_first,
                                    .has_storage_bits = options->has_storage_bits,
                                    .storage_bits = options->storage_bits,
                                    .has_first_lba = options->has_first_lba,
                                    .read = read_units,
                                    .context = task->drive};
    struct dp_detection found;
    if (options->block_bytes > DP_MAX_BLOCK_BYTES)
        return dp_fail(error, DP_USAGE, "the block size is too large; give one up to %u",
                       DP_MAX_BLOCK_BYTES);
    if (lengths.pi_bytes % least_metadata_bytes(options) != 0)
        return dp_fail(
            error, DP_USAGE,
            "%s is not whole %zu-byte tuples; check that it is the right file, and all of it",
            options->pi_file, least_metadata_bytes(options));
    list_sizes(&query, lengths, options);
    if (!dp_pi_detect(&query, &found, error))
        return false;
    const uint32_t block_bytes = DP_MAX(options->block_bytes, found.size.data_bytes);
    const uint8_t exponent = (uint8_t)__builtin_ctz(block_bytes / found.size.data_bytes);
    struct dp_pi_format *format = &task->state.format;
    *format = found.unit;
    format->block_bytes = block_bytes;
    format->interval_exponent = exponent;
    format->type = exponent != 0 && format->type == 1 ? 2 : format->type;
    dp_image_describe(options, format);
    options->first_lba_detected = !options->has_first_lba;
    if (!options->has_first_lba)
        options->first_lba = found.first_ref >> exponent;
    options->has_first_lba = true;
    task->drive->first_lba = options->first_lba;
    if (!count_blocks(task, lengths, error))
        return false;
    return options->first_lba <= (uint64_t)INT64_MAX / block_bytes - task->state.blocks ||
           dp_fail(error, DP_USAGE, "no disk reaches LBA %" PRIu64 "; check --first-lba",
                   options->first_lba);
}

struct dp_transport *dp_image_open(const char *path, struct dp_image_options *options,
                                   bool writable, struct dp_error *error)
{
    struct lengths lengths;
    struct dp_emu_task *task = dp_emu_task_new(&image_medium, writable, error);
    if (task == NULL)
        return NULL;
    task->drive->is_image = true;
    DP_FORMAT(task->drive->identity.product, "Image");
    if (open_files(task->drive, path, options->pi_file, &lengths, error)) {
        if (find_shape(task, lengths, options, error)) {
            task->state.flags = DP_EMU_D_SENSE | DP_EMU_WCE;
            task->state.selected_block_bytes = options->block_bytes;
            return &task->transport;
        }
        dp_error_prefix(error, path);
    }
    task->transport.close(&task->transport);
    return NULL;
}
