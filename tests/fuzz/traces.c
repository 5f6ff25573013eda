// SPDX-License-Identifier: BSD-2-Clause
// Link captures: as files, and as frames and packets with sound checksums.
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/macros.h"
#include "fuzz/fuzz.h"
#include "pi/crc.h"
#include "trace/capture/network.h"
#include "trace/sas.h"

void fuzz_aip(struct fuzz_input input)
{
    static const char *const lines[] = {"trace aip input", "trace aip input --phase-bits --json",
                                        "trace aip input --encode"};
    fuzz_write_file("input", input);
    fuzz_commands(lines, DP_COUNT(lines));
}

void fuzz_sas(struct fuzz_input input)
{
    fuzz_write_file("input", input);
    fuzz_command(input.size_bytes % 2 == 0 ? "trace sas input"
                                           : "trace sas input --block-size 520 --json");
}

void fuzz_iscsi(struct fuzz_input input)
{
    static const char *const lines[] = {
        "trace iscsi input", "trace iscsi input --digests none --json",
        "trace iscsi input --against seeds/iscsi/trace-iscsi-linux.pcap"};
    fuzz_write_file("input", input);
    fuzz_command(lines[input.size_bytes % DP_COUNT(lines)]);
}

static void take_event(void *context, const struct dp_trace_event *event)
{
    (void)context;
    FUZZ_REQUIRE(event->kind < DP_TRACE_KINDS && event->message[0] != '\0');
}

// Each frame follows the number of its dwords, and is given its CRC. One of none opens a
// connection.
void fuzz_frames(struct fuzz_input input)
{
    struct dp_trace_log log = {.take = take_event};
    struct dp_sas_checker *checker = malloc(sizeof *checker);
    FUZZ_REQUIRE(checker != NULL);
    dp_sas_init(checker, &log, input.size_bytes % 2 == 0 ? 0 : 512);
    for (uint64_t line = 1; input.size_bytes != 0; line++) {
        const struct fuzz_input given = fuzz_take(&input, (size_t)4 * fuzz_take_number(&input, 1));
        uint8_t *frame = malloc(given.size_bytes + 4);
        FUZZ_REQUIRE(frame != NULL);
        memcpy(frame, given.bytes, given.size_bytes);
        dp_put_le32(frame + given.size_bytes, dp_crc32(0, frame, given.size_bytes));
        if (given.size_bytes == 0)
            dp_sas_open(checker);
        else
            dp_sas_check(checker, frame, given.size_bytes + 4, line);
        free(frame);
    }
    dp_sas_finish(checker);
    FUZZ_REQUIRE(log.counts[DP_TRACE_CRC] == 0);
    free(checker);
}

static void take_transfer(void *context, const struct dp_transfer *transfer)
{
    (void)context;
    FUZZ_REQUIRE(transfer->place.packet != 0);
}

static void mend_header_digest(const struct dp_packet *packet, uint8_t *bytes)
{
    struct dp_segment segment;
    if (dp_packet_decode(packet, &segment) &&
        segment.size_bytes >= DP_ISCSI_BHS_BYTES + DP_ISCSI_DIGEST_BYTES &&
        dp_iscsi_is_plausible(segment.data) && !dp_iscsi_is_login(segment.data))
        dp_put_le32(bytes + (segment.data - packet->bytes) + DP_ISCSI_BHS_BYTES,
                    dp_crc32c(0, segment.data, DP_ISCSI_BHS_BYTES));
}

// A pcap file, read here and not by libpcap, whose large buffer would hide a read past a packet.
void fuzz_packets(struct fuzz_input input)
{
    enum { FILE_HEADER_BYTES = 24, AT_ZONE = 8, RECORD_BYTES = 16, AT_CAPTURED = 8, AT_WIRE = 12 };
    struct dp_trace_log log = {.take = take_event};
    const struct fuzz_input header = fuzz_take(&input, FILE_HEADER_BYTES);
    struct dp_iscsi_checker *checker = calloc(1, sizeof *checker);
    FUZZ_REQUIRE(checker != NULL);
    checker->tasks.log = &log;
    checker->tasks.take = take_transfer;
    struct dp_network network = {.checker = checker, .port = DP_ISCSI_PORT};
    for (uint64_t number = 1; input.size_bytes >= RECORD_BYTES; number++) {
        const uint8_t *record = fuzz_take(&input, RECORD_BYTES).bytes;
        const struct fuzz_input given = fuzz_take(&input, dp_get_le32(record + AT_CAPTURED));
        const struct fuzz_input copy = fuzz_copy(given.bytes, given.size_bytes);
        const struct dp_packet packet = {
            (enum dp_link_layer)(header.bytes[AT_ZONE] % (DP_LINK_IP + 1)), number, copy.bytes,
            copy.size_bytes, dp_get_le32(record + AT_WIRE)};
        mend_header_digest(&packet, copy.bytes);
        FUZZ_REQUIRE(dp_network_take(&network, &packet));
        free(copy.bytes);
    }
    dp_network_finish(&network);
    FUZZ_REQUIRE(network.held_bytes == 0);
    free(checker);
}
