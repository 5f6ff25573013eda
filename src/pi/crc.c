// SPDX-License-Identifier: BSD-2-Clause
// The wide CRCs, by ISA-L where it is built in, and folding CRC32C out of order.
#include "pi/crc.h"

#ifdef HAVE_CRC64_ROCKSOFT_REFL
#include <isa-l/crc64.h>
#endif

#include "base/macros.h"

uint32_t dp_crc32(uint32_t crc, const uint8_t *data, size_t size_bytes)
{
#ifdef HAVE_ISAL
    return crc32_gzip_refl(crc, data, size_bytes);
#else
    return dp_crc32_clmul(dp_clmul_available(), crc, data, size_bytes);
#endif
}

uint32_t dp_crc32c(uint32_t crc, const uint8_t *data, size_t size_bytes)
{
#ifdef HAVE_ISAL
    // ISA-L takes an int length and a pointer without const, and leaves the inversions to us.
    union {
        const uint8_t *given;
        uint8_t *passed;
    } bytes = {data};
    while (size_bytes > 0) {
        const size_t step = DP_MIN(size_bytes, (size_t)DP_GIB);
        crc = ~crc32_iscsi(bytes.passed, (int)step, ~crc);
        bytes.given += step;
        size_bytes -= step;
    }
    return crc;
#else
    return dp_crc32c_clmul(dp_clmul_available(), crc, data, size_bytes);
#endif
}

uint64_t dp_crc64(uint64_t crc, const uint8_t *data, size_t size_bytes)
{
    if (dp_clmul_is_emulated())
        return dp_crc64_portable(crc, data, size_bytes);
#ifdef HAVE_CRC64_ROCKSOFT_REFL
    // ISA-L has it from 2.31 on, under this name.
    return crc64_rocksoft_refl(crc, data, size_bytes);
#else
    return dp_crc64_clmul(dp_clmul_available(), crc, data, size_bytes);
#endif
}

// The product of two polynomials modulo CRC32C's, with x^0 in the top bit.
static uint32_t multiply(uint32_t a, uint32_t b)
{
    uint32_t product = 0;
    for (; a != 0; a <<= 1) {
        product ^= b & (0U - (a >> 31));
        b = b >> 1 ^ (0x82F63B78U & (0U - (b & 1)));
    }
    return product;
}

uint32_t dp_crc32c_share(uint32_t piece_crc, uint64_t bytes_after)
{
    // The initial value equals the final XOR, so between neighbouring pieces the two cancel.
    uint32_t power = 0x00800000U; // x^8
    for (; bytes_after != 0; bytes_after >>= 1) {
        if (bytes_after & 1)
            piece_crc = multiply(piece_crc, power);
        power = multiply(power, power);
    }
    return piece_crc;
}
