// SPDX-License-Identifier: BSD-2-Clause
// Reassembling TCP from reordered, repeated and missing segments.
#include "trace/capture/tcp.h"

#include <stdlib.h>
#include <string.h>

enum {
    NEITHER = 2, // direction
    MOST_HELD = 8192,
    WARM_UP = 1024, // without a SYN, the lowest of this many segments is taken as the first
    MOST_SYN_LAG_BYTES = 1 << 24,
};

struct dp_tcp_held {
    struct dp_tcp_held *next;
    struct dp_segment segment;
    uint8_t data[];
};

// Sequence numbers wrap.
static bool is_before(uint32_t a, uint32_t b)
{
    return a - b > 0x80000000U;
}

static void insert(struct dp_tcp_direction *side, struct dp_tcp_held *held)
{
    const uint32_t sequence = held->segment.sequence;
    struct dp_tcp_held **link = &side->head;
    if (side->head != NULL && !is_before(sequence, side->tail->segment.sequence))
        link = &side->tail->next;
    while (*link != NULL && !is_before(sequence, (*link)->segment.sequence))
        link = &(*link)->next;
    held->next = *link;
    *link = held;
    if (held->next == NULL)
        side->tail = held;
}

static void anchor(struct dp_tcp_direction *side)
{
    if (side->anchored || side->head == NULL)
        return;
    side->anchored = true;
    side->first = side->next = side->head->segment.sequence;
}

// False if there is no gap before SEQUENCE.
static bool skip_to(struct dp_tcp *tcp, size_t direction, uint32_t sequence, uint64_t packet)
{
    struct dp_tcp_direction *side = &tcp->directions[direction];
    if (!is_before(side->next, sequence))
        return false;
    tcp->deliver(tcp->context, direction, packet, NULL, sequence - side->next);
    side->next = sequence;
    return true;
}

static void deliver_head(struct dp_tcp *tcp, size_t direction)
{
    struct dp_tcp_direction *side = &tcp->directions[direction];
    struct dp_tcp_held *held = side->head;
    const struct dp_segment *segment = &held->segment;
    skip_to(tcp, direction, segment->sequence, segment->packet);
    const uint32_t old = side->next - segment->sequence;
    const uint32_t whole = segment->size_bytes + segment->cut_bytes;
    if (old < segment->size_bytes)
        tcp->deliver(tcp->context, direction, segment->packet, held->data + old,
                     segment->size_bytes - old);
    if (old < whole && segment->cut_bytes != 0)
        tcp->deliver(tcp->context, direction, segment->packet, NULL,
                     DP_MIN(segment->cut_bytes, whole - old));
    if (old < whole)
        side->next = segment->sequence + whole;
    side->head = held->next;
    tcp->held_count--;
    tcp->held_bytes -= sizeof *held + segment->size_bytes;
    free(held);
}

static bool is_waiting(const struct dp_tcp *tcp, size_t direction)
{
    return tcp->directions[direction].head != NULL;
}

static bool is_ready(const struct dp_tcp *tcp, size_t direction)
{
    const struct dp_tcp_direction *side = &tcp->directions[direction];
    const struct dp_tcp_direction *peer = &tcp->directions[!direction];
    if (side->head == NULL || !side->anchored ||
        is_before(side->next, side->head->segment.sequence))
        return false;
    // The peer's start may be late too, and hold what this segment answers.
    if (!peer->anchored)
        return tcp->warm && peer->head == NULL;
    // A FIN takes up one number.
    return !side->head->segment.ack ||
           !is_before(peer->next + peer->closed, side->head->segment.acknowledged);
}

// The direction whose head was captured first, of those that qualify; NEITHER if none does.
static size_t oldest(const struct dp_tcp *tcp, bool (*qualifies)(const struct dp_tcp *, size_t))
{
    if (!qualifies(tcp, 0))
        return qualifies(tcp, 1) ? 1 : NEITHER;
    return qualifies(tcp, 1) &&
           tcp->directions[1].head->segment.packet < tcp->directions[0].head->segment.packet;
}

static void deliver_ready(struct dp_tcp *tcp)
{
    for (size_t direction = 0; (direction = oldest(tcp, is_ready)) != NEITHER;)
        deliver_head(tcp, direction);
}

// What the head acknowledges was sent before it, so its absence is the earlier gap.
static bool skip_acknowledged(struct dp_tcp *tcp, size_t direction)
{
    const struct dp_segment *segment = &tcp->directions[direction].head->segment;
    const struct dp_tcp_direction *peer = &tcp->directions[!direction];
    // A silent peer may have been filtered out of the capture, and one more number may be its FIN.
    const bool doubtful = peer->head == NULL &&
                          (peer->next == peer->first || segment->acknowledged == peer->next + 1);
    uint32_t end = segment->acknowledged - (peer->head == NULL && peer->closed);
    if (peer->head != NULL && is_before(peer->head->segment.sequence, end))
        end = peer->head->segment.sequence;
    return segment->ack && !doubtful && skip_to(tcp, !direction, end, segment->packet);
}

static void anchor_both(struct dp_tcp *tcp)
{
    tcp->warm = true;
    anchor(&tcp->directions[0]);
    anchor(&tcp->directions[1]);
}

void dp_tcp_give_up(struct dp_tcp *tcp)
{
    anchor_both(tcp);
    const size_t direction = oldest(tcp, is_waiting);
    if (direction != NEITHER && oldest(tcp, is_ready) == NEITHER &&
        !skip_acknowledged(tcp, direction))
        deliver_head(tcp, direction);
    deliver_ready(tcp);
}

bool dp_tcp_is_reopened(const struct dp_tcp *tcp, size_t direction,
                        const struct dp_segment *segment)
{
    const struct dp_tcp_direction *side = &tcp->directions[direction];
    // Where the start was guessed, a SYN a little before it is the connection's own, come late.
    const uint32_t lag_bytes = side->first - (segment->sequence + 1);
    return segment->syn && side->anchored &&
           lag_bytes > (side->from_start ? 0 : MOST_SYN_LAG_BYTES);
}

bool dp_tcp_take(struct dp_tcp *tcp, size_t direction, const struct dp_segment *segment)
{
    struct dp_tcp_direction *side = &tcp->directions[direction];
    if (segment->syn && !side->anchored) {
        side->anchored = side->from_start = true;
        side->first = side->next = segment->sequence + 1;
    }
    side->closed |= segment->fin;
    if (segment->size_bytes + segment->cut_bytes == 0 || segment->reset)
        return true;
    struct dp_tcp_held *held = malloc(sizeof *held + segment->size_bytes);
    if (held == NULL)
        return false;
    held->segment = *segment;
    held->segment.sequence += segment->syn;
    held->segment.data = memcpy(held->data, segment->data, segment->size_bytes);
    insert(side, held);
    tcp->held_count++;
    tcp->held_bytes += sizeof *held + segment->size_bytes;
    if (tcp->held_count >= WARM_UP)
        anchor_both(tcp);
    deliver_ready(tcp);
    if (tcp->held_count > MOST_HELD)
        dp_tcp_give_up(tcp);
    return true;
}
