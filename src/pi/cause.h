// SPDX-License-Identifier: BSD-2-Clause
// What a mismatched block's own bytes, and its neighbours', say of how it came to be wrong.
#ifndef DP_PI_CAUSE_H
#define DP_PI_CAUSE_H

#include "pi/check.h"

// The payload of a SAS data frame.
#define DP_FRAME_BYTES 1024U

enum dp_cause {
    DP_CAUSE_NONE,
    DP_CAUSE_BIT_FLIP,
    DP_CAUSE_MISPLACED,
    DP_CAUSE_LOST_FRAME,
    DP_CAUSE_UNINITIALISED, // only ever of a run: no one block shows it
    DP_CAUSE_FOREIGN_LAYOUT,
    DP_CAUSE_ZERO_TUPLES, // written by a kernel that makes none for the format
};
#define DP_CAUSES 7U
extern const char *const dp_cause_names[];

// The layouts, and after them the one convention that differs only in its guard.
enum dp_foreign {
    DP_FOREIGN_T10 = DP_LAYOUT_T10,
    DP_FOREIGN_REF_FIRST = DP_LAYOUT_REF_FIRST,
    DP_FOREIGN_APP_FIRST = DP_LAYOUT_APP_FIRST,
    DP_FOREIGN_CRC32 = DP_LAYOUT_CRC32,
    DP_FOREIGN_CRC32C = DP_LAYOUT_CRC32C,
    DP_FOREIGN_CRC64 = DP_LAYOUT_CRC64,
    DP_FOREIGN_IP_CHECKSUM,
};
extern const char *const dp_foreign_names[];

// Whether some Linux writes zeros in place of this format's tuples: 6.1 does if the tuple is last
// in larger metadata, and 6.12 too does for CRC32C and with a storage tag.
bool dp_linux_may_zero_tuples(const struct dp_pi_format *format);

// Neighbouring blocks with their tuples.
struct dp_neighbours {
    const struct dp_pi_format *format;
    const struct dp_tag_rules *rules;
    uint64_t disk_end_lba;
    uint64_t lba;
    const uint8_t *wire;
    size_t blocks;
};

struct dp_diagnosis {
    enum dp_cause cause;
    uint64_t from_lba;       // if misplaced
    enum dp_foreign foreign; // if in a foreign layout
    bool blank;              // every tuple is zeros
};

// For the block at INDEX, which has this mismatch as its verdict. Its neighbours matter only for a
// lost frame where reference tags say nothing.
struct dp_diagnosis dp_pi_diagnose(const struct dp_neighbours *near, size_t index,
                                   const struct dp_verdict *verdict);

struct dp_flip {
    bool found;
    bool in_tuple;
    uint32_t byte; // in the interval or the metadata after it, unless it is in the tuple
    uint8_t mask;
};

// The one bit whose flip would make these guards agree. Never found in intervals so long that
// nearly any damage would fit one.
struct dp_flip dp_pi_find_flip(const struct dp_pi_format *format, uint64_t stored_guard,
                               uint64_t expected_guard);

#endif
