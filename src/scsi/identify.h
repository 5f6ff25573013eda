// SPDX-License-Identifier: BSD-2-Clause
// Decoders for what a disk says of itself: INQUIRY, VPD pages, capacity, control page.
#ifndef DP_SCSI_IDENTIFY_H
#define DP_SCSI_IDENTIFY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/drive.h"

// Each takes any bytes. Text comes out trimmed, with '?' for what is not printable ASCII.

enum dp_device_type {
    DP_TYPE_DISK = 0x00,
    DP_TYPE_SIMPLIFIED_DISK = 0x0E,
    DP_TYPE_ZONED_DISK = 0x14,
};

struct dp_inquiry {
    uint8_t qualifier; // not 0: no device is connected at this LUN
    uint8_t device_type;
    uint8_t version;
    bool protect; // capable of PI; not necessarily formatted with it
    char vendor[9];
    char product[17];
    char firmware[5];
};
bool dp_decode_inquiry(const uint8_t *bytes, size_t size_bytes, struct dp_inquiry *inquiry);

// The 10-byte command gives this for any disk that is too large for it.
#define DP_CAPACITY_10_OVERFLOW (1ULL << 32)
bool dp_decode_capacity_10(const uint8_t *bytes, size_t size_bytes, struct dp_capacity *capacity);
bool dp_decode_capacity_16(const uint8_t *bytes, size_t size_bytes, struct dp_capacity *capacity);

enum dp_vpd_page {
    DP_VPD_SUPPORTED = 0x00,
    DP_VPD_SERIAL = 0x80,
    DP_VPD_IDENTIFICATION = 0x83,
    DP_VPD_EXTENDED = 0x86,
    DP_VPD_ATA = 0x89,
    DP_VPD_LIMITS = 0xB0,
    DP_VPD_CHARACTERISTICS = 0xB1,
    DP_VPD_BLOCK_LENGTHS = 0xB4,
    DP_VPD_POSITIONING_RANGES = 0xB9,
};

// All zeros where the drive has no such page.
struct dp_vpd {
    char serial[DP_SERIAL_BYTES];
    char wwn[DP_WWN_BYTES];  // "0x5000c500a1b2c3d4"
    uint8_t supported_types; // bit N for type N, 1 to 3; meaningful only with INQUIRY's PROTECT
    bool checks_guard;
    bool checks_app;
    bool checks_ref;
    bool write_uncorrectable; // WU_SUP
    bool supports_intervals;  // P_I_I_SUP
    uint32_t max_transfer_blocks;
    uint16_t rotation_rate; // 0 not said, 1 solid state, else rpm
    bool host_aware;        // zoned, though it takes any write
    struct dp_actuators actuators;
    struct dp_block_size block_sizes[DP_MAX_BLOCK_SIZES];
    size_t block_size_count;
};

// Adds what PAGE says to VPD. False if the bytes are not that page.
bool dp_decode_vpd(enum dp_vpd_page page, const uint8_t *bytes, size_t size_bytes,
                   struct dp_vpd *vpd);
bool dp_vpd_lists(const uint8_t *supported, size_t size_bytes, enum dp_vpd_page page);

#define DP_MODE_PAGE_CONTROL 0x0A

struct dp_control {
    bool known;
    bool write_protected;
    bool skips_plain_checks;   // DPICZ
    bool host_owns_app_tag;    // ATO
    bool refuses_plain_writes; // RWWP
};
// From a whole MODE SENSE(10) reply.
struct dp_control dp_decode_control(const uint8_t *bytes, size_t size_bytes);

#endif
