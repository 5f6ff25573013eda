// SPDX-License-Identifier: BSD-2-Clause
// Following each iSCSI task from its command to its status.
#include "trace/iscsi_task.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

enum { HAS_STATUS = 0x01, UNDERFLOW = 0x02, WRITES = 0x20, READS = 0x40 }; // in header byte 1
enum { EXTENDED_CDB = 1, READ_LENGTH = 2 }; // additional header segments
enum { MOST_EXTENTS = 1 << 18, MOST_HOLES_SHOWN = 16 };

const char *const dp_transfer_state_names[] = {"complete", "damaged", "failed", "unfinished"};

struct dp_iscsi_task {
    struct dp_transfer transfer;
    struct dp_fold fold;
    uint64_t unit_bytes; // of one block; 0 if unknown
    bool commanded;
    struct dp_iscsi_origin origin; // as it was when the task began
    bool good;                     // its status was seen, and is GOOD
    bool failed;
    bool damaged;
    bool spoilt;    // the fold's CRC means nothing
    bool abandoned; // too scattered to follow
    bool joined_late;
};

static void report_bytes(struct dp_iscsi_tasks *tasks, struct dp_iscsi_task *task,
                         struct dp_trace_event event, struct dp_extent bytes, const char *what)
{
    const struct dp_transfer *transfer = &task->transfer;
    event.blocks =
        dp_access_blocks(&transfer->access, task->unit_bytes, bytes.lba, dp_extent_end(bytes));
    dp_trace_report(tasks->log, event,
                    "bytes %" PRIu64 " to %" PRIu64 " of the %s (task 0x%08" PRIx32 ") %s",
                    bytes.lba, dp_extent_end(bytes) - 1, dp_access_name(&transfer->access).text,
                    transfer->tag, what);
    task->damaged = true;
}

static void report_holes(struct dp_iscsi_tasks *tasks, struct dp_iscsi_task *task, bool two_way)
{
    const struct dp_fold *fold = &task->fold;
    // Without a status, the end is owed only where the status could not have been seen anyway.
    const bool end_is_due = task->good || (!two_way && fold->end_bytes != 0);
    const uint64_t end = end_is_due ? task->transfer.size_bytes : fold->end_bytes;
    uint64_t from = task->joined_late && fold->covered.count != 0 ? fold->covered.items[0].lba : 0;
    struct dp_extent hole;
    for (size_t shown = 1; (hole = dp_fold_hole(fold, from, end)).count != 0; shown++) {
        const char *what = "are missing";
        if (shown == MOST_HOLES_SHOWN) {
            hole.count = end - hole.lba;
            what = "are missing, wholly or in part";
        } else if (!task->good && hole.lba >= fold->end_bytes) {
            what = "are missing, unless the command failed or the capture ends too soon";
        }
        report_bytes(tasks, task, dp_trace_at(DP_TRACE_HOLE, task->transfer.place), hole, what);
        from = dp_extent_end(hole);
    }
}

static void judge(struct dp_iscsi_tasks *tasks, struct dp_iscsi_task *task,
                  struct dp_iscsi_origin origin)
{
    struct dp_transfer *transfer = &task->transfer;
    if (!task->commanded)
        transfer->size_bytes = task->fold.end_bytes;
    // What the capture dropped is reported as a gap, and is no hole in the transfer.
    if (!task->failed && !task->abandoned && task->origin.gaps == origin.gaps)
        report_holes(tasks, task, origin.two_way);
    transfer->crc = task->fold.crc;
    transfer->has_crc = !task->spoilt && transfer->size_bytes != 0 &&
                        task->fold.end_bytes == transfer->size_bytes &&
                        dp_fold_hole(&task->fold, 0, transfer->size_bytes).count == 0;
    // With neither command nor status, nothing says that the last piece seen is the last.
    const bool whole = transfer->has_crc && (task->commanded || task->good);
    if (task->damaged)
        transfer->state = DP_TRANSFER_DAMAGED;
    else if (task->failed)
        transfer->state = DP_TRANSFER_FAILED;
    else
        transfer->state = whole ? DP_TRANSFER_COMPLETE : DP_TRANSFER_UNFINISHED;
}

static void end_task(struct dp_iscsi_tasks *tasks, size_t index, struct dp_iscsi_origin origin)
{
    struct dp_iscsi_task *task = tasks->items[index];
    const size_t after = --tasks->count - index;
    memmove(&tasks->keys[index], &tasks->keys[index + 1], after * sizeof(uint64_t));
    memmove(&tasks->items[index], &tasks->items[index + 1], after * sizeof(struct dp_iscsi_task *));
    judge(tasks, task, origin);
    if (!task->commanded || task->transfer.access.blocks.count != 0) {
        tasks->transfers++;
        tasks->take(tasks->context, &task->transfer);
    }
    tasks->extents -= task->fold.covered.capacity;
    dp_extents_free(&task->fold.covered);
    free(task);
}

// Each direction of a command has its own offsets, and so is a task of its own.
static uint64_t key_of(struct dp_iscsi_origin origin, const uint8_t *header, bool write)
{
    return ((uint64_t)origin.connection << 1 | write) << 32 | dp_iscsi_task_tag(header);
}

static struct dp_iscsi_task *new_task(struct dp_iscsi_tasks *tasks, struct dp_iscsi_origin origin,
                                      bool write, const struct dp_iscsi_pdu *pdu)
{
    struct dp_iscsi_task *task = calloc(1, sizeof *task);
    if (task == NULL) {
        tasks->out_of_memory = true;
        return NULL;
    }
    if (tasks->count == DP_ISCSI_TASKS)
        end_task(tasks, 0, tasks->items[0]->origin);
    tasks->keys[tasks->count] = key_of(origin, pdu->header, write);
    tasks->items[tasks->count++] = task;
    task->transfer =
        (struct dp_transfer){.place = pdu->place, .tag = dp_iscsi_task_tag(pdu->header)};
    task->origin = origin;
    task->origin.gaps = pdu->gaps_before;
    return task;
}

// The task's index, or the count.
static size_t find_task(const struct dp_iscsi_tasks *tasks, uint64_t key)
{
    for (size_t i = tasks->count; i-- > 0;) {
        if (tasks->keys[i] == key)
            return i;
    }
    return tasks->count;
}

// The value of the additional header segment of this TYPE, if it has SIZE_BYTES; else NULL.
static const uint8_t *find_segment(const struct dp_iscsi_pdu *pdu, uint8_t type, size_t size_bytes)
{
    for (size_t at = DP_ISCSI_BHS_BYTES; at + 4 + size_bytes <= pdu->header_bytes;) {
        const size_t length = dp_get_be16(pdu->header + at);
        if (pdu->header[at + 2] == type && length > size_bytes)
            return pdu->header + at + 4;
        at += (length + 3 + 3) / 4 * 4;
    }
    return NULL;
}

// A CDB of 32 bytes continues in an additional header segment.
static struct dp_access decode_command(const struct dp_iscsi_pdu *pdu)
{
    uint8_t cdb[32];
    const uint8_t *rest = find_segment(pdu, EXTENDED_CDB, 16);
    memcpy(cdb, pdu->header + 32, 16);
    if (rest != NULL)
        memcpy(cdb + 16, rest, 16);
    return dp_access_decode(cdb, rest != NULL ? 32 : 16);
}

static void take_command(struct dp_iscsi_task *task, const struct dp_iscsi_pdu *pdu)
{
    struct dp_transfer *transfer = &task->transfer;
    task->commanded = true;
    transfer->access = decode_command(pdu);
    transfer->lun = dp_get_be16(pdu->header + 8) & 0x3FFF;
    transfer->size_bytes = dp_get_be32(pdu->header + 20);
    const uint64_t count = transfer->access.blocks.count;
    if (count != 0 && transfer->size_bytes % count == 0)
        task->unit_bytes = transfer->size_bytes / count;
}

static void fold_piece(struct dp_iscsi_tasks *tasks, struct dp_iscsi_task *task,
                       const struct dp_iscsi_pdu *pdu, struct dp_extent piece)
{
    struct dp_fold *fold = &task->fold;
    const struct dp_extent overlap = dp_fold_overlap(fold, piece);
    if (overlap.count != 0) {
        report_bytes(tasks, task, dp_trace_at(DP_TRACE_OVERLAP, pdu->place), overlap,
                     "were sent more than once");
        task->spoilt = true;
    }
    if (tasks->extents > MOST_EXTENTS && fold->covered.count > 1) {
        dp_trace_report(tasks->log, dp_trace_at(DP_TRACE_NOTE, pdu->place),
                        "task 0x%08" PRIx32 " is in too many scattered pieces to follow, so it is "
                        "not checked for holes and overlaps",
                        task->transfer.tag);
        task->spoilt = task->abandoned = true;
        return;
    }
    tasks->extents -= fold->covered.capacity;
    if (!dp_fold_add(fold, piece, pdu->data_crc))
        tasks->out_of_memory = true;
    tasks->extents += fold->covered.capacity;
}

static void take_data(struct dp_iscsi_tasks *tasks, struct dp_iscsi_task *task,
                      const struct dp_iscsi_pdu *pdu, uint64_t offset_bytes)
{
    const struct dp_extent piece = {offset_bytes, pdu->data_bytes};
    if (pdu->digest_failed) {
        char what[120];
        DP_FORMAT(what, "are damaged: the data digest is %08" PRIx32 ", but they give %08" PRIx32,
                  pdu->digest_found, pdu->digest_computed);
        report_bytes(tasks, task, dp_trace_at(DP_TRACE_DATA_DIGEST, pdu->place), piece, what);
    }
    if (piece.count == 0 || task->abandoned)
        return;
    if (task->commanded && dp_extent_end(piece) > task->transfer.size_bytes) {
        report_bytes(tasks, task, dp_trace_at(DP_TRACE_OVERRUN, pdu->place), piece,
                     "go past the length that the command gave");
        task->spoilt = true;
        return;
    }
    task->spoilt |= pdu->data_missing;
    fold_piece(tasks, task, pdu, piece);
}

static void take_status(struct dp_iscsi_task *task, const uint8_t *header)
{
    task->good = dp_get_be16(header + 2) == 0;
    task->failed = !task->good;
    if (task->good && (header[1] & UNDERFLOW))
        task->transfer.size_bytes -= DP_MIN(task->transfer.size_bytes, dp_get_be32(header + 44));
    // Only a READ or WRITE is sure to move all that it asked for.
    if (task->transfer.access.blocks.count == 0)
        task->transfer.size_bytes = task->fold.end_bytes;
}

// With STATUS, the header that ends them; else NULL.
static void end_both_directions(struct dp_iscsi_tasks *tasks, struct dp_iscsi_origin origin,
                                const uint8_t *header, const uint8_t *status)
{
    for (int write = 0; write < 2; write++) {
        const size_t index = find_task(tasks, key_of(origin, header, write));
        if (index == tasks->count)
            continue;
        if (status != NULL)
            take_status(tasks->items[index], status);
        end_task(tasks, index, origin);
    }
}

static void take_command_pdu(struct dp_iscsi_tasks *tasks, struct dp_iscsi_origin origin,
                             const struct dp_iscsi_pdu *pdu)
{
    const uint8_t *header = pdu->header;
    const bool write = (header[1] & WRITES) || decode_command(pdu).write;
    end_both_directions(tasks, origin, header, NULL);
    struct dp_iscsi_task *task = new_task(tasks, origin, write, pdu);
    if (task == NULL)
        return;
    take_command(task, pdu);
    take_data(tasks, task, pdu, 0);
    if (!write || !(header[1] & READS))
        return;
    // The command's own length is that of the write.
    const uint8_t *read_length = find_segment(pdu, READ_LENGTH, 4);
    task = new_task(tasks, origin, false, pdu);
    if (task != NULL) {
        task->commanded = true;
        task->transfer.size_bytes = read_length != NULL ? dp_get_be32(read_length) : UINT32_MAX;
    }
}

// Tags are used again at once, so a gap can hide one task's end and the next one's start.
static bool may_be_another_task(const struct dp_iscsi_task *task, struct dp_iscsi_origin origin,
                                struct dp_extent piece)
{
    return task->origin.gaps != origin.gaps &&
           (dp_fold_overlap(&task->fold, piece).count != 0 ||
            (task->commanded && dp_extent_end(piece) > task->transfer.size_bytes));
}

static void take_data_pdu(struct dp_iscsi_tasks *tasks, struct dp_iscsi_origin origin,
                          const struct dp_iscsi_pdu *pdu)
{
    const bool write = dp_iscsi_opcode(pdu->header) == DP_ISCSI_DATA_OUT;
    const struct dp_extent piece = {dp_get_be32(pdu->header + 40), pdu->data_bytes};
    const size_t index = find_task(tasks, key_of(origin, pdu->header, write));
    struct dp_iscsi_task *task = index < tasks->count ? tasks->items[index] : NULL;
    if (task != NULL && may_be_another_task(task, origin, piece)) {
        end_task(tasks, index, origin);
        task = NULL;
    }
    if (task == NULL) {
        task = new_task(tasks, origin, write, pdu);
        if (task == NULL)
            return;
        task->transfer.access.write = write;
        // Only the target's raw stream has no commands by nature; any other began too late.
        task->joined_late = pdu->place.packet != 0 || write;
    }
    take_data(tasks, task, pdu, piece.lba);
}

void dp_iscsi_tasks_take(struct dp_iscsi_tasks *tasks, struct dp_iscsi_origin origin,
                         const struct dp_iscsi_pdu *pdu)
{
    const unsigned opcode = dp_iscsi_opcode(pdu->header);
    const bool has_status = opcode == DP_ISCSI_RESPONSE ||
                            (opcode == DP_ISCSI_DATA_IN && (pdu->header[1] & HAS_STATUS));
    if (!pdu->passed_on && opcode == DP_ISCSI_COMMAND)
        take_command_pdu(tasks, origin, pdu);
    else if (!pdu->passed_on && (opcode == DP_ISCSI_DATA_OUT || opcode == DP_ISCSI_DATA_IN))
        take_data_pdu(tasks, origin, pdu);
    else if (pdu->digest_failed)
        dp_trace_report(tasks->log, dp_trace_at(DP_TRACE_DATA_DIGEST, pdu->place),
                        "the data of this %s is damaged: the data digest is %08" PRIx32
                        ", but it gives %08" PRIx32,
                        dp_iscsi_name(pdu->header), pdu->digest_found, pdu->digest_computed);
    if (has_status && !pdu->passed_on)
        end_both_directions(tasks, origin, pdu->header, pdu->header);
}

void dp_iscsi_tasks_close(struct dp_iscsi_tasks *tasks, struct dp_iscsi_origin origin)
{
    for (size_t i = 0; i < tasks->count;) {
        if (tasks->keys[i] >> 33 == origin.connection)
            end_task(tasks, i, origin);
        else
            i++;
    }
}
