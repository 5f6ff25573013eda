// SPDX-License-Identifier: BSD-2-Clause
// Reading pcap and pcapng files through libpcap, where it is built in.
#ifndef DP_TRACE_CAPTURE_PACKET_FILE_H
#define DP_TRACE_CAPTURE_PACKET_FILE_H

#include <stdio.h>

#include "base/error.h"
#include "trace/capture/packet.h"

enum { DP_PACKET_MAGIC_BYTES = 4 };

bool dp_is_packet_file(const uint8_t magic[DP_PACKET_MAGIC_BYTES]);

// MAGIC has been read from STREAM already, which may be a pipe. The stream stays the caller's.
struct dp_packet_file *dp_packet_file_open(FILE *stream, const uint8_t magic[DP_PACKET_MAGIC_BYTES],
                                           struct dp_error *error);

// False at the end, and then ERROR is set if that came too soon. The packet lasts until the next.
bool dp_packet_file_next(struct dp_packet_file *file, struct dp_packet *packet,
                         struct dp_error *error);

void dp_packet_file_close(struct dp_packet_file *file);

#endif
