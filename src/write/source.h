// SPDX-License-Identifier: BSD-2-Clause
// Where repair finds copies of blocks: a mirror, an image or a plain copy.
#ifndef DP_WRITE_SOURCE_H
#define DP_WRITE_SOURCE_H

#include "write/raw_disk.h"

enum dp_source_form {
    DP_SOURCE_PLAIN, // user data only
    DP_SOURCE_IMAGE, // blocks with their tuples
    DP_SOURCE_AUTO,  // a request, never a result
    DP_SOURCE_DISK,  // a result, never a request
};

struct dp_source_options {
    const char *path;
    enum dp_source_form form; // of a regular file that is not an emulated disk
    bool has_offset;
    uint64_t offset_blocks; // the target's LBA at which the copy starts
    uint64_t skip_blocks;   // of the target's size, before the copy starts in the source
    struct dp_open_options open;
};

// A disk or a file, as the bytes of its user data.
struct dp_user_data {
    struct dp_raw_disk *raw; // NULL for a plain file
    int fd;
    uint64_t size_bytes;
    uint32_t block_bytes; // the target's
    struct dp_buffer blocks;
};

// The copy starts at this byte of the target, and after this many bytes of the source.
struct dp_placement {
    uint64_t origin_bytes;
    uint64_t skip_bytes;
};

// All zeros is a closed source. It must not move while it is open.
struct dp_repair_source {
    const char *path;
    enum dp_source_form form;
    struct dp_placement placement;
    struct dp_user_data copy;
    struct dp_user_data target;

    FILE *plain;
    struct dp_disk *disk;
    struct dp_raw_disk raw;
};

// The target itself is DP_USAGE. Close the source after a failure too.
bool dp_source_open(struct dp_repair_source *source, const struct dp_source_options *options,
                    struct dp_raw_disk *target, struct dp_error *error);
void dp_source_close(struct dp_repair_source *source);

enum dp_copy_state {
    DP_COPY_READ,
    DP_COPY_DAMAGED, // unreadable, or it fails its own PI
    DP_COPY_ABSENT,
};

// Fills DATA with COUNT blocks from AT_BYTES on, and gives a state for each. AT_BYTES may have
// wrapped below 0. False if a disk stops answering.
bool dp_user_data_read(struct dp_user_data *from, uint64_t at_bytes, size_t count, uint8_t *data,
                       enum dp_copy_state *states, struct dp_error *error);

// The same for the copies of the target's BLOCKS.
bool dp_source_read(struct dp_repair_source *source, struct dp_extent blocks, uint8_t *data,
                    enum dp_copy_state *states, struct dp_error *error);

// After one block was read: gives WIRE its spare metadata, if the source has the target's format.
void dp_source_take_spare(const struct dp_repair_source *source, uint8_t *wire);

#endif
