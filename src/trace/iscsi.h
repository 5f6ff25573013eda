// SPDX-License-Identifier: BSD-2-Clause
// Cutting the bytes of an iSCSI connection into PDUs, and checking their digests.
#ifndef DP_TRACE_ISCSI_H
#define DP_TRACE_ISCSI_H

#include "trace/iscsi_login.h"
#include "trace/iscsi_task.h"

struct dp_iscsi_counts {
    uint64_t connections;
    uint64_t pdus;
    uint64_t header_digests;
    uint64_t data_digests;
    uint64_t unchecked_data_bytes; // after the login, with no digest over them
    uint64_t skipped_bytes;        // in no PDU that could be found
    uint64_t gaps;                 // in the capture
    uint64_t missing_bytes;        // in those gaps
};

// What the connections of one capture share. Set GIVEN and prepare TASKS; the rest starts as zero.
struct dp_iscsi_checker {
    struct dp_iscsi_digests given; // overrules the logins, unless it is unknown
    struct dp_iscsi_counts counts;
    struct dp_iscsi_tasks tasks;
};

enum dp_iscsi_step {
    DP_ISCSI_AT_HEADER,
    DP_ISCSI_IN_DATA,
    DP_ISCSI_AT_TRAILER, // the padding and the data digest
    DP_ISCSI_HUNTING,    // for the next header
};

// One direction. Before feeding it, the caller keeps PLACE's flow and packet up to date.
struct dp_iscsi_stream {
    struct dp_iscsi_connection *connection;
    struct dp_trace_place place; // of the first byte not yet consumed
    bool joined_late;            // set by the caller: the first byte need not start a PDU
    enum dp_iscsi_step step;
    bool after_gap; // and no PDU has yet ended where the next began
    bool guessed;   // the current PDU was found by hunting
    bool logged_in;
    bool ending;
    uint64_t pdus;
    uint32_t gaps_before; // as in a PDU, for the header in the window
    uint32_t data_left_bytes;
    struct dp_iscsi_pdu pdu;
    struct dp_iscsi_login login;
    size_t window_bytes;
    uint8_t window[DP_ISCSI_MAX_HEADER_BYTES + DP_ISCSI_DIGEST_BYTES];
};

struct dp_iscsi_connection {
    struct dp_iscsi_checker *checker;
    uint32_t number;
    struct dp_iscsi_digests digests;
    bool logging_in;
    uint32_t gaps; // rises whenever a gap costs bytes, in it or in the hunt after it
    struct dp_iscsi_stream streams[2];
};

// The connection must stay where it is until it is closed.
void dp_iscsi_open(struct dp_iscsi_connection *connection, struct dp_iscsi_checker *checker);
void dp_iscsi_feed(struct dp_iscsi_stream *stream, const uint8_t *bytes, size_t size_bytes);
// Bytes that were on the link but are not in the capture.
void dp_iscsi_skip(struct dp_iscsi_stream *stream, uint64_t size_bytes);
void dp_iscsi_close(struct dp_iscsi_connection *connection);

#endif
