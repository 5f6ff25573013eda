// SPDX-License-Identifier: BSD-2-Clause
// The only user of libpcap.
#include "trace/capture/packet_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"

bool dp_is_packet_file(const uint8_t magic[DP_PACKET_MAGIC_BYTES])
{
    // pcap with microseconds, with nanoseconds and as old Linux patched it; pcapng.
    static const uint32_t known[] = {0xA1B2C3D4, 0xA1B23C4D, 0xA1B2CD34, 0x0A0D0D0A};
    for (size_t i = 0; i < DP_COUNT(known); i++) {
        if (dp_get_be32(magic) == known[i] || dp_get_le32(magic) == known[i])
            return true;
    }
    return false;
}

#ifdef HAVE_PCAP

#include <pcap/pcap.h>

struct dp_packet_file {
    FILE *stream;
    uint8_t magic[DP_PACKET_MAGIC_BYTES];
    size_t magic_given;
    pcap_t *pcap;
    enum dp_link_layer link;
    uint64_t packets;
};

static ssize_t read_from_start(void *cookie, char *buffer, size_t size_bytes)
{
    struct dp_packet_file *file = cookie;
    const size_t again = DP_MIN(size_bytes, sizeof file->magic - file->magic_given);
    memcpy(buffer, file->magic + file->magic_given, again);
    file->magic_given += again;
    const size_t got = again + fread(buffer + again, 1, size_bytes - again, file->stream);
    return got == 0 && ferror(file->stream) ? -1 : (ssize_t)got;
}

static bool find_link_layer(struct dp_packet_file *file, struct dp_error *error)
{
    enum { LINUX_SLL2 = 276 }; // older libpcaps read it, but have no name for it
    static const struct {
        int type;
        enum dp_link_layer link;
    } known[] = {
        {DLT_EN10MB, DP_LINK_ETHERNET}, {DLT_LINUX_SLL, DP_LINK_COOKED},
        {LINUX_SLL2, DP_LINK_COOKED_2}, {DLT_NULL, DP_LINK_LOOPBACK},
        {DLT_LOOP, DP_LINK_LOOPBACK},   {DLT_RAW, DP_LINK_IP},
        {DLT_IPV4, DP_LINK_IP},         {DLT_IPV6, DP_LINK_IP},
    };
    const int type = pcap_datalink(file->pcap);
    for (size_t i = 0; i < DP_COUNT(known); i++) {
        file->link = known[i].link;
        if (known[i].type == type)
            return true;
    }
    return dp_fail(error, DP_USAGE,
                   "its packets are of link type %d; capture on an Ethernet interface, or on 'any'",
                   type);
}

static bool start_pcap(struct dp_packet_file *file, struct dp_error *error)
{
    char reason[PCAP_ERRBUF_SIZE] = "";
    FILE *replay = fopencookie(file, "r", (cookie_io_functions_t){.read = read_from_start});
    if (replay == NULL)
        return dp_fail_memory(error);
    file->pcap = pcap_fopen_offline(replay, reason);
    if (file->pcap != NULL)
        return find_link_layer(file, error);
    fclose(replay);
    return dp_fail(error, DP_USAGE, "libpcap cannot read it: %s; save the capture again", reason);
}

struct dp_packet_file *dp_packet_file_open(FILE *stream, const uint8_t magic[DP_PACKET_MAGIC_BYTES],
                                           struct dp_error *error)
{
    struct dp_packet_file *file = calloc(1, sizeof *file);
    if (file == NULL) {
        (void)dp_fail_memory(error);
        return NULL;
    }
    file->stream = stream;
    memcpy(file->magic, magic, sizeof file->magic);
    if (start_pcap(file, error))
        return file;
    dp_packet_file_close(file);
    return NULL;
}

bool dp_packet_file_next(struct dp_packet_file *file, struct dp_packet *packet,
                         struct dp_error *error)
{
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    const int result = pcap_next_ex(file->pcap, &header, &bytes);
    if (result == PCAP_ERROR)
        return dp_fail(error, DP_USAGE, "libpcap cannot read packet %" PRIu64 ": %s",
                       file->packets + 1, pcap_geterr(file->pcap));
    if (result == 1)
        *packet =
            (struct dp_packet){file->link, ++file->packets, bytes, header->caplen, header->len};
    return result == 1;
}

void dp_packet_file_close(struct dp_packet_file *file)
{
    if (file != NULL && file->pcap != NULL)
        pcap_close(file->pcap);
    free(file);
}

#else

static bool fail_without_pcap(struct dp_error *error)
{
    return dp_fail(error, DP_USAGE,
                   "it is a packet capture, and this dpscan was built without libpcap; rebuild it "
                   "with --with-pcap, or save one direction as raw bytes with Wireshark's Follow "
                   "TCP Stream");
}

struct dp_packet_file *dp_packet_file_open(FILE *stream, const uint8_t magic[DP_PACKET_MAGIC_BYTES],
                                           struct dp_error *error)
{
    (void)stream;
    (void)magic;
    fail_without_pcap(error);
    return NULL;
}

bool dp_packet_file_next(struct dp_packet_file *file, struct dp_packet *packet,
                         struct dp_error *error)
{
    (void)file;
    (void)packet;
    return fail_without_pcap(error);
}

void dp_packet_file_close(struct dp_packet_file *file)
{
    (void)file;
}

#endif
