// SPDX-License-Identifier: BSD-2-Clause
// Matching the transfers of two captures, taken on either side of a gateway.
#ifndef DP_TRACE_COMPARE_H
#define DP_TRACE_COMPARE_H

#include "trace/iscsi_task.h"

enum { DP_COMPARE_WAITING = 8192 }; // past this, a side's oldest is judged

// The transfers of one capture that have met no equal yet, oldest first.
struct dp_compare_side {
    size_t count;
    struct dp_transfer items[DP_COMPARE_WAITING];
};

// Start with LOG set, and the rest zero.
struct dp_trace_comparison {
    struct dp_trace_log *log;
    uint64_t same;
    uint64_t changed;
    uint64_t unmatched;
    uint64_t not_compared; // a side lacks some of the data
    struct dp_compare_side sides[2];
};

// The transfer's place says which capture it is from.
void dp_compare_take(struct dp_trace_comparison *comparison, const struct dp_transfer *transfer);

// Whether the second capture is the one to read next, to keep the two in step.
bool dp_compare_wants_other(const struct dp_trace_comparison *comparison);

void dp_compare_finish(struct dp_trace_comparison *comparison);

#endif
