// SPDX-License-Identifier: BSD-2-Clause
// The iSCSI framing state machine; it holds headers, and lets data stream past.
#include "trace/iscsi.h"

#include <inttypes.h>
#include <string.h>

#include "base/number.h"
#include "pi/crc.h"

enum { BHS = DP_ISCSI_BHS_BYTES, DIGEST = DP_ISCSI_DIGEST_BYTES };

static struct dp_trace_log *log_of(const struct dp_iscsi_stream *stream)
{
    return stream->connection->checker->tasks.log;
}

static struct dp_iscsi_counts *counts_of(const struct dp_iscsi_stream *stream)
{
    return &stream->connection->checker->counts;
}

static struct dp_iscsi_origin origin_of(const struct dp_iscsi_connection *connection)
{
    return (struct dp_iscsi_origin){connection->number, connection->gaps,
                                    connection->streams[0].pdus != 0 &&
                                        connection->streams[1].pdus != 0};
}

static void consume(struct dp_iscsi_stream *stream, size_t size_bytes)
{
    stream->window_bytes -= size_bytes;
    stream->place.position += size_bytes;
    memmove(stream->window, stream->window + size_bytes, stream->window_bytes);
}

static void discard(struct dp_iscsi_stream *stream, size_t size_bytes)
{
    counts_of(stream)->skipped_bytes += size_bytes;
    stream->connection->gaps += stream->after_gap && size_bytes != 0;
    consume(stream, size_bytes);
}

static bool is_login(const struct dp_iscsi_stream *stream, const uint8_t *header)
{
    return !stream->logged_in && dp_iscsi_is_login(header);
}

// Digests begin when the login is over.
static struct dp_iscsi_digests digests_for(const struct dp_iscsi_stream *stream,
                                           const uint8_t *header)
{
    return is_login(stream, header) ? (struct dp_iscsi_digests){DP_ISCSI_OFF, DP_ISCSI_OFF}
                                    : stream->connection->digests;
}

// Of the header in the window. Its own length field is believed only if that is not what is
// damaged.
static size_t header_size(const struct dp_iscsi_stream *stream)
{
    uint8_t plain[BHS + DIGEST];
    if (stream->window[4] == 0 || dp_iscsi_opcode(stream->window) != DP_ISCSI_COMMAND ||
        stream->window_bytes < sizeof plain)
        return BHS;
    memcpy(plain, stream->window, sizeof plain);
    plain[4] = 0;
    return dp_iscsi_digest_follows(plain, BHS) ? BHS : BHS + 4U * stream->window[4];
}

static size_t padding(const struct dp_iscsi_pdu *pdu)
{
    return (4 - pdu->data_bytes % 4) % 4;
}

static size_t header_need(const struct dp_iscsi_stream *stream)
{
    if (stream->window_bytes < BHS)
        return BHS;
    const enum dp_iscsi_use use = digests_for(stream, stream->window).header;
    const bool digest = use == DP_ISCSI_ON || (use == DP_ISCSI_UNKNOWN && !stream->ending);
    const bool extended = stream->window[4] != 0 && dp_iscsi_is_plausible(stream->window);
    const size_t need = header_size(stream) + (digest ? DIGEST : 0);
    return extended ? DP_MAX(need, (size_t)BHS + DIGEST) : need;
}

static size_t trailer_need(const struct dp_iscsi_stream *stream)
{
    const enum dp_iscsi_use use = digests_for(stream, stream->pdu.header).data;
    const size_t pad = padding(&stream->pdu);
    if (use != DP_ISCSI_UNKNOWN)
        return pad + (use == DP_ISCSI_ON ? DIGEST : 0);
    if (stream->ending)
        return pad;
    // A digest that matches settles it; otherwise the place of the next header has to.
    const bool mismatch =
        stream->window_bytes >= pad + DIGEST &&
        dp_crc32c(stream->pdu.data_crc, stream->window, pad) != dp_get_le32(stream->window + pad);
    if (!mismatch)
        return pad + DIGEST;
    const bool in_doubt =
        stream->window_bytes >= pad + BHS && !dp_iscsi_is_convincing(stream->window + pad);
    return pad + BHS + (in_doubt ? DIGEST : 0);
}

// How much must be in the window for the next step.
static size_t need(const struct dp_iscsi_stream *stream)
{
    if (stream->step == DP_ISCSI_AT_HEADER)
        return header_need(stream);
    if (stream->step == DP_ISCSI_AT_TRAILER)
        return trailer_need(stream);
    return stream->step == DP_ISCSI_HUNTING ? BHS + DIGEST : 1;
}

static void pass_on(struct dp_iscsi_stream *stream)
{
    struct dp_iscsi_connection *connection = stream->connection;
    stream->pdu.place.packet = stream->place.packet;
    dp_iscsi_tasks_take(&connection->checker->tasks, origin_of(connection), &stream->pdu);
    stream->pdu.passed_on = true;
}

static void end_pdu(struct dp_iscsi_stream *stream)
{
    pass_on(stream);
    stream->step = DP_ISCSI_AT_HEADER;
}

static void follow_login(struct dp_iscsi_stream *stream, const uint8_t *header)
{
    struct dp_iscsi_connection *connection = stream->connection;
    const unsigned opcode = dp_iscsi_opcode(header);
    const bool login = is_login(stream, header);
    if (login && !connection->logging_in && connection->checker->given.header == DP_ISCSI_UNKNOWN)
        connection->digests = (struct dp_iscsi_digests){DP_ISCSI_OFF, DP_ISCSI_OFF};
    connection->logging_in = login;
    stream->logged_in = !login && opcode != DP_ISCSI_LOGOUT && opcode != DP_ISCSI_LOGOUT_RESPONSE;
}

static void begin_pdu(struct dp_iscsi_stream *stream, size_t size_bytes, bool has_digest)
{
    struct dp_iscsi_pdu *pdu = &stream->pdu;
    *pdu = (struct dp_iscsi_pdu){.place = stream->place,
                                 .header_bytes = size_bytes,
                                 .gaps_before = stream->gaps_before,
                                 .data_bytes = dp_get_be24(stream->window + 5)};
    memcpy(pdu->header, stream->window, size_bytes);
    consume(stream, size_bytes + (has_digest ? DIGEST : 0));
    follow_login(stream, pdu->header);
    stream->after_gap &= stream->guessed && !has_digest;
    stream->guessed = false;
    stream->pdus++;
    counts_of(stream)->pdus++;
    counts_of(stream)->header_digests += has_digest;
    stream->data_left_bytes = pdu->data_bytes;
    stream->step = DP_ISCSI_IN_DATA;
    if (pdu->data_bytes == 0)
        end_pdu(stream);
}

static void reject_header(struct dp_iscsi_stream *stream, size_t size_bytes, bool has_digest)
{
    const uint8_t *header = stream->window;
    if (has_digest) {
        const bool recognised = stream->pdus != 0 || dp_iscsi_is_plausible(header);
        counts_of(stream)->pdus += recognised;
        counts_of(stream)->header_digests += recognised;
        dp_trace_report(log_of(stream), dp_trace_at(DP_TRACE_HEADER_DIGEST, stream->place),
                        "the header digest is %08" PRIx32 ", but the header gives %08" PRIx32
                        "; checking resumes at the next sound header",
                        dp_get_le32(header + size_bytes), dp_crc32c(0, header, size_bytes));
    } else {
        dp_trace_report(log_of(stream), dp_trace_at(DP_TRACE_FRAMING, stream->place),
                        "a PDU is due, but %08" PRIx32 " %08" PRIx32 " does not start one: this "
                        "header or the last is damaged, or the digests in use are different",
                        dp_get_be32(header), dp_get_be32(header + 4));
    }
    discard(stream, 1);
    stream->step = DP_ISCSI_HUNTING;
}

static void read_header(struct dp_iscsi_stream *stream)
{
    uint8_t *header = stream->window;
    const size_t size = header_size(stream);
    const enum dp_iscsi_use use = digests_for(stream, header).header;
    const bool try_digest = use != DP_ISCSI_OFF && stream->window_bytes >= size + DIGEST;
    size_t bit = 0;
    const bool sound = try_digest && dp_iscsi_digest_follows(header, size);
    const bool mended = try_digest && !sound && dp_iscsi_mend_header(header, size, &bit);
    if (mended)
        dp_trace_report(log_of(stream), dp_trace_at(DP_TRACE_HEADER_DIGEST, stream->place),
                        "the header digest of this %s fails: bit %zu of byte %zu is flipped",
                        dp_iscsi_name(header), bit % 8, bit / 8);
    if (sound || mended) {
        stream->connection->digests.header = DP_ISCSI_ON;
        begin_pdu(stream, size, true);
    } else if ((stream->joined_late || stream->after_gap) && !dp_iscsi_is_convincing(header)) {
        stream->step = DP_ISCSI_HUNTING;
    } else if (use != DP_ISCSI_ON && dp_iscsi_is_plausible(header)) {
        if (use == DP_ISCSI_UNKNOWN)
            stream->connection->digests.header = DP_ISCSI_OFF;
        begin_pdu(stream, size, false);
    } else {
        reject_header(stream, size, use == DP_ISCSI_ON);
    }
    stream->joined_late = false;
}

// Returns how many of the bytes belong to the PDU's data.
static size_t read_data(struct dp_iscsi_stream *stream, const uint8_t *bytes, size_t size_bytes)
{
    struct dp_iscsi_connection *connection = stream->connection;
    const size_t taken = DP_MIN(size_bytes, stream->data_left_bytes);
    stream->pdu.data_crc = dp_crc32c(stream->pdu.data_crc, bytes, taken);
    if (is_login(stream, stream->pdu.header) &&
        connection->checker->given.header == DP_ISCSI_UNKNOWN)
        dp_iscsi_login_read(&stream->login, bytes, taken, &connection->digests);
    stream->data_left_bytes -= (uint32_t)taken;
    if (stream->data_left_bytes == 0)
        stream->step = DP_ISCSI_AT_TRAILER;
    return taken;
}

// AFTER is what follows the data and its padding.
static bool seems_to_have_digest(const uint8_t *after, size_t size_bytes, uint32_t computed)
{
    if (size_bytes < DIGEST)
        return false;
    if (size_bytes == DIGEST || dp_get_le32(after) == computed)
        return true;
    return size_bytes >= DIGEST + BHS && !dp_iscsi_is_convincing(after) &&
           dp_iscsi_is_convincing(after + DIGEST);
}

static void read_trailer(struct dp_iscsi_stream *stream)
{
    struct dp_iscsi_pdu *pdu = &stream->pdu;
    const size_t pad = padding(pdu);
    pdu->digest_computed = dp_crc32c(pdu->data_crc, stream->window, pad);
    consume(stream, pad);
    if (digests_for(stream, pdu->header).data == DP_ISCSI_UNKNOWN)
        stream->connection->digests.data =
            seems_to_have_digest(stream->window, stream->window_bytes, pdu->digest_computed)
                ? DP_ISCSI_ON
                : DP_ISCSI_OFF;
    const bool has_digest = digests_for(stream, pdu->header).data == DP_ISCSI_ON;
    if (has_digest && !pdu->data_missing) {
        pdu->digest_found = dp_get_le32(stream->window);
        pdu->digest_failed = pdu->digest_found != pdu->digest_computed;
        counts_of(stream)->data_digests++;
    } else if (!is_login(stream, pdu->header)) {
        counts_of(stream)->unchecked_data_bytes += pdu->data_bytes;
    }
    consume(stream, has_digest ? DIGEST : 0);
    end_pdu(stream);
}

static void hunt(struct dp_iscsi_stream *stream)
{
    size_t at = 0;
    for (; at + BHS + DIGEST <= stream->window_bytes; at++) {
        const uint8_t *header = stream->window + at;
        if (dp_iscsi_is_plausible(header) && dp_iscsi_digest_follows(header, BHS)) {
            stream->connection->digests.header = DP_ISCSI_ON;
            stream->step = DP_ISCSI_AT_HEADER;
            break;
        }
    }
    discard(stream, at);
}

static void drain(struct dp_iscsi_stream *stream)
{
    while (stream->window_bytes >= need(stream)) {
        if (stream->step == DP_ISCSI_AT_HEADER)
            read_header(stream);
        else if (stream->step == DP_ISCSI_IN_DATA)
            consume(stream, read_data(stream, stream->window, stream->window_bytes));
        else if (stream->step == DP_ISCSI_AT_TRAILER)
            read_trailer(stream);
        else
            hunt(stream);
    }
}

// While the digests are unknown a PDU waits for the bytes after it, but its answer must not pass
// it.
static void drain_after_peer(struct dp_iscsi_stream *stream)
{
    struct dp_iscsi_connection *connection = stream->connection;
    struct dp_iscsi_stream *peer = &connection->streams[stream == connection->streams];
    drain(peer);
    if (peer->step == DP_ISCSI_AT_TRAILER && connection->digests.data == DP_ISCSI_UNKNOWN)
        pass_on(peer);
    drain(stream);
}

void dp_iscsi_feed(struct dp_iscsi_stream *stream, const uint8_t *bytes, size_t size_bytes)
{
    // Without header digests, the only landmark is a TCP segment that starts with a header.
    if (stream->step == DP_ISCSI_HUNTING && stream->connection->digests.header != DP_ISCSI_ON &&
        stream->place.packet != 0 && size_bytes >= BHS && dp_iscsi_is_convincing(bytes)) {
        discard(stream, stream->window_bytes);
        stream->step = DP_ISCSI_AT_HEADER;
        stream->guessed = true;
    }
    for (size_t taken = 0; size_bytes > 0; bytes += taken, size_bytes -= taken) {
        drain_after_peer(stream);
        if (stream->window_bytes == 0)
            stream->gaps_before = stream->connection->gaps;
        if (stream->step == DP_ISCSI_IN_DATA) {
            taken = read_data(stream, bytes, size_bytes);
            stream->place.position += taken;
        } else {
            const size_t fill =
                stream->step == DP_ISCSI_HUNTING ? sizeof stream->window : need(stream);
            taken = DP_MIN(size_bytes, fill - stream->window_bytes);
            memcpy(stream->window + stream->window_bytes, bytes, taken);
            stream->window_bytes += taken;
        }
    }
    drain_after_peer(stream);
}

void dp_iscsi_skip(struct dp_iscsi_stream *stream, uint64_t size_bytes)
{
    discard(stream, stream->window_bytes);
    dp_trace_report(log_of(stream), dp_trace_at(DP_TRACE_CAPTURE_GAP, stream->place),
                    "%" PRIu64 " byte%s of the connection did not reach the capture", size_bytes,
                    dp_plural(size_bytes));
    counts_of(stream)->gaps++;
    counts_of(stream)->missing_bytes += size_bytes;
    stream->place.position += size_bytes;
    stream->pdu.data_missing = true;
    stream->connection->gaps++;
    // The gap may hold the keys that turn the digests on.
    if (stream->connection->logging_in)
        stream->connection->digests = stream->connection->checker->given;
    if (stream->step == DP_ISCSI_IN_DATA && size_bytes <= stream->data_left_bytes) {
        stream->data_left_bytes -= (uint32_t)size_bytes;
        if (stream->data_left_bytes == 0)
            stream->step = DP_ISCSI_AT_TRAILER;
        return;
    }
    if (stream->step == DP_ISCSI_IN_DATA || stream->step == DP_ISCSI_AT_TRAILER) {
        counts_of(stream)->unchecked_data_bytes += stream->pdu.data_bytes;
        end_pdu(stream);
    }
    stream->step = DP_ISCSI_HUNTING;
    stream->after_gap = true;
}

static void end_stream(struct dp_iscsi_stream *stream)
{
    stream->ending = true;
    drain(stream);
    const bool in_header = stream->step == DP_ISCSI_AT_HEADER && stream->window_bytes != 0;
    const bool in_data = stream->step == DP_ISCSI_IN_DATA || stream->step == DP_ISCSI_AT_TRAILER;
    // A packet capture stops wherever it is told to, but a saved stream should be whole.
    const enum dp_trace_kind kind = stream->place.packet != 0 ? DP_TRACE_NOTE : DP_TRACE_TRUNCATED;
    if (in_header)
        dp_trace_report(log_of(stream), dp_trace_at(kind, stream->place),
                        "the capture ends %zu byte%s into a header", stream->window_bytes,
                        dp_plural(stream->window_bytes));
    if (in_data) {
        dp_trace_report(log_of(stream), dp_trace_at(kind, stream->pdu.place),
                        "the capture ends inside this %s, whose header gives %" PRIu32
                        " bytes of data",
                        dp_iscsi_name(stream->pdu.header), stream->pdu.data_bytes);
        counts_of(stream)->unchecked_data_bytes += stream->pdu.data_bytes - stream->data_left_bytes;
    }
    discard(stream, stream->window_bytes);
}

void dp_iscsi_open(struct dp_iscsi_connection *connection, struct dp_iscsi_checker *checker)
{
    *connection = (struct dp_iscsi_connection){
        .checker = checker,
        .number = (uint32_t)checker->counts.connections++,
        .digests = checker->given,
        .streams = {{.connection = connection}, {.connection = connection}},
    };
}

void dp_iscsi_close(struct dp_iscsi_connection *connection)
{
    end_stream(&connection->streams[0]);
    end_stream(&connection->streams[1]);
    dp_iscsi_tasks_close(&connection->checker->tasks, origin_of(connection));
}
