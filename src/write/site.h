// SPDX-License-Identifier: BSD-2-Clause
// A disk whose blocks are to be altered in place, and reading them beyond doubt.
#ifndef DP_WRITE_SITE_H
#define DP_WRITE_SITE_H

#include "dev/probe.h"
#include "write/snapshot.h"

struct dp_site {
    struct dp_disk *disk;
    struct dp_tag_rules tags;
    struct dp_probe host; // if it works, tuples travel

    // Who else can check a block: the best method after host.
    enum dp_method checker;
    uint8_t checker_fields; // none if no one can
    int direct_fd;

    struct dp_snapshot again; // for second reads
};

// Probes the path, which changes nothing. The disk is ready, and stays the caller's.
void dp_site_open(struct dp_site *site, struct dp_disk *disk, const struct dp_tag_rules *tags);
void dp_site_close(struct dp_site *site);

static inline bool dp_site_has_tuples(const struct dp_site *site)
{
    return site->host.works;
}

// The disk has PI, but this path does not carry it; any write makes the drive compute new tuples.
static inline bool dp_site_hides_tuples(const struct dp_site *site)
{
    return !site->host.works && site->disk->format.type != 0;
}

// An operation that moves blocks as they are, unchecked.
struct dp_op dp_site_op(const struct dp_site *site, enum dp_verb verb, struct dp_extent blocks,
                        const struct dp_snapshot *snapshot);

// The whole physical blocks that hold BLOCKS.
struct dp_extent dp_site_widen(const struct dp_site *site, struct dp_extent blocks);

// The first of those physical blocks: as many as are handy to work on at once.
struct dp_extent dp_site_first_span(const struct dp_site *site, struct dp_extent blocks);

// Reads the medium until two reads agree, so that a flip in transit is never taken for its
// contents. A bad block is a result; a disk or a path that fails is an error.
bool dp_site_read(struct dp_site *site, struct dp_extent blocks, struct dp_snapshot *snapshot,
                  struct dp_error *error);

// The checker's opinion of one block; there is a checker. BUFFER has room for a block.
struct dp_outcome dp_site_ask_checker(struct dp_site *site, uint64_t lba, uint8_t *buffer);

#endif
