// SPDX-License-Identifier: BSD-2-Clause
// Working out the block size, layout and first LBA of an image from samples.
#ifndef DP_PI_DETECT_H
#define DP_PI_DETECT_H

#include "base/error.h"
#include "pi/tuple.h"

#define DP_DETECT_MAX_SIZES 60

// One way to cut the image into units, each of which is data and metadata.
struct dp_detect_size {
    uint32_t data_bytes;
    uint16_t metadata_bytes;
    uint64_t units;
    bool fits; // with nothing left over
};

struct dp_detect_query {
    struct dp_detect_size sizes[DP_DETECT_MAX_SIZES];
    size_t size_count;
    bool tuples_apart;   // in a file of their own
    bool has_block_size; // the user vouches for the first size; the others are its intervals
    bool has_layout;
    enum dp_layout layout;
    bool has_position;
    bool tuple_first;
    bool has_storage_bits;
    uint8_t storage_bits;
    bool has_first_lba;

    // Fills WIRE with units of that shape. Asked for at most 2048 at a time.
    bool (*read)(void *context, const struct dp_pi_format *unit, uint64_t first_unit, size_t units,
                 uint8_t *wire);
    void *context;
};

struct dp_detection {
    struct dp_detect_size size; // the best supported, even if it does not fit
    // Of one unit. Its type is 1; 2 if some tags are those of plain writes; 3 if they do not count.
    struct dp_pi_format unit;
    uint64_t first_ref; // of unit 0; 0 where no tag tells
};

// Samples the whole image evenly, and more closely while it finds too little. One that is
// ambiguous, or that holds no tuples, is DP_USAGE.
bool dp_pi_detect(const struct dp_detect_query *query, struct dp_detection *detection,
                  struct dp_error *error);

#endif
