// SPDX-License-Identifier: BSD-2-Clause
// Finding where the copy of a block lies in a source that is shifted.
#ifndef DP_WRITE_OFFSETS_H
#define DP_WRITE_OFFSETS_H

#include "write/source.h"

struct dp_offset_search {
    struct dp_repair_source *source;
    uint64_t lba;           // of the damage
    uint64_t reference_lba; // a sound block near it
    uint32_t reference_crc; // the CRC32C of its data
    // Whether the copy of each block lies that many blocks further on in the source.
    bool (*lines_up_at)(void *context, int64_t shift_blocks);
    void *context;
};

// Tries what the partitions and md superblocks on both suggest, and then the places nearby where
// the source holds the reference.
bool dp_find_offset(const struct dp_offset_search *search, int64_t *shift_blocks);

#endif
