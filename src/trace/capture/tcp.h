// SPDX-License-Identifier: BSD-2-Clause
// Putting the segments of one TCP connection back in order.
#ifndef DP_TRACE_CAPTURE_TCP_H
#define DP_TRACE_CAPTURE_TCP_H

#include "trace/capture/packet.h"

// Gets each byte of each direction once, in order. With NULL BYTES, that many were not captured.
typedef void dp_tcp_fn(void *context, size_t direction, uint64_t packet, const uint8_t *bytes,
                       size_t size_bytes);

struct dp_tcp_direction {
    bool anchored;   // NEXT is known
    bool from_start; // its SYN was seen
    bool closed;     // its FIN was seen
    uint32_t first;
    uint32_t next;
    struct dp_tcp_held *head; // sorted by sequence number
    struct dp_tcp_held *tail;
};

// Start with the first two set, and the rest zero.
struct dp_tcp {
    dp_tcp_fn *deliver;
    void *context;
    struct dp_tcp_direction directions[2];
    bool warm; // it no longer waits for a start that it has not seen
    size_t held_count;
    size_t held_bytes;
};

// A segment waits for those before it, and for those of the peer that it acknowledges, so that an
// answer never overtakes its request. False only when out of memory.
bool dp_tcp_take(struct dp_tcp *tcp, size_t direction, const struct dp_segment *segment);

// Whether the segment opens a new connection on the same ports.
bool dp_tcp_is_reopened(const struct dp_tcp *tcp, size_t direction,
                        const struct dp_segment *segment);

// Stops waiting for what holds up the oldest segment. Repeat until none is held, to release all.
void dp_tcp_give_up(struct dp_tcp *tcp);

#endif
