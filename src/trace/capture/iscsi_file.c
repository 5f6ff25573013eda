// SPDX-License-Identifier: BSD-2-Clause
// Telling raw captures from packet files, and feeding either to the checker.
#include "trace/capture/iscsi_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "trace/capture/network.h"
#include "trace/capture/packet_file.h"

// Twice the longest PDU. Past this without a header, a raw file is taken for something else.
#define MOST_LEAD_IN_BYTES (32 * DP_MIB)

struct dp_iscsi_file {
    FILE *stream;
    struct dp_packet_file *packets; // NULL for raw bytes
    bool ended;
    struct dp_iscsi_checker checker;
    struct dp_network network;
    struct dp_iscsi_connection raw;
    uint64_t packet_count;
    uint8_t buffer[65536];
};

static bool fail_to_read(struct dp_error *error)
{
    return dp_fail(error, DP_FAILED, "cannot read it: %s; check the file", strerror(errno));
}

static bool is_compressed(const uint8_t *magic)
{
    enum { GZIP = 0x1F8B, ZSTD = 0x28B52FFD };
    return dp_get_be16(magic) == GZIP || dp_get_be32(magic) == ZSTD;
}

static bool start(struct dp_iscsi_file *file, struct dp_error *error)
{
    uint8_t magic[DP_PACKET_MAGIC_BYTES] = {0};
    const size_t got = fread(magic, 1, sizeof magic, file->stream);
    if (ferror(file->stream))
        return fail_to_read(error);
    if (got == 0)
        return dp_fail(error, DP_USAGE, "the capture is empty; capture again");
    if (is_compressed(magic))
        return dp_fail(error, DP_USAGE, "it is compressed; unpack it into a pipe, and name '-'");
    if (dp_is_packet_file(magic)) {
        file->packets = dp_packet_file_open(file->stream, magic, error);
        return file->packets != NULL;
    }
    dp_iscsi_open(&file->raw, &file->checker);
    file->raw.streams[0].place.other = file->network.other;
    dp_iscsi_feed(&file->raw.streams[0], magic, got);
    return true;
}

struct dp_iscsi_file *dp_iscsi_file_open(FILE *stream, const struct dp_iscsi_setup *setup,
                                         struct dp_error *error)
{
    struct dp_iscsi_file *file = calloc(1, sizeof *file);
    if (file == NULL) {
        (void)dp_fail_memory(error);
        return NULL;
    }
    file->stream = stream;
    file->checker.given = setup->digests;
    file->checker.tasks.log = setup->log;
    file->checker.tasks.take = setup->take;
    file->checker.tasks.context = setup->context;
    file->network =
        (struct dp_network){.checker = &file->checker, .port = setup->port, .other = setup->other};
    if (start(file, error))
        return file;
    free(file);
    return NULL;
}

static bool read_raw(struct dp_iscsi_file *file)
{
    const size_t got = fread(file->buffer, 1, sizeof file->buffer, file->stream);
    dp_iscsi_feed(&file->raw.streams[0], file->buffer, got);
    const struct dp_iscsi_counts *counts = &file->checker.counts;
    return got == sizeof file->buffer &&
           (counts->pdus != 0 || counts->skipped_bytes < MOST_LEAD_IN_BYTES);
}

static bool read_packet(struct dp_iscsi_file *file)
{
    struct dp_packet packet;
    struct dp_error cut = {0};
    if (dp_packet_file_next(file->packets, &packet, &cut)) {
        file->packet_count = packet.number;
        file->checker.tasks.out_of_memory |= !dp_network_take(&file->network, &packet);
        return true;
    }
    const struct dp_trace_place place = {.packet = file->packet_count + 1,
                                         .other = file->network.other};
    if (cut.status != DP_CLEAN)
        dp_trace_report(file->checker.tasks.log, dp_trace_at(DP_TRACE_TRUNCATED, place),
                        "%s; nothing after it is checked", cut.message);
    return false;
}

static void end(struct dp_iscsi_file *file)
{
    if (file->ended)
        return;
    file->ended = true;
    if (file->packets != NULL)
        dp_network_finish(&file->network);
    else
        dp_iscsi_close(&file->raw);
}

bool dp_iscsi_file_step(struct dp_iscsi_file *file, struct dp_error *error)
{
    if (file->ended)
        return false;
    const bool more = file->packets != NULL ? read_packet(file) : read_raw(file);
    if (ferror(file->stream))
        return fail_to_read(error);
    if (!more)
        end(file);
    if (file->checker.tasks.out_of_memory)
        return dp_fail_memory(error);
    if (more || file->checker.counts.pdus != 0)
        return more;
    if (file->packets == NULL)
        return dp_fail(error, DP_USAGE,
                       "it holds no iSCSI PDU; give a pcap or pcapng file, or the "
                       "raw bytes of one direction of a connection");
    return dp_fail(error, DP_USAGE,
                   "it holds no iSCSI login, and no whole PDU header on TCP port %u; name the "
                   "target's port with --port, or capture whole packets",
                   file->network.port);
}

const struct dp_iscsi_checker *dp_iscsi_file_checker(const struct dp_iscsi_file *file)
{
    return &file->checker;
}

void dp_iscsi_file_close(struct dp_iscsi_file *file)
{
    if (file == NULL)
        return;
    end(file);
    dp_packet_file_close(file->packets);
    free(file);
}
