// SPDX-License-Identifier: BSD-2-Clause
// Counting and passing on what the link checkers find.
#include "trace/log.h"

#include <stdarg.h>
#include <stdio.h>

const char *const dp_trace_kind_names[DP_TRACE_KINDS] = {
    [DP_TRACE_NOTE] = "note",
    [DP_TRACE_CODE] = "code",
    [DP_TRACE_PARITY] = "parity",
    [DP_TRACE_MISSED_BYTE] = "missed-byte",
    [DP_TRACE_DOUBLE_CLOCK] = "double-clock",
    [DP_TRACE_PHASE] = "phase",
    [DP_TRACE_CODE_STOPPED] = "code-stopped",
    [DP_TRACE_LENGTH] = "length",
    [DP_TRACE_CRC] = "crc",
    [DP_TRACE_COUNTER] = "counter",
    [DP_TRACE_DATA_OFFSET] = "data-offset",
    [DP_TRACE_HEADER_DIGEST] = "header-digest",
    [DP_TRACE_DATA_DIGEST] = "data-digest",
    [DP_TRACE_FRAMING] = "framing",
    [DP_TRACE_HOLE] = "hole",
    [DP_TRACE_OVERLAP] = "overlap",
    [DP_TRACE_OVERRUN] = "overrun",
    [DP_TRACE_CHANGED] = "changed",
    [DP_TRACE_UNMATCHED] = "unmatched",
    [DP_TRACE_CAPTURE_GAP] = "capture-gap",
    [DP_TRACE_TRUNCATED] = "truncated",
};

void dp_trace_report(struct dp_trace_log *log, struct dp_trace_event event, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(event.message, sizeof event.message, format, arguments);
    va_end(arguments);
    log->counts[event.kind]++;
    log->incomplete[event.place.other] |= event.kind >= DP_TRACE_CAPTURE_GAP;
    if (log->take != NULL)
        log->take(log->context, &event);
}

uint64_t dp_trace_error_count(const struct dp_trace_log *log)
{
    uint64_t count = 0;
    for (size_t kind = DP_TRACE_NOTE + 1; kind < DP_TRACE_CAPTURE_GAP; kind++)
        count += log->counts[kind];
    return count;
}
