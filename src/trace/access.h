// SPDX-License-Identifier: BSD-2-Clause
// The READ or WRITE that a captured CDB asks for.
#ifndef DP_TRACE_ACCESS_H
#define DP_TRACE_ACCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/extent.h"

struct dp_access {
    struct dp_extent blocks; // a count of 0 for any other command, or an unseen one
    bool write;
    bool with_pi; // the protect field is set, so tuples travel with the data
};

// Knows READ, WRITE and WRITE AND VERIFY in every length.
struct dp_access dp_access_decode(const uint8_t *cdb, size_t cdb_bytes);

// The blocks that hold bytes FROM up to TO of a transfer in which each takes UNIT_BYTES.
struct dp_extent dp_access_blocks(const struct dp_access *access, uint64_t unit_bytes,
                                  uint64_t from_bytes, uint64_t to_bytes);

// "WRITE of LBAs 8 to 15", or "transfer" where the command is unknown.
struct dp_access_name {
    char text[72];
};
struct dp_access_name dp_access_name(const struct dp_access *access);
struct dp_access_name dp_access_range(struct dp_extent blocks);

#endif
