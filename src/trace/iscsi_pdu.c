// SPDX-License-Identifier: BSD-2-Clause
// Recognising iSCSI headers.
#include "trace/iscsi_pdu.h"

#include "pi/crc.h"

enum { FINAL = 0x80 };

static const struct rule {
    const char *name;
    uint8_t flags_set;
    uint8_t flags_clear;
    bool has_data;
    bool has_result; // in bytes 2 and 3, which are otherwise zero
} rules[64] = {
    [0x00] = {"NOP-Out", FINAL, 0x7F, true, false},
    [0x01] = {"SCSI Command", 0, 0x18, true, false},
    [0x02] = {"Task Management Request", FINAL, 0x70, false, false},
    [0x03] = {"Login Request", 0, 0x38, true, false},
    [0x04] = {"Text Request", 0, 0x3F, true, false},
    [0x05] = {"Data-Out", 0, 0x7F, true, false},
    [0x06] = {"Logout Request", FINAL, 0x7C, false, false},
    [0x10] = {"SNACK", FINAL, 0x7C, false, false},
    [0x20] = {"NOP-In", FINAL, 0x7F, true, false},
    [0x21] = {"SCSI Response", FINAL, 0x61, true, true},
    [0x22] = {"Task Management Response", FINAL, 0x7F, false, true},
    [0x23] = {"Login Response", 0, 0x38, true, false},
    [0x24] = {"Text Response", 0, 0x3F, true, false},
    [0x25] = {"Data-In", 0, 0x38, true, true},
    [0x26] = {"Logout Response", FINAL, 0x7F, false, true},
    [0x31] = {"R2T", FINAL, 0x7F, false, false},
    [0x32] = {"Asynchronous Message", FINAL, 0x7F, true, false},
    [0x3F] = {"Reject", FINAL, 0x7F, true, true},
};

const char *dp_iscsi_name(const uint8_t *header)
{
    const char *name = rules[dp_iscsi_opcode(header)].name;
    return name != NULL ? name : "unknown PDU";
}

bool dp_iscsi_is_plausible(const uint8_t *header)
{
    const struct rule *rule = &rules[dp_iscsi_opcode(header)];
    return rule->name != NULL && header[0] < 0x80 && dp_get_be16(header) != 0 &&
           (rule->has_result || dp_get_be16(header + 2) == 0) &&
           (header[4] == 0 || dp_iscsi_opcode(header) == DP_ISCSI_COMMAND) &&
           (rule->has_data || dp_get_be24(header + 5) == 0);
}

// The flags matter, since one flipped bit turns the opcode of a command into that of a login.
bool dp_iscsi_is_login(const uint8_t *header)
{
    enum { TRANSIT = 0x80, CONTINUE = 0x40, RESERVED = 0x30, NEXT_STAGE = 0x03 };
    const unsigned opcode = dp_iscsi_opcode(header);
    const uint8_t flags = header[1];
    const bool bad_transit = (flags & TRANSIT) && ((flags & CONTINUE) || !(flags & NEXT_STAGE));
    return (opcode == DP_ISCSI_LOGIN || opcode == DP_ISCSI_LOGIN_RESPONSE) && !(flags & RESERVED) &&
           !bad_transit && dp_iscsi_is_plausible(header);
}

bool dp_iscsi_is_convincing(const uint8_t *header)
{
    const struct rule *rule = &rules[dp_iscsi_opcode(header)];
    const bool empty = header[1] == 0 && dp_get_be24(header + 5) == 0;
    return dp_iscsi_is_plausible(header) && !empty &&
           (header[1] & (rule->flags_set | rule->flags_clear)) == rule->flags_set;
}

bool dp_iscsi_digest_follows(const uint8_t *header, size_t size_bytes)
{
    return dp_crc32c(0, header, size_bytes) == dp_get_le32(header + size_bytes);
}

bool dp_iscsi_mend_header(uint8_t *header, size_t size_bytes, size_t *bit)
{
    for (*bit = 0; *bit < 8 * (size_bytes + DP_ISCSI_DIGEST_BYTES); ++*bit) {
        const uint8_t mask = (uint8_t)(1U << *bit % 8);
        header[*bit / 8] ^= mask;
        if (dp_iscsi_digest_follows(header, size_bytes))
            return true;
        header[*bit / 8] ^= mask;
    }
    return false;
}
