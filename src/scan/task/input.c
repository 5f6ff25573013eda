// SPDX-License-Identifier: BSD-2-Clause
// Opening, placing and checking input.
#include "scan/task/input.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/file.h"
#include "base/number.h"
#include "base/text.h"
#include "dev/same.h"

#define PIECE_BYTES ((size_t)DP_MIB)
#define SAMPLES 64U

static size_t input_block_bytes(const struct dp_input *input)
{
    return input->source.has_tuples ? dp_pi_wire_bytes(&input->format) : input->format.block_bytes;
}

static bool ends_in_tuple(struct dp_pi_format unit, const uint8_t *record)
{
    const size_t tuple_bytes = dp_pi_tuple_bytes(&unit);
    for (unsigned layout = 0; layout < DP_LAYOUTS; layout++) {
        struct dp_pi_format other = unit;
        other.layout = (enum dp_layout)layout;
        if (dp_pi_tuple_bytes(&other) == tuple_bytes && dp_pi_format_is_valid(&other) &&
            dp_pi_get_tuple(&other, record, 0).guard != 0 && dp_pi_guard_fits(&other, record, 0))
            return true;
    }
    // Blocks of zeros have a guard of zero, or the all-ones tuple of a format.
    return dp_is_filled_with(record, unit.block_bytes, 0) &&
           !dp_pi_tuple_is_filled_with(&unit, record, 0, 0);
}

// Records of one repeated byte say nothing.
bool dp_file_has_tuples(int fd, uint64_t size_bytes, const struct dp_pi_format *format)
{
    struct dp_pi_format unit = {.block_bytes = (uint32_t)dp_pi_interval_bytes(format), .type = 1};
    if (format->type != 0 && dp_pi_is_extended(format))
        unit = *format;
    const size_t record_bytes = dp_pi_unit_bytes(&unit);
    const uint64_t records = size_bytes / record_bytes;
    uint8_t *record = size_bytes % record_bytes == 0 ? malloc(record_bytes) : NULL;
    int votes = 0;
    for (uint64_t i = 0; record != NULL && i < records; i += i < SAMPLES ? 1 : records / SAMPLES) {
        if (dp_pread_all(fd, record, record_bytes, i * record_bytes) &&
            !dp_is_filled_with(record, record_bytes, record[0]))
            votes += ends_in_tuple(unit, record) ? 1 : -1;
    }
    free(record);
    return votes > 0;
}

static bool refuse_tuple(const struct dp_input *input, uint64_t lba, const uint8_t *wire,
                         struct dp_error *error)
{
    const struct dp_verdict verdict = dp_pi_check_block(&input->format, &input->tags, lba, wire);
    const char *field = "guard";
    const char *next_step = "scan the file, and mend it or get a sound copy";
    uint64_t stored = verdict.stored.guard;
    uint64_t expected = verdict.expected.guard;
    if (stored == expected && verdict.stored.ref != verdict.expected.ref) {
        field = "reference tag";
        next_step = "give the --lba or --ref-tag that the file was made for";
        stored = verdict.stored.ref;
        expected = verdict.expected.ref;
    } else if (stored == expected) {
        field = "application tag";
        next_step = "give the --app-tag that the file was made with";
        stored = verdict.stored.app;
        expected = verdict.expected.app;
    }
    return dp_fail(error, DP_USAGE,
                   "%s carries bad PI: its block %" PRIu64 ", for LBA %" PRIu64
                   ", has the %s 0x%04" PRIx64 " where 0x%04" PRIx64 " belongs; %s",
                   input->name, lba - input->blocks.lba, lba, field, stored, expected, next_step);
}

// Checks tuples each time, so that a file that changes after its first check gets no further.
static bool fill(const struct dp_source *self, struct dp_extent blocks, uint8_t *buffer,
                 struct dp_error *error)
{
    const struct dp_input *input = (const struct dp_input *)self;
    const size_t block_bytes = input_block_bytes(input);
    if (!dp_pread_all(input->fd, buffer, (size_t)blocks.count * block_bytes,
                      (blocks.lba - input->blocks.lba) * block_bytes))
        return dp_fail_file(error, DP_FAILED, "read", input->name);
    if (!self->has_tuples)
        return true;
    uint64_t escaped_blocks = 0;
    const size_t sound = dp_pi_count_sound(&input->format, &input->tags, blocks.lba, buffer,
                                           (size_t)blocks.count, &escaped_blocks);
    return sound == blocks.count ||
           refuse_tuple(input, blocks.lba + sound, buffer + sound * block_bytes, error);
}

bool dp_input_seems_to_have_tuples(const struct dp_input *input)
{
    return !input->source.has_tuples &&
           dp_file_has_tuples(input->fd, input->blocks.count * input->format.block_bytes,
                              &input->format);
}

bool dp_input_check(const struct dp_input *input, struct dp_error *error)
{
    const size_t step = DP_MAX(PIECE_BYTES / input_block_bytes(input), 1);
    uint8_t *buffer = malloc(step * input_block_bytes(input));
    bool sound = buffer != NULL || dp_fail_memory(error);
    for (uint64_t done = 0; sound && done < input->blocks.count; done += step) {
        const struct dp_extent piece = {input->blocks.lba + done,
                                        DP_MIN(step, input->blocks.count - done)};
        sound = fill(&input->source, piece, buffer, error);
    }
    free(buffer);
    return sound;
}

// Stops once it is over the limit, so that an endless stream is refused instead of filling a disk.
static bool copy_stream(const struct dp_input *input, int copy, uint64_t limit_bytes,
                        const char *copy_name, struct dp_error *error)
{
    uint8_t buffer[64 * DP_KIB];
    for (uint64_t done = 0; done <= limit_bytes;) {
        const ssize_t got = read(input->fd, buffer, sizeof buffer);
        if (got == 0)
            break;
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            return dp_fail_file(error, DP_USAGE, "read", input->name);
        if (!dp_pwrite_all(copy, buffer, (size_t)got, done))
            return dp_fail_file(error, DP_FAILED, "copy the input to", copy_name);
        done += (uint64_t)got;
    }
    return true;
}

static bool spool(struct dp_input *input, uint64_t limit_bytes, struct dp_error *error)
{
    const char *folder = getenv("TMPDIR");
    char path[PATH_MAX];
    DP_FORMAT(path, "%s/dpscan-XXXXXX", folder != NULL && folder[0] != '\0' ? folder : "/tmp");
    const int copy = mkostemp(path, O_CLOEXEC);
    if (copy < 0)
        return dp_fail_file(error, DP_FAILED, "copy the input to", path);
    unlink(path);
    const bool copied = copy_stream(input, copy, limit_bytes, path, error);
    close(input->fd);
    input->fd = copy;
    return copied;
}

static bool refuse_part_block(const struct dp_input *input, uint64_t size_bytes,
                              struct dp_error *error)
{
    const bool has_tuples = input->source.has_tuples;
    const size_t other_bytes =
        has_tuples ? input->format.block_bytes : dp_pi_wire_bytes(&input->format);
    const char *next_step = "pad it or cut it to whole blocks";
    if (size_bytes % other_bytes == 0)
        next_step = has_tuples ? "it seems to have no tuples, so leave out --with-pi"
                               : "it seems to have tuples, as from --with-pi";
    return dp_fail(error, DP_USAGE,
                   "%s has %" PRIu64 " bytes, which is not whole blocks of %zu bytes; %s",
                   input->name, size_bytes, input_block_bytes(input), next_step);
}

static bool place(struct dp_input *input, struct dp_extent room, bool must_fill,
                  struct dp_error *error)
{
    const off_t size = lseek(input->fd, 0, SEEK_END);
    if (size < 0)
        return dp_fail_file(error, DP_USAGE, "measure", input->name);
    const uint64_t size_bytes = (uint64_t)size;
    const size_t block_bytes = input_block_bytes(input);
    input->blocks = (struct dp_extent){room.lba, size_bytes / block_bytes};
    if (size_bytes == 0)
        return dp_fail(error, DP_USAGE, "%s is empty; give at least one block", input->name);
    if (input->blocks.count > room.count)
        return dp_fail(error, DP_USAGE,
                       "%s does not fit in the %s from LBA %" PRIu64
                       "; give less input, or another --lba or --count",
                       input->name, dp_format_blocks(room.count).text, room.lba);
    if (size_bytes % block_bytes != 0)
        return refuse_part_block(input, size_bytes, error);
    if (must_fill && input->blocks.count < room.count)
        return dp_fail(error, DP_USAGE,
                       "%s has %s, which is fewer than --count; leave that option out", input->name,
                       dp_format_blocks(input->blocks.count).text);
    return true;
}

static bool open_seekable(struct dp_input *input, const char *path, const struct dp_disk *disk,
                          uint64_t room_blocks, struct dp_error *error)
{
    const bool standard = strcmp(path, "-") == 0;
    input->name = standard ? "standard input" : path;
    input->fd =
        standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (input->fd < 0 || fstat(input->fd, &status) != 0)
        return dp_fail_file(error, DP_USAGE, "open", input->name);
    if (dp_disk_is_node(disk, &status))
        return dp_fail(error, DP_USAGE, "%s is the target itself; name another file", input->name);
    if (S_ISCHR(status.st_mode))
        return dp_fail(error, DP_USAGE,
                       "%s is a terminal or a character device, so it has no size; give a file or "
                       "a pipe, or fill blocks with 'dpscan write --pattern'",
                       input->name);
    // Standard input may be a file that was read in part; only the rest of it is ours.
    if ((S_ISREG(status.st_mode) || S_ISBLK(status.st_mode)) && lseek(input->fd, 0, SEEK_CUR) == 0)
        return true;
    return spool(input, room_blocks * input_block_bytes(input), error);
}

bool dp_input_open(struct dp_input *input, const char *path, bool has_tuples,
                   const struct dp_disk *disk, const struct dp_range_request *range,
                   struct dp_error *error)
{
    *input = (struct dp_input){
        .source = {.has_tuples = has_tuples, .fill = fill}, .fd = -1, .format = disk->format};
    struct dp_extent room;
    if (!dp_disk_resolve_range(disk, range, &room, error))
        return false;
    if (range->count == 0)
        room.count = dp_extent_end(disk->extent) - room.lba;
    if (open_seekable(input, path, disk, room.count, error) &&
        place(input, room, range->count != 0, error))
        return true;
    dp_input_close(input);
    return false;
}

void dp_input_close(struct dp_input *input)
{
    if (input->fd >= 0)
        close(input->fd);
    input->fd = -1;
}
