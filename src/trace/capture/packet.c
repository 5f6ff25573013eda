// SPDX-License-Identifier: BSD-2-Clause
// Stepping over link, IP and TCP headers.
#include "trace/capture/packet.h"

#include <string.h>

#include "base/bytes.h"

enum { IPV4 = 0x0800, IPV6 = 0x86DD, VLAN = 0x8100, OUTER_VLAN = 0x88A8 };
enum { HOP_BY_HOP = 0, TCP = 6, ROUTING = 43, DESTINATION_OPTIONS = 60 };
enum { FIN = 0x01, SYN = 0x02, RST = 0x04, ACK = 0x10 };

// What is left of a packet. No more is captured than was on the wire.
struct rest {
    const uint8_t *bytes;
    size_t captured_bytes;
    size_t wire_bytes;
};

static bool step(struct rest *rest, size_t size_bytes)
{
    if (size_bytes > rest->captured_bytes)
        return false;
    rest->bytes += size_bytes;
    rest->captured_bytes -= size_bytes;
    rest->wire_bytes -= size_bytes;
    return true;
}

// Drops the link's padding. With segmentation offload, IP's length may be left as 0.
static void limit(struct rest *rest, size_t size_bytes)
{
    if (size_bytes == 0)
        return;
    rest->wire_bytes = size_bytes;
    rest->captured_bytes = DP_MIN(rest->captured_bytes, size_bytes);
}

static bool step_link(struct rest *rest, enum dp_link_layer link)
{
    static const struct {
        size_t size_bytes;
        size_t type_offset;
    } layers[] = {
        [DP_LINK_ETHERNET] = {14, 12}, [DP_LINK_COOKED] = {16, 14}, [DP_LINK_COOKED_2] = {20, 0}};
    if (link == DP_LINK_LOOPBACK || link == DP_LINK_IP)
        return step(rest, link == DP_LINK_LOOPBACK ? 4 : 0);
    const uint8_t *header = rest->bytes;
    if (!step(rest, layers[link].size_bytes))
        return false;
    uint16_t type = dp_get_be16(header + layers[link].type_offset);
    while ((type == VLAN || type == OUTER_VLAN) && step(rest, 4))
        type = dp_get_be16(rest->bytes - 2);
    return type == IPV4 || type == IPV6;
}

static bool step_ipv4(struct rest *rest, struct dp_flow *flow)
{
    const uint8_t *header = rest->bytes;
    const size_t size = (size_t)4 * (header[0] & 0x0F);
    const bool fragment = (dp_get_be16(header + 6) & 0x3FFF) != 0;
    memcpy(flow->source, header + 12, 4);
    memcpy(flow->destination, header + 16, 4);
    limit(rest, dp_get_be16(header + 2));
    return header[9] == TCP && !fragment && size >= 20 && step(rest, size);
}

static bool step_ipv6(struct rest *rest, struct dp_flow *flow)
{
    const uint8_t *header = rest->bytes;
    if (!step(rest, 40))
        return false;
    memcpy(flow->source, header + 8, 16);
    memcpy(flow->destination, header + 24, 16);
    limit(rest, dp_get_be16(header + 4));
    uint8_t next = header[6];
    while ((next == HOP_BY_HOP || next == ROUTING || next == DESTINATION_OPTIONS) &&
           rest->captured_bytes >= 2) {
        next = rest->bytes[0];
        if (!step(rest, (size_t)8 * (rest->bytes[1] + 1U)))
            return false;
    }
    return next == TCP;
}

static bool step_ip(struct rest *rest, struct dp_flow *flow)
{
    if (rest->captured_bytes < 20)
        return false;
    flow->ip_version = rest->bytes[0] >> 4;
    return flow->ip_version == 4 ? step_ipv4(rest, flow)
                                 : flow->ip_version == 6 && step_ipv6(rest, flow);
}

bool dp_packet_decode(const struct dp_packet *packet, struct dp_segment *segment)
{
    struct rest rest = {packet->bytes, packet->captured_bytes,
                        DP_MAX(packet->wire_bytes, packet->captured_bytes)};
    *segment = (struct dp_segment){.packet = packet->number};
    if (!step_link(&rest, packet->link) || !step_ip(&rest, &segment->flow) ||
        rest.captured_bytes < 20)
        return false;
    const uint8_t *header = rest.bytes;
    const size_t size = (size_t)4 * (header[12] >> 4);
    if (size < 20 || !step(&rest, size) || rest.wire_bytes > DP_MIB)
        return false;
    segment->flow.source_port = dp_get_be16(header);
    segment->flow.destination_port = dp_get_be16(header + 2);
    segment->sequence = dp_get_be32(header + 4);
    segment->acknowledged = dp_get_be32(header + 8);
    segment->syn = header[13] & SYN;
    segment->ack = header[13] & ACK;
    segment->fin = header[13] & FIN;
    segment->reset = header[13] & RST;
    segment->data = rest.bytes;
    segment->size_bytes = (uint32_t)rest.captured_bytes;
    segment->cut_bytes = (uint32_t)(rest.wire_bytes - rest.captured_bytes);
    return true;
}
