// SPDX-License-Identifier: BSD-2-Clause
// Segments of two known streams, in any order, into TCP reassembly.
#include "trace/capture/tcp.h"
#include "fuzz/fuzz.h"

enum { PEER = 1, SYN = 2, FIN = 4, CUT = 8, NO_ACK = 16, SPAN = 512 };

// Each byte is the low end of its offset in the stream, so one out of place shows.
struct receiver {
    bool begun[2];
    uint8_t next[2];
};

static void deliver(void *context, size_t direction, uint64_t packet, const uint8_t *bytes,
                    size_t size_bytes)
{
    struct receiver *receiver = context;
    FUZZ_REQUIRE(packet != 0 && size_bytes != 0 && size_bytes <= SPAN);
    if (bytes != NULL && !receiver->begun[direction]) {
        receiver->begun[direction] = true;
        receiver->next[direction] = bytes[0];
    }
    for (size_t i = 0; i < size_bytes; i++, receiver->next[direction]++)
        FUZZ_REQUIRE(bytes == NULL || bytes[i] == receiver->next[direction]);
}

// The first sequence number; then for each segment its flags, offset, acknowledgement and size.
void fuzz_tcp(struct fuzz_input input)
{
    uint8_t stream[SPAN];
    for (size_t i = 0; i < sizeof stream; i++)
        stream[i] = (uint8_t)i;
    struct receiver receiver = {0};
    struct dp_tcp tcp = {.deliver = deliver, .context = &receiver};
    const uint32_t first = fuzz_take_number(&input, 4);
    for (uint64_t packet = 1; input.size_bytes != 0; packet++) {
        const uint32_t flags = fuzz_take_number(&input, 1);
        const uint32_t offset = fuzz_take_number(&input, 1);
        struct dp_segment segment = {.packet = packet,
                                     .syn = flags & SYN,
                                     .fin = flags & FIN,
                                     .ack = !(flags & NO_ACK),
                                     .sequence = flags & SYN ? first - 1 : first + offset,
                                     .acknowledged = first + fuzz_take_number(&input, 1),
                                     .data = flags & SYN ? stream : stream + offset};
        segment.size_bytes = fuzz_take_number(&input, 1);
        segment.cut_bytes = flags & CUT ? segment.size_bytes / 2 : 0;
        segment.size_bytes -= segment.cut_bytes;
        FUZZ_REQUIRE(dp_tcp_take(&tcp, flags & PEER, &segment));
    }
    while (tcp.held_count != 0)
        dp_tcp_give_up(&tcp);
    FUZZ_REQUIRE(tcp.held_bytes == 0);
}
