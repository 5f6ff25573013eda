// SPDX-License-Identifier: BSD-2-Clause
// The sparse file: a header, a table, and segments that are added when first written.
#include "emu/store.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "emu/blank.h"

enum { SEGMENT_BLOCKS = 65536, ENTRY_BYTES = 4, PAGE_BYTES = 4096, MAX_SEGMENTS = 1 << 26 };

// The part of a piece that lies in one segment. The offsets are 0 if the segment is not in the
// file.
struct span {
    size_t blocks;
    uint64_t marks_offset;
    uint64_t wire_offset;
};

static uint64_t whole_pages(uint64_t size_bytes)
{
    return (size_bytes + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
}

static uint64_t max_blocks(const struct dp_emu_task *task)
{
    return dp_emu_max_blocks(&task->drive->identity, task->state.format.block_bytes);
}

static uint64_t segment_blocks(const struct dp_emu_task *task)
{
    return DP_MIN(max_blocks(task), SEGMENT_BLOCKS);
}

// Where the file ends when it has this many segments.
static uint64_t end_of_segments(const struct dp_emu_task *task, uint32_t segments)
{
    const uint64_t entries = (max_blocks(task) + SEGMENT_BLOCKS - 1) / SEGMENT_BLOCKS;
    const uint64_t blocks = segment_blocks(task);
    const uint64_t segment_bytes =
        whole_pages(blocks) + whole_pages(blocks * dp_pi_wire_bytes(&task->state.format));
    return DP_EMU_HEADER_BYTES + whole_pages(entries * ENTRY_BYTES) + segments * segment_bytes;
}

// On the first byte alone: the write gate locks the second, and NFS would make flock cover both.
static bool set_lock(const struct dp_emu_task *task, short type)
{
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_len = 1};
    while (fcntl(task->drive->fd, F_OFD_SETLKW, &lock) != 0) {
        if (errno != EINTR)
            return false;
    }
    return true;
}

bool dp_store_lock(struct dp_emu_task *task)
{
    return set_lock(task, F_WRLCK);
}

void dp_store_unlock(struct dp_emu_task *task)
{
    set_lock(task, F_UNLCK);
}

bool dp_store_load_state(struct dp_emu_task *task)
{
    // Readers take no lock, so one may see half of another process's write.
    for (unsigned attempt = 0; attempt < 4; attempt++) {
        uint8_t bytes[DP_EMU_STATE_BYTES];
        if (!dp_pread_all(task->drive->fd, bytes, sizeof bytes, DP_EMU_STATE_OFFSET))
            return false;
        if (dp_emu_decode_state(bytes, &task->drive->identity, &task->state) &&
            task->state.segments <= MAX_SEGMENTS)
            return true;
        dp_sleep_ms(1U << attempt);
    }
    errno = EIO;
    return false;
}

bool dp_store_save_state(struct dp_emu_task *task)
{
    uint8_t bytes[DP_EMU_STATE_BYTES];
    dp_emu_encode_state(&task->state, bytes);
    return dp_pwrite_all(task->drive->fd, bytes, sizeof bytes, DP_EMU_STATE_OFFSET);
}

bool dp_store_erase(struct dp_emu_task *task)
{
    const uint32_t flags = task->state.flags & ~(uint32_t)DP_EMU_MARKED;
    const int fd = task->drive->fd;
    task->state.generation++;
    task->state.segments = 0;
    task->state.flags = flags | DP_EMU_CORRUPT;
    if (!dp_store_save_state(task) || ftruncate(fd, DP_EMU_HEADER_BYTES) != 0 ||
        ftruncate(fd, (off_t)end_of_segments(task, 0)) != 0)
        return false;
    const bool tracks_writes =
        task->drive->identity.thin || task->state.garbage_lba != DP_EMU_NO_LBA;
    task->state.flags = flags | (tracks_writes ? DP_EMU_MARKED : 0);
    return dp_store_save_state(task);
}

static bool check_header(struct dp_emu_task *task, struct dp_error *error)
{
    uint8_t header[DP_EMU_HEADER_BYTES];
    struct stat status;
    const int fd = task->drive->fd;
    if (!dp_emu_is_disk(fd))
        return dp_fail(error, DP_USAGE,
                       "this is not an emulated disk; make one with 'dpscan create'");
    if (!dp_pread_all(fd, header, sizeof header, 0))
        return dp_emu_fail_damaged(error, "is truncated");
    if (!dp_emu_decode_identity(header, &task->drive->identity, error))
        return false;
    if (!dp_store_load_state(task) || fstat(fd, &status) != 0)
        return dp_emu_fail_damaged(error, "has a damaged header");
    const bool whole = (uint64_t)status.st_size >= end_of_segments(task, task->state.segments);
    return whole || (task->state.flags & DP_EMU_CORRUPT) ||
           dp_emu_fail_damaged(error, "is truncated");
}

struct dp_emu_task *dp_store_open(const char *path, bool writable, struct dp_error *error)
{
    struct dp_emu_task *task = dp_emu_task_new(&dp_store_medium, writable, error);
    if (task == NULL)
        return NULL;
    DP_FORMAT(task->drive->path, "%s", path);
    task->drive->fd = open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK);
    if (task->drive->fd < 0) {
        dp_error_set_file(error, DP_FAILED, "open", path);
    } else {
        // A format in another process shortens the file.
        set_lock(task, F_RDLCK);
        const bool sound = check_header(task, error);
        dp_store_unlock(task);
        if (sound)
            return task;
        dp_error_prefix(error, path);
    }
    task->transport.close(&task->transport);
    return NULL;
}

// In this order, a kill costs at most one unused segment.
static bool add_segment(struct dp_emu_task *task, uint64_t entry_offset, uint32_t *slot)
{
    uint8_t entry[ENTRY_BYTES];
    *slot = ++task->state.segments;
    dp_put_be32(entry, *slot);
    return ftruncate(task->drive->fd, (off_t)end_of_segments(task, *slot)) == 0 &&
           dp_store_save_state(task) &&
           dp_pwrite_all(task->drive->fd, entry, sizeof entry, entry_offset);
}

// A segment's place in the file, from 1; or 0. It stays there until the next format.
static bool find_slot(struct dp_emu_task *task, uint64_t index, bool add, uint32_t *slot)
{
    *slot = task->last_segment.slot;
    if (*slot != 0 && task->last_segment.index == index &&
        task->last_segment.generation == task->state.generation)
        return true;
    const uint64_t entry_offset = DP_EMU_HEADER_BYTES + index * ENTRY_BYTES;
    uint8_t entry[ENTRY_BYTES];
    if (!dp_pread_all(task->drive->fd, entry, sizeof entry, entry_offset))
        return false;
    *slot = dp_get_be32(entry);
    // Without the lock, the table may be newer than the state.
    if (*slot > (add ? task->state.segments : MAX_SEGMENTS)) {
        errno = EIO;
        return false;
    }
    if (*slot == 0 && add && !add_segment(task, entry_offset, slot))
        return false;
    task->last_segment.generation = task->state.generation;
    task->last_segment.index = index;
    task->last_segment.slot = *slot;
    return true;
}

// Locates the blocks of PIECE that follow the first DONE.
static bool locate(struct dp_emu_task *task, struct dp_extent piece, size_t done, bool add,
                   struct span *span)
{
    const uint64_t lba = piece.lba + done;
    const uint64_t within = lba % SEGMENT_BLOCKS;
    uint32_t slot;
    if (!find_slot(task, lba / SEGMENT_BLOCKS, add, &slot))
        return false;
    *span = (struct span){.blocks = (size_t)DP_MIN(piece.count - done, SEGMENT_BLOCKS - within)};
    if (slot != 0) {
        const uint64_t start = end_of_segments(task, slot - 1);
        span->marks_offset = start + within;
        span->wire_offset = start + whole_pages(segment_blocks(task)) +
                            within * dp_pi_wire_bytes(&task->state.format);
    }
    return true;
}

static bool read_or_zero(const struct dp_emu_task *task, uint8_t *buffer, size_t size_bytes,
                         uint64_t offset_bytes)
{
    if (offset_bytes != 0)
        return dp_pread_all(task->drive->fd, buffer, size_bytes, offset_bytes);
    memset(buffer, 0, size_bytes);
    return true;
}

bool dp_store_read_marks(struct dp_emu_task *task, struct dp_extent piece)
{
    struct span span;
    for (size_t done = 0; done < piece.count; done += span.blocks) {
        if (!locate(task, piece, done, false, &span) ||
            !read_or_zero(task, task->marks + done, span.blocks, span.marks_offset))
            return false;
    }
    return true;
}

static bool change_marks(struct dp_emu_task *task, struct span span, uint8_t set, uint8_t clear)
{
    uint8_t marks[DP_EMU_PIECE_BLOCKS];
    bool changed = false;
    if (!read_or_zero(task, marks, span.blocks, span.marks_offset))
        return false;
    for (size_t i = 0; i < span.blocks; i++) {
        const uint8_t mark = (uint8_t)((marks[i] & ~clear) | set);
        changed |= mark != marks[i];
        marks[i] = mark;
    }
    return !changed || dp_pwrite_all(task->drive->fd, marks, span.blocks, span.marks_offset);
}

bool dp_store_mark(struct dp_emu_task *task, struct dp_extent blocks, uint8_t set, uint8_t clear)
{
    if (!(task->state.flags & DP_EMU_MARKED)) {
        task->state.flags |= DP_EMU_MARKED;
        if (!dp_store_save_state(task))
            return false;
    }
    struct span span;
    for (; blocks.count != 0; blocks.lba += span.blocks, blocks.count -= span.blocks) {
        if (!locate(task, blocks, 0, set != 0, &span))
            return false;
        if (span.marks_offset == 0)
            continue;
        span.blocks = DP_MIN(span.blocks, DP_EMU_PIECE_BLOCKS);
        if (!change_marks(task, span, set, clear))
            return false;
    }
    return true;
}

// How many of the span's first blocks are in the state WRITTEN; it may be cut short.
static bool count_alike(struct dp_emu_task *task, struct span *span, bool written, size_t *alike)
{
    *alike = written ? 0 : span->blocks;
    if (span->marks_offset == 0)
        return true;
    span->blocks = DP_MIN(span->blocks, DP_EMU_PIECE_BLOCKS);
    if (!read_or_zero(task, task->marks, span->blocks, span->marks_offset))
        return false;
    *alike = 0;
    while (*alike < span->blocks && (task->marks[*alike] != 0) == written)
        ++*alike;
    return true;
}

bool dp_store_written_run(struct dp_emu_task *task, struct dp_extent limit, bool *written,
                          uint64_t *blocks)
{
    if (!dp_store_read_marks(task, (struct dp_extent){limit.lba, 1}))
        return false;
    *written = task->marks[0] != 0;
    for (*blocks = 1; *blocks < limit.count;) {
        struct span span;
        size_t alike;
        if (!locate(task, dp_emu_rest(limit, (struct dp_extent){.count = *blocks}), 0, false,
                    &span) ||
            !count_alike(task, &span, *written, &alike))
            return false;
        *blocks += alike;
        if (alike < span.blocks)
            break;
    }
    return true;
}

static bool read_piece(struct dp_emu_task *task, struct dp_extent piece, uint8_t *wire)
{
    const size_t wire_bytes = dp_pi_wire_bytes(&task->state.format);
    struct span span;
    for (size_t done = 0; done < piece.count; done += span.blocks) {
        if (!locate(task, piece, done, false, &span) ||
            !read_or_zero(task, wire + done * wire_bytes, span.blocks * wire_bytes,
                          span.wire_offset))
            return false;
    }
    dp_emu_invert_tuples(&task->state.format, wire, (size_t)piece.count);
    if (!(task->state.flags & DP_EMU_MARKED))
        return true;
    if (!dp_store_read_marks(task, piece))
        return false;
    dp_emu_blank_unwritten(task, piece, wire);
    return true;
}

// The marks change last: until they do, a block that was unreadable or blank still reads so.
static bool write_piece(struct dp_emu_task *task, struct dp_extent piece, uint8_t *wire)
{
    const size_t wire_bytes = dp_pi_wire_bytes(&task->state.format);
    struct span span;
    dp_emu_invert_tuples(&task->state.format, wire, (size_t)piece.count);
    for (size_t done = 0; done < piece.count; done += span.blocks) {
        if (!locate(task, piece, done, true, &span) ||
            !dp_pwrite_all(task->drive->fd, wire + done * wire_bytes, span.blocks * wire_bytes,
                           span.wire_offset))
            return false;
    }
    return !(task->state.flags & DP_EMU_MARKED) ||
           dp_store_mark(task, piece, DP_MARK_WRITTEN, DP_MARK_SOFT | DP_MARK_BY_HOST);
}

const struct dp_emu_medium dp_store_medium = {.read = read_piece, .write = write_piece};
