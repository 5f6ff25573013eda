// SPDX-License-Identifier: BSD-2-Clause
// Finding the one bit that explains a wrong guard.
#include "pi/cause.h"

// A flip k bits from the end of data and guard changes the guard by x^k modulo the polynomial. So
// the difference is divided by x, a byte at a time, until a single bit is left.

// Beyond this, over half of all wrong 16-bit guards fit some bit, so a fit would say nothing.
enum { LONGEST_CRC16_BYTES = 4224 };

// The polynomials, less their constant term, divided by x.
static const uint64_t inverses[DP_LAYOUTS] = {
    [DP_LAYOUT_T10] = 0xC5DBU,        [DP_LAYOUT_REF_FIRST] = 0xC5DBU,
    [DP_LAYOUT_APP_FIRST] = 0xC5DBU,  [DP_LAYOUT_CRC32] = 0x82608EDBU,
    [DP_LAYOUT_CRC32C] = 0x8F6E37A0U, [DP_LAYOUT_CRC64] = 0xD6C9E91ACA649B2CU,
};

static void make_divider(uint64_t inverse, uint64_t table[256])
{
    uint64_t value = inverse;
    for (unsigned bit = 128; bit != 0; bit >>= 1) {
        table[bit] = value;
        value = value >> 1 ^ (value & 1 ? inverse : 0);
    }
    table[0] = 0;
    for (unsigned bit = 2; bit < 256; bit <<= 1) {
        for (unsigned low = 1; low < bit; low++)
            table[bit + low] = table[bit] ^ table[low];
    }
}

static uint64_t reflect(uint64_t value, unsigned bits)
{
    uint64_t reflected = 0;
    for (unsigned i = 0; i < bits; i++, value >>= 1)
        reflected = reflected << 1 | (value & 1);
    return reflected;
}

static bool is_one_low_bit(uint64_t value)
{
    return value < 256 && (value & (value - 1)) == 0;
}

struct dp_flip dp_pi_find_flip(const struct dp_pi_format *format, uint64_t stored_guard,
                               uint64_t expected_guard)
{
    const unsigned guard_bits = dp_pi_guard_bits(format);
    const bool wide = guard_bits > 16; // and so reflected
    const size_t size = dp_pi_tuple_offset(format, 0);
    const size_t tail_bytes = guard_bits / 8 + (format->layout == DP_LAYOUT_APP_FIRST ? 2 : 0);
    uint64_t rest = wide ? reflect(stored_guard ^ expected_guard, guard_bits)
                         : (uint16_t)(stored_guard ^ expected_guard);
    if (rest == 0 || (!wide && size > LONGEST_CRC16_BYTES))
        return (struct dp_flip){0};

    uint64_t divider[256];
    make_divider(inverses[format->layout], divider);
    size_t from_end = 0;
    for (; from_end < size + tail_bytes && !is_one_low_bit(rest); from_end++)
        rest = rest >> 8 ^ divider[rest & 0xFF];
    if (from_end == size + tail_bytes)
        return (struct dp_flip){0};
    if (from_end < tail_bytes)
        return (struct dp_flip){.found = true, .in_tuple = true};
    return (struct dp_flip){.found = true,
                            .byte = (uint32_t)(size + tail_bytes - 1 - from_end),
                            .mask = (uint8_t)(wide ? reflect(rest, 8) : rest)};
}
