// SPDX-License-Identifier: BSD-2-Clause
// Gathering iSCSI PDUs into READ and WRITE transfers.
#ifndef DP_TRACE_ISCSI_TASK_H
#define DP_TRACE_ISCSI_TASK_H

#include "trace/access.h"
#include "trace/fold.h"
#include "trace/iscsi_pdu.h"

enum dp_transfer_state {
    DP_TRANSFER_COMPLETE,
    DP_TRANSFER_DAMAGED,    // a bad data digest, a hole, an overlap or an overrun
    DP_TRANSFER_FAILED,     // its status is not GOOD
    DP_TRANSFER_UNFINISHED, // its data, or the end of it, is not in the capture
};

extern const char *const dp_transfer_state_names[];

struct dp_transfer {
    struct dp_trace_place place; // of the command, or of the first data without one
    struct dp_access access;     // only WRITE is known if the command is not in the capture
    uint64_t size_bytes;
    uint32_t tag;
    uint32_t crc;
    uint16_t lun;
    bool has_crc; // every byte was seen exactly once
    enum dp_transfer_state state;
};

typedef void dp_transfer_fn(void *context, const struct dp_transfer *transfer);

enum { DP_ISCSI_TASKS = 4096 }; // past this, the oldest is judged on what has been seen

// Start with the first three set, and the rest zero.
struct dp_iscsi_tasks {
    struct dp_trace_log *log;
    dp_transfer_fn *take;
    void *context;
    uint64_t transfers;
    bool out_of_memory;
    size_t extents; // allocated by all the folds together
    size_t count;
    uint64_t keys[DP_ISCSI_TASKS]; // connection, direction and tag; oldest first
    struct dp_iscsi_task *items[DP_ISCSI_TASKS];
};

// What the tasks need to know of the connection that a PDU came on.
struct dp_iscsi_origin {
    uint32_t connection;
    uint32_t gaps; // in the capture, so far
    bool two_way;  // both directions are in the capture
};

// Also reports a failed data digest, since only here are its blocks known. Of a PDU that has been
// passed on before, it does nothing else.
void dp_iscsi_tasks_take(struct dp_iscsi_tasks *tasks, struct dp_iscsi_origin origin,
                         const struct dp_iscsi_pdu *pdu);

// Judges and releases what the connection has left open.
void dp_iscsi_tasks_close(struct dp_iscsi_tasks *tasks, struct dp_iscsi_origin origin);

#endif
