// SPDX-License-Identifier: BSD-2-Clause
// Packet decoding and TCP reassembly, from packets to transfers.
#include <stdlib.h>
#include <string.h>

#include "pi/crc.h"
#include "support/trace.h"
#include "support/unit.h"
#include "trace/capture/network.h"

#define TCP_HEADER "c000 0cbc 00000064 00000001 5010 ffff 0000 0000"
#define IPV4_PACKET "4500002a 00004000 4006 0000 0a000001 0a000002" TCP_HEADER "abcd"
#define IPV6_PACKET                                                                                \
    "60000000 001e 3c40 fd000000000000000000000000000001 fd000000000000000000000000000002"         \
    "0600 010400000000" TCP_HEADER "abcd"
#define ADDRESSES "020000000002 020000000001"

// The sequence numbers wrap within the session.
static const uint32_t first_sequence[2] = {0xFFFFF000, 0x7FFFF000};

static struct unit_wire wires[2];
static struct dp_iscsi_checker checker;
static struct dp_network network;
static struct unit_trace *trace;
static uint64_t packets;
static uint16_t target_port;
static uint16_t initiator_port;

static bool decodes(enum dp_link_layer link, const uint8_t *bytes, size_t captured, size_t wire,
                    struct dp_segment *segment)
{
    // A copy of the exact size, so that a sanitizer sees any read past it.
    uint8_t *copy = malloc(captured + (captured == 0));
    assert_non_null(copy);
    const struct dp_packet packet = {link, 1, memcpy(copy, bytes, captured), captured, wire};
    const bool decoded = dp_packet_decode(&packet, segment);
    free(copy);
    return decoded;
}

UNIT_TEST(every_link_layer_yields_the_segment_however_it_is_cut)
{
    static const struct {
        enum dp_link_layer link;
        const char *hex;
        size_t padding_bytes;
    } cases[] = {
        {DP_LINK_ETHERNET, ADDRESSES "0800" IPV4_PACKET "00000000", 4},
        {DP_LINK_ETHERNET, ADDRESSES "88a8 0001 8100 0002 86dd" IPV6_PACKET, 0},
        {DP_LINK_COOKED, "0000 0304 0006 0000000000000000 0800" IPV4_PACKET, 0},
        {DP_LINK_COOKED_2, "86dd 0000 00000001 0304 00 06 0000000000000000" IPV6_PACKET, 0},
        {DP_LINK_LOOPBACK, "02000000" IPV4_PACKET, 0},
        {DP_LINK_IP, "45000000 00004000 4006 0000 0a000001 0a000002" TCP_HEADER "abcd", 0},
    };
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        uint8_t bytes[128];
        struct dp_segment segment;
        const size_t size = unit_dump(cases[i].hex, bytes, sizeof bytes);
        const size_t headers = size - cases[i].padding_bytes - 2;
        for (size_t captured = 0; captured <= size; captured++) {
            assert_int_equal(decodes(cases[i].link, bytes, captured, size, &segment),
                             captured >= headers);
            assert_int_equal(segment.size_bytes + segment.cut_bytes, captured >= headers ? 2 : 0);
        }
        assert_int_equal(segment.size_bytes, 2);
        assert_int_equal(segment.sequence, 100);
        assert_int_equal(segment.flow.destination_port, 3260);
    }
}

static void send(size_t direction, uint8_t flags, struct dp_extent piece, size_t acknowledged)
{
    static uint8_t bytes[40 + sizeof wires[0].bytes];
    const size_t size = 40 + (size_t)piece.count;
    unit_dump("45000000 00004000 4006 0000 7f000001 7f000001" TCP_HEADER, bytes, 40);
    dp_put_be16(bytes + 20 + 2 * direction, initiator_port);
    dp_put_be16(bytes + 22 - 2 * direction, target_port);
    dp_put_be32(bytes + 24,
                first_sequence[direction] + (uint32_t)piece.lba - (flags & 0x02 ? 1 : 0));
    dp_put_be32(bytes + 28, first_sequence[!direction] + (uint32_t)acknowledged);
    bytes[33] = flags;
    memcpy(bytes + 40, wires[direction].bytes + piece.lba, (size_t)piece.count);
    assert_true(
        dp_network_take(&network, &(struct dp_packet){DP_LINK_IP, ++packets, bytes, size, size}));
}

// The target answers only when it has heard all.
static void send_piece(size_t direction, struct dp_extent piece)
{
    send(direction, 0x10, piece, direction == 1 ? wires[0].size_bytes : 0);
}

static void send_from(size_t direction, size_t from_bytes)
{
    send_piece(direction, (struct dp_extent){from_bytes, wires[direction].size_bytes - from_bytes});
}

// A WRITE and a READ of 8 KiB each. With digests, the two Data-Out PDUs are at 104 and 4256.
static void begin(bool digests, bool handshake)
{
    trace = unit_trace_begin();
    checker = (struct dp_iscsi_checker){
        .tasks = {.log = &trace->log, .take = unit_trace_transfer, .context = trace}};
    network = (struct dp_network){.checker = &checker, .port = DP_ISCSI_PORT};
    target_port = DP_ISCSI_PORT;
    initiator_port = 50000;
    for (size_t i = 0; i < 2; i++) {
        wires[i].size_bytes = 0;
        wires[i].header_digest = wires[i].data_digest = digests;
        if (handshake)
            send(i, 0x02, (struct dp_extent){0}, 0);
    }
    unit_wire_command(&wires[0], 1, true, (struct dp_extent){64, 16});
    unit_wire_command(&wires[0], 2, false, (struct dp_extent){64, 16});
    for (uint32_t tag = 1; tag <= 2; tag++) {
        unit_wire_data(&wires[tag - 1], tag, tag == 1, (struct dp_extent){0, 4096});
        unit_wire_data(&wires[tag - 1], tag, tag == 1, (struct dp_extent){4096, 4096});
        unit_wire_status(&wires[1], tag, 0);
    }
}

static const char *finish(void)
{
    dp_network_finish(&network);
    assert_int_equal(network.held_bytes, 0);
    return trace->errors;
}

static void assert_both_transfers(void)
{
    assert_string_equal(finish(), "");
    assert_int_equal(trace->transfer_count, 2);
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(trace->transfers[i].state, DP_TRANSFER_COMPLETE);
        assert_int_equal(trace->transfers[i].access.blocks.lba, 64);
        assert_int_equal(trace->transfers[i].crc, dp_crc32c_portable(0, unit_payload(), 8192));
    }
}

UNIT_TEST(segments_may_come_in_any_order_and_more_than_once)
{
    for (uint64_t round = 0; round < 200; round++) {
        uint64_t seed = round;
        struct dp_extent pieces[2][100];
        size_t left[2];
        const bool handshake = round & 1;
        begin(round & 2, handshake);
        for (size_t i = 0; i < 2; i++)
            left[i] = unit_cut_and_shuffle(&seed, wires[i].size_bytes, pieces[i], 100);
        while (left[0] + left[1] != 0) {
            const size_t direction = unit_below(&seed, left[0] + left[1]) >= left[0];
            const struct dp_extent piece = pieces[direction][--left[direction]];
            send_piece(direction, piece);
            if (unit_below(&seed, 4) == 0)
                send_piece(direction,
                           (struct dp_extent){piece.lba / 2, piece.lba / 2 + piece.count});
        }
        assert_both_transfers();
    }
}

UNIT_TEST(the_start_of_a_connection_may_be_captured_last)
{
    for (size_t late = 0; late < 2; late++) {
        begin(true, false);
        send(!late, 0x02, (struct dp_extent){0}, 0);
        send_from(!late, 0);
        for (size_t end = wires[late].size_bytes; end > 0; end -= DP_MIN(end, 100))
            send_piece(late, (struct dp_extent){end - DP_MIN(end, 100), DP_MIN(end, 100)});
        send(late, 0x02, (struct dp_extent){0}, 0);
        assert_both_transfers();
        assert_int_equal(checker.counts.connections, 1);
    }
}

UNIT_TEST(a_syn_that_comes_after_the_wait_for_it_opens_no_second_connection)
{
    begin(true, false);
    for (size_t at = 104; at < wires[0].size_bytes; at++)
        send_piece(0, (struct dp_extent){at, 1});
    send(0, 0x02, (struct dp_extent){0}, 0);
    assert_int_equal(checker.counts.connections, 1);
    send(0, 0x02, (struct dp_extent){100000, 0}, 0);
    assert_int_equal(checker.counts.connections, 2);
    assert_string_equal(finish(), "");
}

UNIT_TEST(a_status_does_not_pass_data_that_might_have_had_a_digest)
{
    begin(false, true);
    wires[0].size_bytes = 96;
    unit_wire_data(&wires[0], 1, true, (struct dp_extent){0, 8192});
    send_from(0, 0);
    send_from(1, 0);
    assert_both_transfers();
}

UNIT_TEST(a_dropped_packet_is_blamed_on_the_capture)
{
    begin(true, true);
    send_piece(0, (struct dp_extent){0, 1000});
    send_from(0, 2000);
    send_from(1, 0);
    assert_string_equal(finish(), "capture-gap@1000");
    assert_false(trace->transfers[0].has_crc);
    assert_true(trace->transfers[1].has_crc);
    assert_int_equal(checker.counts.data_digests, 3);
}

UNIT_TEST(a_status_for_bytes_that_were_not_captured_shows_the_gap)
{
    begin(true, true);
    send_piece(0, (struct dp_extent){0, 4256});
    send_from(1, 0);
    assert_string_equal(finish(), "capture-gap@4256");
    assert_int_equal(trace->transfers[0].state, DP_TRANSFER_UNFINISHED);
}

UNIT_TEST(checking_resumes_after_a_dropped_header)
{
    begin(true, true);
    wires[0].bytes[5000] ^= 1;
    send_piece(0, (struct dp_extent){0, 104});
    send_from(0, 1001);
    send_from(1, 0);
    assert_string_equal(finish(), "capture-gap@104 data-digest@4256");
}

// XDWRITEREAD(10) of one block, which writes 512 bytes and reads 1024.
static const char *bidirectional(struct dp_extent read)
{
    begin(true, true);
    wires[0].size_bytes = wires[1].size_bytes = 0;
    unit_wire_pdu(&wires[0],
                  "01e10000 00000000 00000000 00000000 00000001 00000200 00000001 00000001"
                  "53000000 00100000 01000000 00000000 00050200 00000400",
                  unit_payload(), 512);
    unit_wire_data(&wires[1], 1, false, (struct dp_extent){0, 512});
    unit_wire_data(&wires[1], 1, false, read);
    unit_wire_status(&wires[1], 1, 0);
    send_from(0, 0);
    send_from(1, 0);
    return finish();
}

UNIT_TEST(each_direction_of_a_command_has_its_own_offsets_and_length)
{
    assert_string_equal(bidirectional((struct dp_extent){512, 512}), "");
    assert_string_equal(bidirectional((struct dp_extent){256, 512}), "overlap@568");
    assert_string_equal(bidirectional((struct dp_extent){512, 1024}), "overrun@568");
}

// Eight READs with one tag, each PDU in a packet of its own; the bits of LOST name those dropped.
static void read_with_losses(bool digests, uint32_t lost)
{
    begin(digests, true);
    wires[0].size_bytes = wires[1].size_bytes = 0;
    for (unsigned i = 0; i < 32; i++) {
        const size_t direction = i % 4 != 0;
        struct unit_wire *wire = &wires[direction];
        const size_t from = wire->size_bytes;
        if (i % 4 == 0)
            unit_wire_command(wire, 1, false, (struct dp_extent){i, 2 + (i & 4)});
        else if (i % 4 == 3)
            unit_wire_status(wire, 1, 0);
        else
            unit_wire_data(wire, 1, false,
                           i % 4 == 1 ? (struct dp_extent){0, 512}
                                      : (struct dp_extent){512, 512 + (i & 4) * 512ULL});
        if (!(lost >> i & 1))
            send(direction, 0x10, (struct dp_extent){from, wire->size_bytes - from},
                 wires[!direction].size_bytes);
    }
    finish();
}

UNIT_TEST(no_loss_of_packets_makes_an_error)
{
    uint64_t seed = 1;
    for (unsigned round = 0; round < 400; round++) {
        // The last command and status stay, since a loss at the very end leaves no trace.
        const size_t half = unit_below(&seed, 1U << 28);
        const size_t lost = half & unit_below(&seed, 1U << 28);
        read_with_losses(round & 1, (uint32_t)lost);
        if (dp_trace_error_count(&trace->log) != 0)
            fail_msg("%zx: %s", lost, trace->errors);
        assert_int_equal(trace->log.incomplete[0], lost != 0);
    }
}

UNIT_TEST(a_capture_may_begin_inside_a_pdu)
{
    for (int digests = 0; digests < 2; digests++) {
        const size_t second = digests ? 4256 : 4240;
        begin(digests, false);
        send_piece(0, (struct dp_extent){333, second - 333});
        send_from(0, second);
        send_from(1, 0);
        assert_string_equal(finish(), "");
        assert_int_equal(checker.counts.skipped_bytes, second - 333);
        assert_int_equal(checker.counts.pdus, 5);
    }
}

UNIT_TEST(another_port_is_followed_only_from_a_login)
{
    begin(true, false);
    target_port = 443;
    send_from(0, 0);
    assert_int_equal(checker.counts.connections, 0);
    wires[0].size_bytes = 0;
    unit_wire_pdu(&wires[0], "4387", (const uint8_t *)"A=1", 4);
    send_from(0, 0);
    assert_string_equal(finish(), "");
    assert_int_equal(checker.counts.pdus, 1);
}

UNIT_TEST(many_connections_that_wait_stay_within_bounds)
{
    const unsigned connections = 3 * DP_NETWORK_CONNECTIONS;
    begin(true, false);
    for (unsigned i = 0; i < connections; i++) {
        initiator_port = (uint16_t)(40000 + i);
        for (size_t copy = 0; copy < 12; copy++)
            send_from(0, 0);
        assert_true(network.held_bytes <= 16 * DP_MIB);
    }
    assert_string_equal(finish(), "");
    assert_int_equal(checker.counts.data_digests, 2 * connections);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_link_layer_yields_the_segment_however_it_is_cut),
        cmocka_unit_test(segments_may_come_in_any_order_and_more_than_once),
        cmocka_unit_test(the_start_of_a_connection_may_be_captured_last),
        cmocka_unit_test(a_syn_that_comes_after_the_wait_for_it_opens_no_second_connection),
        cmocka_unit_test(a_status_does_not_pass_data_that_might_have_had_a_digest),
        cmocka_unit_test(a_dropped_packet_is_blamed_on_the_capture),
        cmocka_unit_test(a_status_for_bytes_that_were_not_captured_shows_the_gap),
        cmocka_unit_test(checking_resumes_after_a_dropped_header),
        cmocka_unit_test(each_direction_of_a_command_has_its_own_offsets_and_length),
        cmocka_unit_test(no_loss_of_packets_makes_an_error),
        cmocka_unit_test(a_capture_may_begin_inside_a_pdu),
        cmocka_unit_test(another_port_is_followed_only_from_a_login),
        cmocka_unit_test(many_connections_that_wait_stay_within_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
