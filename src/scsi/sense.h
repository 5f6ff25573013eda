// SPDX-License-Identifier: BSD-2-Clause
// Decoding sense data, fixed and descriptor.
#ifndef DP_SCSI_SENSE_H
#define DP_SCSI_SENSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum dp_sense_key {
    DP_KEY_NO_SENSE = 0x0,
    DP_KEY_RECOVERED = 0x1,
    DP_KEY_NOT_READY = 0x2,
    DP_KEY_MEDIUM = 0x3,
    DP_KEY_HARDWARE = 0x4,
    DP_KEY_ILLEGAL_REQUEST = 0x5,
    DP_KEY_UNIT_ATTENTION = 0x6,
    DP_KEY_DATA_PROTECT = 0x7,
    DP_KEY_BLANK_CHECK = 0x8,
    DP_KEY_ABORTED = 0xB,
    DP_KEY_MISCOMPARE = 0xE,
};

struct dp_sense_code {
    uint8_t key;
    uint8_t asc;
    uint8_t ascq;
};

struct dp_sense {
    bool valid;
    bool deferred; // it belongs to an earlier command
    struct dp_sense_code code;
    bool has_information;
    uint64_t information; // usually an LBA, and only a hint
    bool has_progress;
    uint16_t progress; // of 65536
};

// Takes any bytes; what is missing or malformed is left invalid.
struct dp_sense dp_sense_decode(const uint8_t *bytes, size_t size_bytes);

// "Medium Error: Unrecovered read error [sense 3/11/00]"
struct dp_sense_text {
    char text[160];
};
struct dp_sense_text dp_sense_describe(struct dp_sense_code code);

#endif
