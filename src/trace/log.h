// SPDX-License-Identifier: BSD-2-Clause
// What the link checkers find, and how they hand it on.
#ifndef DP_TRACE_LOG_H
#define DP_TRACE_LOG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/extent.h"
#include "base/macros.h"

enum dp_trace_kind {
    DP_TRACE_NOTE, // not an error
    DP_TRACE_CODE,
    DP_TRACE_PARITY,
    DP_TRACE_MISSED_BYTE,
    DP_TRACE_DOUBLE_CLOCK,
    DP_TRACE_PHASE,
    DP_TRACE_CODE_STOPPED,
    DP_TRACE_LENGTH,
    DP_TRACE_CRC,
    DP_TRACE_COUNTER,
    DP_TRACE_DATA_OFFSET,
    DP_TRACE_HEADER_DIGEST,
    DP_TRACE_DATA_DIGEST,
    DP_TRACE_FRAMING,
    DP_TRACE_HOLE,
    DP_TRACE_OVERLAP,
    DP_TRACE_OVERRUN,
    DP_TRACE_CHANGED,
    DP_TRACE_UNMATCHED,
    // The capture's own faults, which are no errors of the link:
    DP_TRACE_CAPTURE_GAP,
    DP_TRACE_TRUNCATED,
    DP_TRACE_KINDS,
};

extern const char *const dp_trace_kind_names[DP_TRACE_KINDS];

// One direction of a TCP connection. It has no padding, so memcmp compares two.
struct dp_flow {
    uint8_t source[16];
    uint8_t destination[16];
    uint16_t source_port;
    uint16_t destination_port;
    uint16_t ip_version; // 0 where the capture has no packets
};

struct dp_trace_place {
    uint64_t position; // a line counted from 1, or a PDU's byte offset in its direction
    uint64_t packet;   // counted from 1; 0 where the capture has no packets
    struct dp_flow flow;
    bool other; // in the second of two captures
};

// The frames that a checking SAS receiver throws away.
struct dp_trace_discard {
    uint64_t frames;
    uint64_t first_line;
    uint64_t last_line;
};

struct dp_trace_event {
    enum dp_trace_kind kind;
    struct dp_trace_place place;
    struct dp_extent blocks; // those at risk; a count of 0 if unknown
    struct dp_trace_discard discard;
    char message[320];
};

struct dp_trace_log {
    void (*take)(void *context, const struct dp_trace_event *event);
    void *context;
    uint64_t counts[DP_TRACE_KINDS];
    bool incomplete[2]; // the first and the other capture lack something
};

static inline bool dp_trace_is_error(enum dp_trace_kind kind)
{
    return kind > DP_TRACE_NOTE && kind < DP_TRACE_CAPTURE_GAP;
}

// Gives EVENT its message, counts it and hands it on.
void dp_trace_report(struct dp_trace_log *log, struct dp_trace_event event, const char *format, ...)
    DP_PRINTF(3, 4);

uint64_t dp_trace_error_count(const struct dp_trace_log *log);

static inline struct dp_trace_event dp_trace_at(enum dp_trace_kind kind,
                                                struct dp_trace_place place)
{
    return (struct dp_trace_event){.kind = kind, .place = place};
}

static inline struct dp_trace_event dp_trace_at_line(enum dp_trace_kind kind, uint64_t line)
{
    return dp_trace_at(kind, (struct dp_trace_place){.position = line});
}

#endif
