// SPDX-License-Identifier: BSD-2-Clause
// Following the DATA OFFSET of each SSP command.
#ifndef DP_TRACE_SAS_TASK_H
#define DP_TRACE_SAS_TASK_H

#include <stddef.h>

#include "trace/access.h"
#include "trace/log.h"

enum {
    DP_SAS_HEADER_BYTES = 24,
    DP_SAS_TASKS = 1024, // past this, the one that has been quiet longest is forgotten
};

// A frame whose length and CRC are good, without the CRC.
struct dp_sas_frame {
    const uint8_t *header;
    const uint8_t *payload;
    size_t payload_bytes;
    uint64_t line;
    uint64_t connection;
};

struct dp_sas_task {
    uint64_t key; // both hashed addresses, and the tag
    uint64_t last_line;
    uint64_t connection;
    struct dp_access access;
    bool commanded;
    bool placed; // NEXT_BYTES is known
    uint64_t next_bytes;
    uint64_t highest_bytes;
    // The first break in the offsets, held until the transfer's length gives the block size.
    struct dp_trace_discard discard;
    uint64_t expected_bytes;
    uint64_t found_bytes;
};

struct dp_sas_tasks {
    struct dp_trace_log *log;
    uint32_t block_bytes; // 0 to infer it for each transfer
    uint64_t data_frames;
    size_t count;
    struct dp_sas_task items[DP_SAS_TASKS];
};

void dp_sas_tasks_take(struct dp_sas_tasks *tasks, const struct dp_sas_frame *frame);
void dp_sas_tasks_finish(struct dp_sas_tasks *tasks);

#endif
