// SPDX-License-Identifier: BSD-2-Clause
// Finding the TCP segment in a captured packet.
#ifndef DP_TRACE_CAPTURE_PACKET_H
#define DP_TRACE_CAPTURE_PACKET_H

#include <stddef.h>

#include "trace/log.h"

enum dp_link_layer {
    DP_LINK_ETHERNET,
    DP_LINK_COOKED, // Linux's "any" device
    DP_LINK_COOKED_2,
    DP_LINK_LOOPBACK, // of the BSDs and Windows
    DP_LINK_IP,
};

struct dp_packet {
    enum dp_link_layer link;
    uint64_t number;
    const uint8_t *bytes;
    size_t captured_bytes;
    size_t wire_bytes;
};

struct dp_segment {
    struct dp_flow flow;
    uint64_t packet;
    uint32_t sequence;
    uint32_t acknowledged;
    bool syn;
    bool ack;
    bool fin;
    bool reset;
    const uint8_t *data; // within the packet
    uint32_t size_bytes;
    uint32_t cut_bytes; // after those, and left out of the capture
};

// False for anything but TCP with whole headers. Checksums are ignored: offloading leaves them
// unset in a capture taken on the sender.
bool dp_packet_decode(const struct dp_packet *packet, struct dp_segment *segment);

#endif
