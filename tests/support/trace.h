// SPDX-License-Identifier: BSD-2-Clause
// Recording what the link checkers report, and making iSCSI traffic for them.
#ifndef DP_TESTS_SUPPORT_TRACE_H
#define DP_TESTS_SUPPORT_TRACE_H

#include "trace/iscsi.h"

struct unit_trace {
    struct dp_trace_log log;
    char errors[1024]; // "kind@position", set apart by spaces
    struct dp_trace_event first_error;
    size_t transfer_count;
    struct dp_transfer transfers[64]; // the first of them
};

// Empties the one recording, and returns it.
struct unit_trace *unit_trace_begin(void);
void unit_trace_transfer(void *trace, const struct dp_transfer *transfer);

// Fills BYTES from hex in groups of any width, as standards print frames; returns how many.
size_t unit_dump(const char *hex, uint8_t *bytes, size_t capacity);

// The bytes of one direction of a connection.
struct unit_wire {
    bool header_digest;
    bool data_digest;
    size_t size_bytes;
    uint8_t bytes[1 << 17];
};

// Each appends a PDU and returns its offset. FIELDS is the header's start in hex; the lengths are
// filled in.
size_t unit_wire_pdu(struct unit_wire *wire, const char *fields, const uint8_t *data,
                     size_t size_bytes);
size_t unit_wire_command(struct unit_wire *wire, uint32_t tag, bool write, struct dp_extent blocks);
// Bytes PIECE of unit_payload(), as Data-Out or Data-In.
size_t unit_wire_data(struct unit_wire *wire, uint32_t tag, bool write, struct dp_extent piece);
size_t unit_wire_status(struct unit_wire *wire, uint32_t tag, uint8_t status);

// 64 KiB that are always the same.
const uint8_t *unit_payload(void);

// From 0 to BOUND - 1.
size_t unit_below(uint64_t *seed, size_t bound);

// Cuts SIZE_BYTES into at most MOST pieces of random sizes, in random order; returns how many.
size_t unit_cut_and_shuffle(uint64_t *seed, size_t size_bytes, struct dp_extent *pieces,
                            size_t most);

#endif
