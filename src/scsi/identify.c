// SPDX-License-Identifier: BSD-2-Clause
// Decoding INQUIRY, VPD, READ CAPACITY and the control mode page.
#include "scsi/identify.h"

#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

static void copy_trimmed(char *text, size_t capacity, const uint8_t *bytes, size_t size)
{
    while (size > 0 && (bytes[size - 1] == ' ' || bytes[size - 1] == '\0'))
        size--;
    for (; size > 0 && (bytes[0] == ' ' || bytes[0] == '\0'); size--)
        bytes++;
    size = DP_MIN(size, capacity - 1);
    for (size_t i = 0; i < size; i++)
        text[i] = (char)(bytes[i] >= 0x20 && bytes[i] < 0x7F ? bytes[i] : '?');
    text[size] = '\0';
}

bool dp_decode_inquiry(const uint8_t *bytes, size_t size_bytes, struct dp_inquiry *inquiry)
{
    if (size_bytes < 5)
        return false;
    // The response format is not looked at: real disks report 0 there, with the usual layout.
    uint8_t reply[36] = {0};
    memcpy(reply, bytes, DP_MIN(size_bytes, sizeof reply));
    *inquiry = (struct dp_inquiry){
        .qualifier = reply[0] >> 5,
        .device_type = reply[0] & 0x1F,
        .version = reply[2],
        .protect = reply[5] & 0x01,
    };
    copy_trimmed(inquiry->vendor, sizeof inquiry->vendor, reply + 8, 8);
    copy_trimmed(inquiry->product, sizeof inquiry->product, reply + 16, 16);
    copy_trimmed(inquiry->firmware, sizeof inquiry->firmware, reply + 32, 4);
    return true;
}

bool dp_decode_capacity_10(const uint8_t *bytes, size_t size_bytes, struct dp_capacity *capacity)
{
    if (size_bytes < 8)
        return false;
    *capacity = (struct dp_capacity){.blocks = dp_get_be32(bytes) + 1ULL,
                                     .block_bytes = dp_get_be32(bytes + 4)};
    return true;
}

bool dp_decode_capacity_16(const uint8_t *bytes, size_t size_bytes, struct dp_capacity *capacity)
{
    if (size_bytes < 12)
        return false;
    // Bridges and old targets stop after the block length.
    uint8_t reply[16] = {0};
    bytes = memcpy(reply, bytes, DP_MIN(size_bytes, sizeof reply));
    const bool enabled = bytes[12] & 0x01;
    *capacity = (struct dp_capacity){
        .blocks = dp_get_be64(bytes) + 1,
        .block_bytes = dp_get_be32(bytes + 8),
        .pi_type = (uint8_t)(enabled ? (bytes[12] >> 1 & 0x07) + 1 : 0),
        .interval_exponent = (uint8_t)(enabled ? bytes[13] >> 4 : 0),
        .physical_exponent = bytes[13] & 0x0F,
        .lowest_aligned_lba = dp_get_be16(bytes + 14) & 0x3FFF,
        .thin = bytes[14] & 0x80,
    };
    return true;
}

// The size that the page claims, cut to what arrived; 0 if it is another page.
static size_t page_size(enum dp_vpd_page page, const uint8_t *bytes, size_t size)
{
    return size >= 4 && bytes[1] == page ? DP_MIN(size, 4U + dp_get_be16(bytes + 2)) : 0;
}

bool dp_vpd_lists(const uint8_t *supported, size_t size_bytes, enum dp_vpd_page page)
{
    const size_t size = page_size(DP_VPD_SUPPORTED, supported, size_bytes);
    return size > 4 && memchr(supported + 4, (int)page, size - 4) != NULL;
}

// Takes the logical unit's own name, NAA before EUI-64; a port's name differs from path to path.
static void decode_identification(const uint8_t *bytes, size_t size, struct dp_vpd *vpd)
{
    enum { EUI_64 = 2, NAA = 3 };
    uint8_t best = 0;
    for (size_t at = 4; at + 4 <= size && at + 4 + bytes[at + 3] <= size;
         at += 4U + bytes[at + 3]) {
        const uint8_t association_and_type = bytes[at + 1] & 0x3F;
        const uint8_t length = bytes[at + 3];
        if ((association_and_type != NAA && association_and_type != EUI_64) ||
            association_and_type <= best || length < 8 || length > 16)
            continue;
        best = association_and_type;
        DP_FORMAT(vpd->wwn, "0x");
        for (size_t i = 0; i < length; i++)
            DP_APPEND(vpd->wwn, "%02x", bytes[at + 4 + i]);
    }
}

static void decode_extended(const uint8_t *bytes, struct dp_vpd *vpd)
{
    // By SPT; 6 leaves the answer to the page of block lengths.
    static const uint8_t types[] = {0x02, 0x06, 0x04, 0x0A, 0x08, 0x0C, 0x00, 0x0E};
    vpd->supported_types = types[bytes[4] >> 3 & 0x07];
    vpd->checks_guard = bytes[4] & 0x04;
    vpd->checks_app = bytes[4] & 0x02;
    vpd->checks_ref = bytes[4] & 0x01;
    vpd->write_uncorrectable = bytes[6] & 0x08;
    vpd->supports_intervals = bytes[7] & 0x10;
}

static void decode_block_lengths(const uint8_t *bytes, size_t size, struct dp_vpd *vpd)
{
    vpd->block_size_count = 0;
    for (size_t at = 4; at + 8 <= size; at += 8) {
        if (vpd->block_size_count < DP_MAX_BLOCK_SIZES && dp_get_be32(bytes + at) != 0)
            vpd->block_sizes[vpd->block_size_count++] =
                (struct dp_block_size){dp_get_be32(bytes + at), bytes[at + 5] & 0x0F};
        vpd->supported_types |= bytes[at + 5] & 0x0E;
        vpd->supports_intervals |= (bytes[at + 4] & 0x40) != 0;
    }
}

// Ranges that do not follow each other from LBA 0 on count as none.
static struct dp_actuators decode_positioning_ranges(const uint8_t *bytes, size_t size)
{
    enum { FIRST = 64, DESCRIPTOR_BYTES = 32 };
    struct dp_actuators actuators = {0};
    uint64_t end_lba = 0;
    for (size_t at = FIRST; at + DESCRIPTOR_BYTES <= size && actuators.count < DP_MAX_ACTUATORS;
         at += DESCRIPTOR_BYTES) {
        const struct dp_extent range = {dp_get_be64(bytes + at + 8), dp_get_be64(bytes + at + 16)};
        if (range.lba != end_lba || dp_extent_end(range) <= end_lba)
            return (struct dp_actuators){0};
        actuators.first_lbas[actuators.count++] = range.lba;
        end_lba = dp_extent_end(range);
    }
    return actuators.count > 1 ? actuators : (struct dp_actuators){0};
}

bool dp_decode_vpd(enum dp_vpd_page page, const uint8_t *bytes, size_t size_bytes,
                   struct dp_vpd *vpd)
{
    const size_t size = page_size(page, bytes, size_bytes);
    if (size == 0)
        return false;
    if (page == DP_VPD_SERIAL)
        copy_trimmed(vpd->serial, sizeof vpd->serial, bytes + 4, size - 4);
    if (page == DP_VPD_IDENTIFICATION)
        decode_identification(bytes, size, vpd);
    if (page == DP_VPD_EXTENDED && size >= 8)
        decode_extended(bytes, vpd);
    if (page == DP_VPD_LIMITS && size >= 12)
        vpd->max_transfer_blocks = dp_get_be32(bytes + 8);
    if (page == DP_VPD_CHARACTERISTICS && size >= 9) {
        vpd->rotation_rate = dp_get_be16(bytes + 4);
        vpd->host_aware = (bytes[8] >> 4 & 0x03) == 1;
    }
    if (page == DP_VPD_BLOCK_LENGTHS)
        decode_block_lengths(bytes, size, vpd);
    if (page == DP_VPD_POSITIONING_RANGES)
        vpd->actuators = decode_positioning_ranges(bytes, size);
    return true;
}

struct dp_control dp_decode_control(const uint8_t *bytes, size_t size_bytes)
{
    struct dp_control control = {0};
    if (size_bytes < 8)
        return control;
    const size_t size = DP_MIN(size_bytes, 2U + dp_get_be16(bytes));
    const size_t at = 8U + dp_get_be16(bytes + 6);
    control.write_protected = bytes[3] & 0x80;
    if (at + 6 > size || (bytes[at] & 0x7F) != DP_MODE_PAGE_CONTROL)
        return control;
    control.known = true;
    control.write_protected |= (bytes[at + 4] & 0x08) != 0;
    control.skips_plain_checks = bytes[at + 2] & 0x08;
    control.host_owns_app_tag = bytes[at + 5] & 0x80;
    control.refuses_plain_writes = bytes[at + 5] & 0x10;
    return control;
}
