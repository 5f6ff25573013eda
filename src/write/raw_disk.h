// SPDX-License-Identifier: BSD-2-Clause
// A disk's blocks as they are stored, damage and all: what changes in place are made from.
#ifndef DP_WRITE_RAW_DISK_H
#define DP_WRITE_RAW_DISK_H

#include "scan/reader.h"

// It must not move while it is open.
struct dp_raw_disk {
    struct dp_disk *disk;
    struct dp_tag_rules tags;
    struct dp_probe host; // if it works, tuples travel

    // Who else can check a block: the best method after host.
    enum dp_method checker;
    uint8_t checker_fields;   // none if no one can
    struct dp_buffer checked; // what it said last

    struct dp_readers readers;
    struct dp_reader reader;
};

// Probes the path, which changes nothing. The disk is ready, and stays the caller's.
void dp_raw_open(struct dp_raw_disk *raw, struct dp_disk *disk, const struct dp_tag_rules *tags);
void dp_raw_close(struct dp_raw_disk *raw);

static inline bool dp_raw_has_tuples(const struct dp_raw_disk *raw)
{
    return raw->host.works;
}

// The disk has PI, but this path does not carry it; any write makes the drive compute new tuples.
static inline bool dp_raw_hides_tuples(const struct dp_raw_disk *raw)
{
    return !raw->host.works && raw->disk->format.type != 0;
}

// Stores the blocks as they are in the buffer, unchecked.
struct dp_op dp_raw_write_op(const struct dp_raw_disk *raw, struct dp_extent blocks,
                             const struct dp_buffer *buffer);

// The first whole physical blocks of BLOCKS: as many as are handy to work on at once.
struct dp_extent dp_raw_first_span(const struct dp_raw_disk *raw, struct dp_extent blocks);

// Each block comes twice alike from the medium, so that a flip in transit is never taken for its
// contents. A bad block is a result; a disk or a path that fails is an error.
bool dp_raw_read(struct dp_raw_disk *raw, struct dp_extent blocks, struct dp_buffer *buffer,
                 struct dp_error *error);

// Leaves the checker's opinion of the blocks in CHECKED; there is a checker.
bool dp_raw_check(struct dp_raw_disk *raw, struct dp_extent blocks, struct dp_error *error);

#endif
