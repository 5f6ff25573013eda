// SPDX-License-Identifier: BSD-2-Clause
// Bytes on the wire: integers at any alignment, on any host, and runs of one value.
#ifndef DP_BASE_BYTES_H
#define DP_BASE_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline uint16_t dp_get_be16(const uint8_t *p)
{
    return (uint16_t)(p[0] << 8 | p[1]);
}

static inline uint32_t dp_get_be24(const uint8_t *p)
{
    return (uint32_t)p[0] << 16 | dp_get_be16(p + 1);
}

static inline uint32_t dp_get_be32(const uint8_t *p)
{
    return (uint32_t)p[0] << 24 | (uint32_t)p[1] << 16 | (uint32_t)p[2] << 8 | p[3];
}

static inline uint64_t dp_get_be64(const uint8_t *p)
{
    return (uint64_t)dp_get_be32(p) << 32 | dp_get_be32(p + 4);
}

static inline uint16_t dp_get_le16(const uint8_t *p)
{
    return (uint16_t)(p[1] << 8 | p[0]);
}

static inline uint32_t dp_get_le32(const uint8_t *p)
{
    return (uint32_t)p[3] << 24 | (uint32_t)p[2] << 16 | (uint32_t)p[1] << 8 | p[0];
}

static inline uint64_t dp_get_le64(const uint8_t *p)
{
    return (uint64_t)dp_get_le32(p + 4) << 32 | dp_get_le32(p);
}

static inline void dp_put_be16(uint8_t *p, uint16_t value)
{
    p[0] = (uint8_t)(value >> 8);
    p[1] = (uint8_t)value;
}

static inline void dp_put_be24(uint8_t *p, uint32_t value)
{
    p[0] = (uint8_t)(value >> 16);
    dp_put_be16(p + 1, (uint16_t)value);
}

static inline void dp_put_be32(uint8_t *p, uint32_t value)
{
    dp_put_be16(p, (uint16_t)(value >> 16));
    dp_put_be16(p + 2, (uint16_t)value);
}

static inline void dp_put_be64(uint8_t *p, uint64_t value)
{
    dp_put_be32(p, (uint32_t)(value >> 32));
    dp_put_be32(p + 4, (uint32_t)value);
}

static inline void dp_put_le16(uint8_t *p, uint16_t value)
{
    dp_put_be16(p, __builtin_bswap16(value));
}

static inline void dp_put_le32(uint8_t *p, uint32_t value)
{
    dp_put_be32(p, __builtin_bswap32(value));
}

static inline void dp_put_le64(uint8_t *p, uint64_t value)
{
    dp_put_be64(p, __builtin_bswap64(value));
}

// SIZE_BYTES is at least 1.
static inline bool dp_is_filled_with(const uint8_t *bytes, size_t size_bytes, uint8_t value)
{
    return bytes[0] == value && memcmp(bytes, bytes + 1, size_bytes - 1) == 0;
}

#endif
