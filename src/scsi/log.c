// SPDX-License-Identifier: BSD-2-Clause
// Log pages and defect list headers.
#include "scsi/log.h"

#include <string.h>

#include "base/bytes.h"
#include "base/macros.h"
#include "scsi/cdb.h"

enum { HEADER_BYTES = 4, CUMULATIVE = 0x40, SUBPAGE_FORMAT = 0x40, PAGE_MASK = 0x3F };
enum { PROTOCOL_SAS = 6, PORT_HEADER_BYTES = 4, SHORTEST_PHY_BYTES = 48 };
enum { PRIMARY_LIST = 0x10, GROWN_LIST = 0x08, BYTES_FROM_INDEX = 0x04, LIST_FORMAT_MASK = 0x07 };

struct dp_request dp_cdb_log_sense(enum dp_log_page page, uint8_t *buffer, uint16_t size_bytes)
{
    struct dp_request request = dp_cdb_data_in(DP_OP_LOG_SENSE, 10, buffer, size_bytes);
    request.cdb[2] = (uint8_t)(CUMULATIVE | (page & PAGE_MASK));
    request.cdb[3] = (uint8_t)(page >> 8);
    dp_put_be16(request.cdb + 7, size_bytes);
    return request;
}

size_t dp_log_page_bytes(enum dp_log_page page, const uint8_t *bytes, size_t size_bytes)
{
    if (size_bytes < HEADER_BYTES)
        return 0;
    const unsigned subpage = bytes[0] & SUBPAGE_FORMAT ? bytes[1] : 0;
    if ((subpage << 8 | (bytes[0] & PAGE_MASK)) != page)
        return 0;
    return HEADER_BYTES + (size_t)dp_get_be16(bytes + 2);
}

bool dp_log_lists(const uint8_t *supported, size_t size_bytes, enum dp_log_page page)
{
    const size_t plain_bytes = dp_log_page_bytes(DP_LOG_SUPPORTED, supported, size_bytes);
    const size_t paired_bytes = dp_log_page_bytes(DP_LOG_SUPPORTED_SUBPAGES, supported, size_bytes);
    const size_t end = DP_MIN(size_bytes, plain_bytes + paired_bytes);
    const size_t step = paired_bytes != 0 ? 2 : 1;
    for (size_t at = HEADER_BYTES; at + step <= end; at += step) {
        if ((step == 2 ? dp_get_le16(supported + at) : supported[at]) == page)
            return true;
    }
    return false;
}

bool dp_log_next(const uint8_t *bytes, size_t size_bytes, struct dp_log_parameter *parameter)
{
    if (size_bytes < HEADER_BYTES)
        return false;
    const size_t end = DP_MIN(size_bytes, HEADER_BYTES + (size_t)dp_get_be16(bytes + 2));
    const size_t at = parameter->value != NULL
                          ? (size_t)(parameter->value - bytes) + parameter->size_bytes
                          : HEADER_BYTES;
    if (at + HEADER_BYTES > end || at + HEADER_BYTES + bytes[at + 3] > end)
        return false;
    *parameter = (struct dp_log_parameter){dp_get_be16(bytes + at), bytes + at + HEADER_BYTES,
                                           bytes[at + 3]};
    return true;
}

static uint64_t saturating_number(const uint8_t *bytes, size_t size_bytes)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size_bytes; i++)
        value = value > UINT64_MAX >> 8 ? UINT64_MAX : value << 8 | bytes[i];
    return value;
}

bool dp_log_number(const uint8_t *bytes, size_t size_bytes, struct dp_log_field field,
                   uint64_t *value)
{
    for (struct dp_log_parameter parameter = {0}; dp_log_next(bytes, size_bytes, &parameter);) {
        if (parameter.code != field.parameter)
            continue;
        const size_t width = field.width_bytes != 0 ? field.width_bytes : parameter.size_bytes;
        if (width == 0 || field.offset_bytes + width > parameter.size_bytes)
            return false;
        *value = saturating_number(parameter.value + field.offset_bytes, width);
        return true;
    }
    return false;
}

static struct dp_phy decode_phy(uint16_t port, const uint8_t *descriptor)
{
    static const uint32_t rates_mbps[16] = {
        [0x8] = 1500, [0x9] = 3000, [0xA] = 6000, [0xB] = 12000, [0xC] = 22500};
    struct dp_phy phy = {.port = port,
                         .id = descriptor[1],
                         .attached = (descriptor[4] & 0x70) != 0,
                         .rate_mbps = rates_mbps[descriptor[5] & 0x0F],
                         .attached_address = dp_get_be64(descriptor + 16),
                         .attached_phy = descriptor[24]};
    for (size_t i = 0; i < DP_PHY_ERRORS; i++)
        phy.errors[i] = dp_get_be32(descriptor + 32 + 4 * i);
    return phy;
}

static size_t decode_port(const struct dp_log_parameter *port, struct dp_phy *phys, size_t capacity)
{
    if (port->size_bytes < PORT_HEADER_BYTES || (port->value[0] & 0x0F) != PROTOCOL_SAS)
        return 0;
    const size_t wanted = DP_MIN(capacity, port->value[3]);
    size_t count = 0;
    size_t offset = PORT_HEADER_BYTES;
    while (count < wanted && offset + SHORTEST_PHY_BYTES <= port->size_bytes) {
        const uint8_t *descriptor = port->value + offset;
        phys[count++] = decode_phy(port->code, descriptor);
        // The first SAS drives leave the length at 0.
        offset += DP_MAX(descriptor[3] + 4U, (unsigned)SHORTEST_PHY_BYTES);
    }
    return count;
}

size_t dp_log_phys(const uint8_t *bytes, size_t size_bytes, struct dp_phy *phys, size_t capacity)
{
    size_t count = 0;
    for (struct dp_log_parameter port = {0}; dp_log_next(bytes, size_bytes, &port);)
        count += decode_port(&port, phys + count, capacity - count);
    return count;
}

struct dp_request dp_cdb_grown_defects_12(uint8_t buffer[8])
{
    struct dp_request request = dp_cdb_data_in(DP_OP_READ_DEFECT_DATA_12, 12, buffer, 8);
    request.cdb[1] = GROWN_LIST | BYTES_FROM_INDEX;
    dp_put_be32(request.cdb + 6, 8);
    return request;
}

struct dp_request dp_cdb_grown_defects_10(uint8_t buffer[4])
{
    struct dp_request request = dp_cdb_data_in(DP_OP_READ_DEFECT_DATA_10, 10, buffer, 4);
    request.cdb[2] = GROWN_LIST | BYTES_FROM_INDEX;
    dp_put_be16(request.cdb + 7, 4);
    return request;
}

// The drive may answer in a format other than the one asked for; a vendor's own has no known size.
static bool count_defects(uint8_t flags, uint32_t list_bytes, uint64_t *count)
{
    static const uint8_t entry_bytes[] = {4, 8, 8, 8, 8, 8, 0, 0};
    const uint8_t each = entry_bytes[flags & LIST_FORMAT_MASK];
    if ((flags & (PRIMARY_LIST | GROWN_LIST)) != GROWN_LIST || (each == 0 && list_bytes != 0))
        return false;
    *count = each != 0 ? list_bytes / each : 0;
    return true;
}

bool dp_decode_grown_defects_12(const uint8_t *bytes, size_t size_bytes, uint64_t *count)
{
    return size_bytes >= 8 && count_defects(bytes[1], dp_get_be32(bytes + 4), count);
}

bool dp_decode_grown_defects_10(const uint8_t *bytes, size_t size_bytes, uint64_t *count)
{
    return size_bytes >= 4 && count_defects(bytes[1], dp_get_be16(bytes + 2), count);
}
