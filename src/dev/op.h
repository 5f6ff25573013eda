// SPDX-License-Identifier: BSD-2-Clause
// An operation on a disk, whatever its protocol.
#ifndef DP_DEV_OP_H
#define DP_DEV_OP_H

#include "base/extent.h"
#include "base/text.h"
#include "pi/check.h"

enum dp_verb {
    DP_VERB_READ, // good only if all of it arrived, tuples too
    DP_VERB_WRITE,
    DP_VERB_VERIFY,          // the drive reads and checks; no data moves
    DP_VERB_COMPARE,         // the drive compares its blocks with the data
    DP_VERB_MARK_UNREADABLE, // one block
    DP_VERB_REASSIGN,        // one block
    // These take no blocks:
    DP_VERB_FLUSH,
    DP_VERB_TEST_READY,
    DP_VERB_START,
};

// What the drive is told to check. With any but the first, tuples travel with the data.
enum dp_protect {
    DP_PROTECT_PLAIN, // as for ordinary I/O: the drive makes the tuples, and checks what it likes
    DP_PROTECT_CHECK_NOTHING,
    DP_PROTECT_CHECK_GUARD,
    DP_PROTECT_CHECK_ALL,
};

struct dp_op {
    enum dp_verb verb;
    struct dp_extent blocks; // at most dp_disk_max_blocks()
    enum dp_protect protect;
    bool fua;                 // a read falls back on the drive's cache if this is refused
    struct dp_tag_rules tags; // what the drive is told to expect, where it can be told
    // dp_disk_block_bytes() for each block, laid out as pi/ says. Only a read changes it.
    uint8_t *data;
};

// A command as a plan shows it.
struct dp_shown_command {
    const char *name; // in the protocol's words: "SYNCHRONIZE CACHE"
    struct dp_hex bytes;
    struct dp_hex parameters; // "" if it has none; never user data
};

#endif
