// SPDX-License-Identifier: BSD-2-Clause
// Checking SSP frames: length, CRC and the connection frame counter.
#ifndef DP_TRACE_SAS_H
#define DP_TRACE_SAS_H

#include "trace/sas_task.h"

enum {
    DP_SAS_MIN_FRAME_BYTES = 28,
    DP_SAS_MAX_FRAME_BYTES = 1052,
    DP_SAS_SENDERS = 8, // a connection has two; the rest is for captures that omit 'open'
};

// Each end of a connection counts the frames that it sends.
struct dp_sas_sender {
    uint32_t address;
    bool counting; // NEXT is known
    uint8_t next;
    // The first mismatch, held until the connection ends.
    struct dp_trace_discard discard;
    uint8_t expected;
    uint8_t found;
};

struct dp_sas_checker {
    struct dp_trace_log *log;
    uint64_t frames;
    uint64_t counted_frames;
    uint64_t connections; // those whose start is in the capture
    size_t sender_count;
    struct dp_sas_sender senders[DP_SAS_SENDERS];
    struct dp_sas_tasks tasks;
};

// BLOCK_BYTES is the disk's block size without PI, or 0 to infer it.
void dp_sas_init(struct dp_sas_checker *checker, struct dp_trace_log *log, uint32_t block_bytes);
void dp_sas_open(struct dp_sas_checker *checker);
// BYTES is read only if the size is one that a frame can have.
void dp_sas_check(struct dp_sas_checker *checker, const uint8_t *bytes, size_t size_bytes,
                  uint64_t line);
void dp_sas_finish(struct dp_sas_checker *checker);

#endif
