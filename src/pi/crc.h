// SPDX-License-Identifier: BSD-2-Clause
// The CRCs of storage: T10's guard, Ethernet's CRC-32, iSCSI's CRC32C and NVMe's CRC64.
#ifndef DP_PI_CRC_H
#define DP_PI_CRC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef HAVE_ISAL
#include <isa-l/crc.h>
#endif

// Each takes the CRC of what came before, which is 0 at the start.
uint32_t dp_crc32(uint32_t crc, const uint8_t *data, size_t size_bytes);
uint32_t dp_crc32c(uint32_t crc, const uint8_t *data, size_t size_bytes);
uint64_t dp_crc64(uint64_t crc, const uint8_t *data, size_t size_bytes);

// The widest carry-less multiplication that may be used.
enum dp_clmul {
    DP_CLMUL_NONE,
    DP_CLMUL_128, // PCLMULQDQ
    DP_CLMUL_256, // VPCLMULQDQ with AVX2
};
enum dp_clmul dp_clmul_available(void);

// QEMU without KVM multiplies a bit at a time, and there the tables are five times as fast.
bool dp_clmul_is_emulated(void);

// What serves where ISA-L does not. WIDTH is at most what is available.
uint16_t dp_crc16_clmul(enum dp_clmul width, uint16_t crc, const uint8_t *data, size_t size_bytes);
uint32_t dp_crc32_clmul(enum dp_clmul width, uint32_t crc, const uint8_t *data, size_t size_bytes);
uint32_t dp_crc32c_clmul(enum dp_clmul width, uint32_t crc, const uint8_t *data, size_t size_bytes);
uint64_t dp_crc64_clmul(enum dp_clmul width, uint64_t crc, const uint8_t *data, size_t size_bytes);

// The sliced tables that those fall back on.
uint16_t dp_crc16_portable(uint16_t crc, const uint8_t *data, size_t size_bytes);
uint32_t dp_crc32_portable(uint32_t crc, const uint8_t *data, size_t size_bytes);
uint32_t dp_crc32c_portable(uint32_t crc, const uint8_t *data, size_t size_bytes);
uint64_t dp_crc64_portable(uint64_t crc, const uint8_t *data, size_t size_bytes);

// Inline, since at 512 bytes a block one more call shows in the speed.
static inline uint16_t dp_crc16(uint16_t crc, const uint8_t *data, size_t size_bytes)
{
    if (dp_clmul_is_emulated())
        return dp_crc16_portable(crc, data, size_bytes);
#ifdef HAVE_ISAL
    return crc16_t10dif(crc, data, size_bytes);
#else
    return dp_crc16_clmul(dp_clmul_available(), crc, data, size_bytes);
#endif
}

// What a piece with this CRC32C adds to the CRC32C of a message that goes on for BYTES_AFTER more.
// The XOR of the shares of pieces that cover a message once, in any order, is its CRC32C.
uint32_t dp_crc32c_share(uint32_t piece_crc, uint64_t bytes_after);

#endif
