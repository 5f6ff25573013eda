// SPDX-License-Identifier: BSD-2-Clause
// The checks of an SSP receiver's link layer.
#include "trace/sas.h"

#include <string.h>

#include "base/bytes.h"
#include "base/number.h"
#include "pi/crc.h"

enum { CRC_BYTES = 4, COUNTER_ENABLED = 0x04 }; // CFCE, in header byte 11

void dp_sas_init(struct dp_sas_checker *checker, struct dp_trace_log *log, uint32_t block_bytes)
{
    memset(checker, 0, sizeof *checker);
    checker->log = log;
    checker->tasks.log = log;
    checker->tasks.block_bytes = block_bytes;
}

static void report_counter(struct dp_sas_checker *checker, struct dp_trace_event event,
                           uint8_t expected, uint8_t found)
{
    const unsigned lost = (uint8_t)(found - expected);
    if (lost == UINT8_MAX)
        dp_trace_report(checker->log, event,
                        "the frame counter is %02X, not %02X: a frame was repeated", found,
                        expected);
    else
        dp_trace_report(checker->log, event,
                        "the frame counter is %02X, not %02X: %u %s lost before this one", found,
                        expected, lost, lost == 1 ? "frame was" : "frames were");
}

static void end_connection(struct dp_sas_checker *checker)
{
    for (size_t i = 0; i < checker->sender_count; i++) {
        const struct dp_sas_sender *sender = &checker->senders[i];
        struct dp_trace_event event =
            dp_trace_at_line(DP_TRACE_COUNTER, sender->discard.first_line);
        event.discard = sender->discard;
        if (sender->discard.frames != 0)
            report_counter(checker, event, sender->expected, sender->found);
    }
    checker->sender_count = 0;
}

void dp_sas_open(struct dp_sas_checker *checker)
{
    end_connection(checker);
    checker->connections++;
}

static struct dp_sas_sender *find_sender(struct dp_sas_checker *checker, uint32_t address)
{
    for (size_t i = 0; i < checker->sender_count; i++) {
        if (checker->senders[i].address == address)
            return &checker->senders[i];
    }
    if (checker->sender_count == DP_SAS_SENDERS)
        end_connection(checker);
    struct dp_sas_sender *sender = &checker->senders[checker->sender_count++];
    *sender = (struct dp_sas_sender){
        .address = address, .counting = checker->connections != 0, .next = 1};
    return sender;
}

static void check_counter(struct dp_sas_checker *checker, const uint8_t *header, uint64_t line)
{
    struct dp_sas_sender *sender = find_sender(checker, dp_get_be24(header + 5));
    if (header[11] & COUNTER_ENABLED) {
        const bool mismatch = sender->counting && header[15] != sender->next;
        if (mismatch && sender->discard.frames != 0) {
            report_counter(checker, dp_trace_at_line(DP_TRACE_COUNTER, line), sender->next,
                           header[15]);
        } else if (mismatch) {
            sender->discard.first_line = line;
            sender->expected = sender->next;
            sender->found = header[15];
        }
        sender->counting = true;
        sender->next = (uint8_t)(header[15] + 1);
        checker->counted_frames++;
    }
    if (sender->discard.first_line != 0) {
        sender->discard.frames++;
        sender->discard.last_line = line;
    }
}

static bool is_intact(struct dp_sas_checker *checker, const uint8_t *bytes, size_t size_bytes,
                      uint64_t line)
{
    struct dp_trace_event event = dp_trace_at_line(DP_TRACE_LENGTH, line);
    event.discard = (struct dp_trace_discard){1, line, line};
    if (size_bytes < DP_SAS_MIN_FRAME_BYTES || size_bytes > DP_SAS_MAX_FRAME_BYTES ||
        size_bytes % 4 != 0) {
        dp_trace_report(checker->log, event,
                        "the frame's length is %zu byte%s, not a multiple of 4 from %d to %d",
                        size_bytes, dp_plural(size_bytes), DP_SAS_MIN_FRAME_BYTES,
                        DP_SAS_MAX_FRAME_BYTES);
        return false;
    }
    // Both are shown in the order of the wire, as they stand in the capture.
    const uint32_t found = dp_get_be32(bytes + size_bytes - CRC_BYTES);
    const uint32_t computed = __builtin_bswap32(dp_crc32(0, bytes, size_bytes - CRC_BYTES));
    event.kind = DP_TRACE_CRC;
    if (found != computed)
        dp_trace_report(checker->log, event, "the frame's CRC is %08X, but its bytes give %08X%s",
                        found, computed,
                        found == __builtin_bswap32(computed)
                            ? "; the export seems to reverse the CRC's bytes"
                            : "");
    return found == computed;
}

void dp_sas_check(struct dp_sas_checker *checker, const uint8_t *bytes, size_t size_bytes,
                  uint64_t line)
{
    checker->frames++;
    if (!is_intact(checker, bytes, size_bytes, line))
        return;
    const struct dp_sas_frame frame = {
        .header = bytes,
        .payload = bytes + DP_SAS_HEADER_BYTES,
        .payload_bytes = size_bytes - DP_SAS_HEADER_BYTES - CRC_BYTES,
        .line = line,
        .connection = checker->connections,
    };
    check_counter(checker, bytes, line);
    dp_sas_tasks_take(&checker->tasks, &frame);
}

void dp_sas_finish(struct dp_sas_checker *checker)
{
    end_connection(checker);
    dp_sas_tasks_finish(&checker->tasks);
}
