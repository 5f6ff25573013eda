// SPDX-License-Identifier: BSD-2-Clause
// The table of connections, and its bound on memory.
#include "trace/capture/network.h"

#include <stdlib.h>
#include <string.h>

#include "trace/capture/tcp.h"

#define MOST_HELD_BYTES (16 * DP_MIB)

struct dp_network_connection {
    struct dp_tcp tcp;
    struct dp_iscsi_connection iscsi;
    uint64_t last_packet;
};

static void deliver(void *context, size_t direction, uint64_t packet, const uint8_t *bytes,
                    size_t size_bytes)
{
    struct dp_network_connection *connection = context;
    struct dp_iscsi_stream *stream = &connection->iscsi.streams[direction];
    if (stream->place.packet == 0)
        stream->joined_late = !connection->tcp.directions[direction].from_start;
    stream->place.packet = packet;
    if (bytes != NULL)
        dp_iscsi_feed(stream, bytes, size_bytes);
    else
        dp_iscsi_skip(stream, size_bytes);
}

static void close_connection(struct dp_network *network, size_t index)
{
    struct dp_network_connection *connection = network->connections[index];
    network->held_bytes -= connection->tcp.held_bytes;
    while (connection->tcp.held_count != 0)
        dp_tcp_give_up(&connection->tcp);
    dp_iscsi_close(&connection->iscsi);
    free(connection);
    for (network->count--; index < network->count; index++)
        network->connections[index] = network->connections[index + 1];
}

static void close_quietest(struct dp_network *network)
{
    size_t quietest = 0;
    for (size_t i = 1; i < network->count; i++) {
        if (network->connections[i]->last_packet < network->connections[quietest]->last_packet)
            quietest = i;
    }
    close_connection(network, quietest);
}

static struct dp_flow reverse(const struct dp_flow *flow)
{
    struct dp_flow back = {.source_port = flow->destination_port,
                           .destination_port = flow->source_port,
                           .ip_version = flow->ip_version};
    memcpy(back.source, flow->destination, sizeof back.source);
    memcpy(back.destination, flow->source, sizeof back.destination);
    return back;
}

// FLOW becomes its direction 0.
static struct dp_network_connection *open_connection(struct dp_network *network,
                                                     const struct dp_flow *flow)
{
    if (network->count == DP_NETWORK_CONNECTIONS)
        close_quietest(network);
    struct dp_network_connection *connection = malloc(sizeof *connection);
    if (connection == NULL)
        return NULL;
    connection->tcp = (struct dp_tcp){.deliver = deliver, .context = connection};
    dp_iscsi_open(&connection->iscsi, network->checker);
    for (size_t i = 0; i < 2; i++)
        connection->iscsi.streams[i].place = (struct dp_trace_place){
            .flow = i == 0 ? *flow : reverse(flow), .other = network->other};
    network->connections[network->count++] = connection;
    return connection;
}

static struct dp_network_connection *
find_connection(struct dp_network *network, const struct dp_segment *segment, size_t *direction)
{
    for (size_t i = 0; i < 2 * network->count; i++) {
        struct dp_network_connection *connection = network->connections[i / 2];
        const struct dp_flow *flow = &connection->iscsi.streams[i % 2].place.flow;
        if (memcmp(flow, &segment->flow, sizeof *flow) != 0)
            continue;
        if (dp_tcp_is_reopened(&connection->tcp, i % 2, segment)) {
            close_connection(network, i / 2);
            return NULL;
        }
        *direction = i % 2;
        return connection;
    }
    return NULL;
}

static bool is_iscsi(const struct dp_network *network, const struct dp_segment *segment)
{
    enum { IMMEDIATE = 0x40 };
    if (segment->flow.source_port == network->port ||
        segment->flow.destination_port == network->port)
        return segment->syn || segment->size_bytes + segment->cut_bytes != 0;
    return segment->size_bytes >= DP_ISCSI_BHS_BYTES &&
           segment->data[0] == (IMMEDIATE | DP_ISCSI_LOGIN) && segment->data[5] == 0 &&
           dp_iscsi_is_convincing(segment->data);
}

static void relieve_fullest(struct dp_network *network)
{
    struct dp_tcp *fullest = &network->connections[0]->tcp;
    for (size_t i = 1; i < network->count; i++) {
        if (network->connections[i]->tcp.held_bytes > fullest->held_bytes)
            fullest = &network->connections[i]->tcp;
    }
    network->held_bytes -= fullest->held_bytes;
    dp_tcp_give_up(fullest);
    network->held_bytes += fullest->held_bytes;
}

bool dp_network_take(struct dp_network *network, const struct dp_packet *packet)
{
    struct dp_segment segment;
    size_t direction = 0;
    if (!dp_packet_decode(packet, &segment))
        return true;
    struct dp_network_connection *connection = find_connection(network, &segment, &direction);
    if (connection == NULL && !is_iscsi(network, &segment))
        return true;
    if (connection == NULL)
        connection = open_connection(network, &segment.flow);
    if (connection == NULL)
        return false;
    connection->last_packet = packet->number;
    network->held_bytes -= connection->tcp.held_bytes;
    const bool taken = dp_tcp_take(&connection->tcp, direction, &segment);
    network->held_bytes += connection->tcp.held_bytes;
    while (network->held_bytes > MOST_HELD_BYTES)
        relieve_fullest(network);
    return taken;
}

void dp_network_finish(struct dp_network *network)
{
    while (network->count != 0)
        close_connection(network, 0);
}
