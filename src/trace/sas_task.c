// SPDX-License-Identifier: BSD-2-Clause
// Finding lost DATA frames, and the blocks that they put at risk.
#include "trace/sas_task.h"

#include <inttypes.h>

#include "base/bytes.h"
#include "base/text.h"

enum { DATA = 0x01, XFER_RDY = 0x05, COMMAND = 0x06, RESPONSE = 0x07 };
enum { CHANGING_DATA_POINTER = 0x01, RETRANSMIT = 0x02 }; // in header byte 10
enum { CDB_OFFSET = 12, TUPLE_BYTES = 8 };

// The bytes that one block takes on the link: the least that makes room for the data seen.
static uint64_t unit_bytes(const struct dp_sas_tasks *tasks, const struct dp_sas_task *task)
{
    static const uint32_t usual[] = {512, 520, 528, 4096, 4104, 4160, 4224};
    const uint64_t count = task->access.blocks.count;
    const uint64_t extra = task->access.with_pi ? TUPLE_BYTES : 0;
    if (count == 0)
        return 0;
    if (tasks->block_bytes != 0 && count * (tasks->block_bytes + extra) >= task->highest_bytes)
        return tasks->block_bytes + extra;
    if (task->highest_bytes % count == 0 && task->highest_bytes / count >= usual[0] + extra &&
        task->highest_bytes / count % 512 <= 128)
        return task->highest_bytes / count;
    for (size_t i = 0; i < DP_COUNT(usual); i++) {
        if (count * (usual[i] + extra) >= task->highest_bytes)
            return usual[i] + extra;
    }
    return 0;
}

static void report_loss(struct dp_sas_tasks *tasks, const struct dp_sas_task *task,
                        struct dp_trace_event event, uint64_t from_bytes, const char *what)
{
    const uint64_t unit = unit_bytes(tasks, task);
    char risk[160] = "its READ or WRITE is not in the capture, so the LBAs are unknown";
    event.blocks =
        dp_access_blocks(&task->access, unit, from_bytes, task->access.blocks.count * unit);
    if (event.blocks.count == 0)
        event.blocks = task->access.blocks;
    if (event.blocks.count != 0)
        DP_FORMAT(risk, "an unchecking receiver would %s %s",
                  task->access.write ? "corrupt" : "give the host wrong data for",
                  dp_access_range(event.blocks).text);
    if (unit != 0)
        DP_APPEND(risk, " (at %" PRIu64 " bytes a block)", unit);
    dp_trace_report(tasks->log, event, "tag %04X: %s; %s", (unsigned)(task->key & 0xFFFF), what,
                    risk);
}

static void report_break(struct dp_sas_tasks *tasks, const struct dp_sas_task *task)
{
    const uint64_t low = DP_MIN(task->expected_bytes, task->found_bytes);
    const uint64_t high = DP_MAX(task->expected_bytes, task->found_bytes);
    struct dp_trace_event event = dp_trace_at_line(DP_TRACE_DATA_OFFSET, task->discard.first_line);
    char what[120];
    event.discard = task->discard;
    DP_FORMAT(what, "DATA OFFSET is %" PRIu64 ", not %" PRIu64 ": %" PRIu64 " bytes were %s",
              task->found_bytes, task->expected_bytes, high - low,
              low == task->expected_bytes ? "lost" : "sent again");
    report_loss(tasks, task, event, task->expected_bytes, what);
}

// Whatever comes next under this tag starts at offset 0.
static void end_task(struct dp_sas_tasks *tasks, struct dp_sas_task *task)
{
    if (task->discard.frames != 0)
        report_break(tasks, task);
    *task = (struct dp_sas_task){.key = task->key, .last_line = task->last_line, .placed = true};
}

static struct dp_sas_task *find_task(struct dp_sas_tasks *tasks, const uint8_t *header)
{
    const uint64_t to = dp_get_be24(header + 1);
    const uint64_t from = dp_get_be24(header + 5);
    const uint64_t key = DP_MIN(to, from) << 40 | DP_MAX(to, from) << 16 | dp_get_be16(header + 16);
    struct dp_sas_task *spare = tasks->items;
    for (struct dp_sas_task *task = tasks->items; task < tasks->items + tasks->count; task++) {
        if (task->key == key)
            return task;
        if (task->last_line < spare->last_line)
            spare = task;
    }
    if (tasks->count < DP_SAS_TASKS)
        spare = &tasks->items[tasks->count++];
    else
        end_task(tasks, spare);
    *spare = (struct dp_sas_task){.key = key};
    return spare;
}

static void take_data(struct dp_sas_tasks *tasks, struct dp_sas_task *task,
                      const struct dp_sas_frame *frame)
{
    const uint64_t offset = dp_get_be32(frame->header + 20);
    const size_t fill_bytes = DP_MIN(frame->header[11] & 3U, frame->payload_bytes);
    const bool retry = (frame->header[10] & CHANGING_DATA_POINTER) && offset <= task->next_bytes;
    // In a capture of DATA frames alone, nothing else shows that the tag is in use again.
    if (offset == 0 && !retry && !task->commanded && task->connection != frame->connection)
        end_task(tasks, task);
    if (task->placed && offset != task->next_bytes && !retry && task->discard.frames == 0) {
        task->discard.first_line = frame->line;
        task->expected_bytes = task->next_bytes;
        task->found_bytes = offset;
    }
    if (task->discard.first_line != 0) {
        task->discard.frames++;
        task->discard.last_line = frame->line;
    }
    task->placed = true;
    task->connection = frame->connection;
    task->next_bytes = offset + frame->payload_bytes - fill_bytes;
    task->highest_bytes = DP_MAX(task->highest_bytes, task->next_bytes);
    tasks->data_frames++;
}

// No later offset betrays the loss of a last frame; only the status does.
static void take_response(struct dp_sas_tasks *tasks, struct dp_sas_task *task,
                          const struct dp_sas_frame *frame)
{
    const bool good =
        frame->payload_bytes >= 12 && (frame->payload[10] & 3) == 0 && frame->payload[11] == 0;
    const uint64_t due_bytes = task->access.blocks.count * unit_bytes(tasks, task);
    if (good && tasks->data_frames != 0 && task->discard.frames == 0 &&
        task->highest_bytes < due_bytes) {
        char what[120];
        DP_FORMAT(what, "GOOD status after %" PRIu64 " of %" PRIu64 " bytes: the rest was lost",
                  task->highest_bytes, due_bytes);
        report_loss(tasks, task, dp_trace_at_line(DP_TRACE_DATA_OFFSET, frame->line),
                    task->highest_bytes, what);
    }
    end_task(tasks, task);
}

void dp_sas_tasks_take(struct dp_sas_tasks *tasks, const struct dp_sas_frame *frame)
{
    struct dp_sas_task *task = find_task(tasks, frame->header);
    const uint8_t type = frame->header[0];
    task->last_line = frame->line;
    if (type == DATA) {
        take_data(tasks, task, frame);
    } else if (type == RESPONSE) {
        take_response(tasks, task, frame);
    } else if (type == COMMAND) {
        end_task(tasks, task);
        task->commanded = true;
        if (frame->payload_bytes > CDB_OFFSET)
            task->access =
                dp_access_decode(frame->payload + CDB_OFFSET, frame->payload_bytes - CDB_OFFSET);
    } else if (type == XFER_RDY && frame->payload_bytes >= 4 && (frame->header[10] & RETRANSMIT)) {
        task->next_bytes = DP_MIN(task->next_bytes, dp_get_be32(frame->payload));
    }
}

void dp_sas_tasks_finish(struct dp_sas_tasks *tasks)
{
    for (size_t i = 0; i < tasks->count; i++)
        end_task(tasks, &tasks->items[i]);
}
