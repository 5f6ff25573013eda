// SPDX-License-Identifier: BSD-2-Clause
// The (21,15,4) code of parallel SCSI's asynchronous information protection.
#ifndef DP_TRACE_AIP_CODE_H
#define DP_TRACE_AIP_CODE_H

#include <stdbool.h>
#include <stdint.h>

enum dp_aip_phase {
    DP_AIP_COMMAND,
    DP_AIP_STATUS,
    DP_AIP_MESSAGE_OUT,
    DP_AIP_MESSAGE_IN,
    DP_AIP_OTHER, // carries no code, and ends a run
};

extern const char *const dp_aip_phase_names[DP_AIP_OTHER];

// The six check bits of a 15-bit message.
uint8_t dp_aip_check_bits(uint16_t message);

// What the code covers without its being on the data lines.
struct dp_aip_context {
    enum dp_aip_phase phase;
    unsigned sequence; // the word's place in its run; only the low two bits count
    bool phase_bits;   // cover MSG, C/D and I/O, as the first proposal did
};

// DB(0) to DB(9) of WORD, with their check bits on DB(10) to DB(15).
uint16_t dp_aip_encode(uint16_t word, struct dp_aip_context context);

static inline bool dp_aip_is_valid(uint16_t word, struct dp_aip_context context)
{
    return dp_aip_encode(word, context) == word;
}

#endif
