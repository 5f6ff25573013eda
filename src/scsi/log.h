// SPDX-License-Identifier: BSD-2-Clause
// Asking for log pages and the defect count, and decoding the replies.
#ifndef DP_SCSI_LOG_H
#define DP_SCSI_LOG_H

#include <stdbool.h>

#include "base/drive.h"
#include "scsi/request.h"

// Each decoder takes any bytes, and uses only what arrived whole.

enum dp_log_page {
    DP_LOG_SUPPORTED = 0x00,
    DP_LOG_WRITE_ERRORS = 0x02,
    DP_LOG_READ_ERRORS = 0x03,
    DP_LOG_VERIFY_ERRORS = 0x05,
    DP_LOG_OTHER_ERRORS = 0x06,
    DP_LOG_TEMPERATURE = 0x0D,
    DP_LOG_SELF_TESTS = 0x10,
    DP_LOG_SOLID_STATE = 0x11,
    DP_LOG_BACKGROUND_SCAN = 0x15,
    DP_LOG_PORTS = 0x18,
    DP_LOG_EXCEPTIONS = 0x2F,
    // A subpage stands in the high byte.
    DP_LOG_PENDING_DEFECTS = 0x0115,
    DP_LOG_SUPPORTED_SUBPAGES = 0xFF00,
};

// Cumulative values; nothing is saved or reset.
struct dp_request dp_cdb_log_sense(enum dp_log_page page, uint8_t *buffer, uint16_t size_bytes);

// The size that the whole of PAGE has, or 0 if the bytes are not the start of that page.
size_t dp_log_page_bytes(enum dp_log_page page, const uint8_t *bytes, size_t size_bytes);

// SUPPORTED is either list of pages.
bool dp_log_lists(const uint8_t *supported, size_t size_bytes, enum dp_log_page page);

struct dp_log_parameter {
    uint16_t code;
    const uint8_t *value;
    size_t size_bytes;
};
// Steps to the page's next parameter, from one that is all zeros to its first.
bool dp_log_next(const uint8_t *bytes, size_t size_bytes, struct dp_log_parameter *parameter);

// A big-endian number within a parameter's value. With a width of 0 it is the whole value.
struct dp_log_field {
    uint16_t parameter;
    uint8_t offset_bytes;
    uint8_t width_bytes;
};
bool dp_log_number(const uint8_t *bytes, size_t size_bytes, struct dp_log_field field,
                   uint64_t *value);

// From the page of ports. Returns how many were stored.
size_t dp_log_phys(const uint8_t *bytes, size_t size_bytes, struct dp_phy *phys, size_t capacity);

// Both ask for only the header of the grown defect list.
struct dp_request dp_cdb_grown_defects_12(uint8_t buffer[8]);
struct dp_request dp_cdb_grown_defects_10(uint8_t buffer[4]);
bool dp_decode_grown_defects_12(const uint8_t *bytes, size_t size_bytes, uint64_t *count);
bool dp_decode_grown_defects_10(const uint8_t *bytes, size_t size_bytes, uint64_t *count);

#endif
