// SPDX-License-Identifier: BSD-2-Clause
// Computing AIP check bits.
#include "trace/aip_code.h"

enum { GENERATOR = 0x65 }; // x^6 + x^5 + x^2 + 1

const char *const dp_aip_phase_names[DP_AIP_OTHER] = {"command", "status", "message-out",
                                                      "message-in"};

uint8_t dp_aip_check_bits(uint16_t message)
{
    uint32_t remainder = (uint32_t)message << 6;
    for (unsigned bit = 20; bit >= 6; bit--) {
        if (remainder >> bit & 1)
            remainder ^= (uint32_t)GENERATOR << (bit - 6);
    }
    return (uint8_t)(remainder & 0x3F);
}

uint16_t dp_aip_encode(uint16_t word, struct dp_aip_context context)
{
    enum { MSG = 1 << 10, CD = 1 << 11, IO = 1 << 12 };
    static const unsigned phase_lines[DP_AIP_OTHER + 1] = {
        [DP_AIP_COMMAND] = CD,
        [DP_AIP_STATUS] = CD | IO,
        [DP_AIP_MESSAGE_OUT] = MSG | CD,
        [DP_AIP_MESSAGE_IN] = MSG | CD | IO,
    };
    const unsigned data = word & 0x3FFU;
    const unsigned message =
        data | (context.phase_bits ? phase_lines[context.phase] : 0) | (context.sequence & 3) << 13;
    return (uint16_t)(data | (unsigned)dp_aip_check_bits((uint16_t)message) << 10);
}
