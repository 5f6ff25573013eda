// SPDX-License-Identifier: BSD-2-Clause
// Sharing the host's threads, memory, descriptors and adapter queues among the disks of a run.
#ifndef DP_SCAN_BUDGET_H
#define DP_SCAN_BUDGET_H

#include <stdbool.h>
#include <stddef.h>

#include "host/limits.h"

// The size of a disk's queue. As a request, a zero leaves that choice to dpscan.
struct dp_queue_size {
    uint32_t depth;
    uint64_t chunk_bytes;
};

// The most that one disk may take. A zero is no limit.
struct dp_share {
    uint32_t depth;
    uint64_t buffer_bytes;
};

struct dp_budget {
    size_t disks_at_once; // at least 1, however little there is
    struct dp_share share;
};

// Runs as many of the DISKS at once as can each have a useful queue, or the one that was ASKED for.
struct dp_budget dp_budget_plan(const struct dp_limits *limits, size_t disks,
                                struct dp_queue_size asked);

// The same within one adapter, which takes COMMANDS at a time from all its disks and users.
struct dp_budget dp_budget_of_adapter(uint32_t commands, size_t disks, struct dp_queue_size asked);

// The queue that a disk gets in place of the one it would like. A chunk that was asked for keeps
// its size.
struct dp_queue_size dp_share_fit(struct dp_share share, struct dp_queue_size liked,
                                  bool chunk_was_asked);

#endif
