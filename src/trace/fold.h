// SPDX-License-Identifier: BSD-2-Clause
// One CRC32C over a transfer whose pieces come in any order.
#ifndef DP_TRACE_FOLD_H
#define DP_TRACE_FOLD_H

#include <stdbool.h>
#include <stdint.h>

#include "base/extent.h"

// All zeros is an empty one. Release COVERED with dp_extents_free.
struct dp_fold {
    uint32_t crc;              // of the whole, once the pieces cover it exactly once
    uint64_t end_bytes;        // of the piece that reaches furthest
    struct dp_extents covered; // in bytes
};

// The first bytes of PIECE that the fold has already; a count of 0 if there are none.
struct dp_extent dp_fold_overlap(const struct dp_fold *fold, struct dp_extent piece);

// False only when out of memory.
bool dp_fold_add(struct dp_fold *fold, struct dp_extent piece, uint32_t piece_crc);

// The first missing bytes from FROM up to END; a count of 0 if there are none.
struct dp_extent dp_fold_hole(const struct dp_fold *fold, uint64_t from_bytes, uint64_t end_bytes);

#endif
