// SPDX-License-Identifier: BSD-2-Clause
// Sorting captured packets into iSCSI connections.
#ifndef DP_TRACE_CAPTURE_NETWORK_H
#define DP_TRACE_CAPTURE_NETWORK_H

#include "trace/capture/packet.h"
#include "trace/iscsi.h"

enum {
    DP_ISCSI_PORT = 3260,
    DP_NETWORK_CONNECTIONS = 256, // past this, the one that has been quiet longest is closed
};

// Start with the first three set, and the rest zero.
struct dp_network {
    struct dp_iscsi_checker *checker;
    uint16_t port; // on other ports, a connection is followed from its login
    bool other;    // this is the second of two captures
    size_t held_bytes;
    size_t count;
    struct dp_network_connection *connections[DP_NETWORK_CONNECTIONS];
};

// False only when out of memory.
bool dp_network_take(struct dp_network *network, const struct dp_packet *packet);

// Closes and releases every connection.
void dp_network_finish(struct dp_network *network);

#endif
