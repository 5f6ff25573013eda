// SPDX-License-Identifier: BSD-2-Clause
// The iSCSI PDU header: its fields, and how to know one.
#ifndef DP_TRACE_ISCSI_PDU_H
#define DP_TRACE_ISCSI_PDU_H

#include <stddef.h>

#include "base/bytes.h"
#include "trace/log.h"

enum {
    DP_ISCSI_BHS_BYTES = 48,
    DP_ISCSI_MAX_HEADER_BYTES = DP_ISCSI_BHS_BYTES + 255 * 4,
    DP_ISCSI_DIGEST_BYTES = 4,
};

enum dp_iscsi_opcode {
    DP_ISCSI_COMMAND = 0x01,
    DP_ISCSI_LOGIN = 0x03,
    DP_ISCSI_DATA_OUT = 0x05,
    DP_ISCSI_LOGOUT = 0x06,
    DP_ISCSI_RESPONSE = 0x21,
    DP_ISCSI_LOGIN_RESPONSE = 0x23,
    DP_ISCSI_DATA_IN = 0x25,
    DP_ISCSI_LOGOUT_RESPONSE = 0x26,
};

// A PDU that has been read to its end. Its data is never kept, only the CRC.
struct dp_iscsi_pdu {
    struct dp_trace_place place;
    uint8_t header[DP_ISCSI_MAX_HEADER_BYTES];
    size_t header_bytes;
    uint32_t data_bytes;
    uint32_t data_crc;
    uint32_t gaps_before; // of its connection, when its first byte came
    bool data_missing;    // from the capture
    bool passed_on;       // before its digest could be checked
    bool digest_failed;
    uint32_t digest_found;
    uint32_t digest_computed;
};

static inline unsigned dp_iscsi_opcode(const uint8_t *header)
{
    return header[0] & 0x3FU;
}

static inline uint32_t dp_iscsi_task_tag(const uint8_t *header)
{
    return dp_get_be32(header + 16);
}

// Each of these reads DP_ISCSI_BHS_BYTES.
const char *dp_iscsi_name(const uint8_t *header);
bool dp_iscsi_is_login(const uint8_t *header);
// Good enough where a header is due.
bool dp_iscsi_is_plausible(const uint8_t *header);
// Good enough where the bytes might as well be data.
bool dp_iscsi_is_convincing(const uint8_t *header);

// Whether SIZE_BYTES of header are followed by their digest.
bool dp_iscsi_digest_follows(const uint8_t *header, size_t size_bytes);

// If flipping one bit of the header or its digest makes them agree, flips it and gives its number.
// At this length CRC32C cannot mistake two, three or four bad bits for one.
bool dp_iscsi_mend_header(uint8_t *header, size_t size_bytes, size_t *bit);

#endif
