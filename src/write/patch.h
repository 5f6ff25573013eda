// SPDX-License-Identifier: BSD-2-Clause
// Bringing blocks from one state to another, and reading back what came of it.
#ifndef DP_WRITE_PATCH_H
#define DP_WRITE_PATCH_H

#include "write/change_log.h"
#include "write/raw_disk.h"

#define DP_SHOWN_COMMANDS 16U

// The first commands that a dry run would send, and how many there are.
struct dp_dry_run {
    struct dp_op ops[DP_SHOWN_COMMANDS];
    uint64_t count;
};

// Both buffers are of the same whole physical blocks, and CURRENT is what they hold now.
struct dp_patch {
    struct dp_raw_disk *raw;
    const struct dp_buffer *current;
    const struct dp_buffer *wanted;
    bool may_reassign;
    const struct dp_change_log *planned; // why each block is written; may be NULL
    enum dp_reason success;              // where that does not say
};

void dp_patch_dry_run(const struct dp_patch *patch, struct dp_dry_run *dry_run);

// Enters each block that was to change, and each neighbour that did, in the change log. A block
// that resists is a result; a disk that stops answering is an error.
bool dp_patch_apply(const struct dp_patch *patch, struct dp_change_log *change_log,
                    struct dp_error *error);

#endif
