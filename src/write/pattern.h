// SPDX-License-Identifier: BSD-2-Clause
// The data of a burn-in.
#ifndef DP_WRITE_PATTERN_H
#define DP_WRITE_PATTERN_H

#include "scan/task/source.h"

enum dp_pattern_kind {
    DP_PATTERN_ZERO,
    DP_PATTERN_RANDOM,
};
extern const char *const dp_pattern_names[];

// A random block starts with its LBA and the seed, 8 bytes each and big-endian, so that one found
// in the wrong place says where it belongs. The rest follows from those two, on every host.
struct dp_pattern {
    struct dp_source source;
    enum dp_pattern_kind kind;
    uint64_t seed;
    uint32_t block_bytes;
};

struct dp_pattern dp_pattern_make(enum dp_pattern_kind kind, uint64_t seed, uint32_t block_bytes);

#endif
