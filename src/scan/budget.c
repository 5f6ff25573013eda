// SPDX-License-Identifier: BSD-2-Clause
// What a disk costs the host, and how many fit.
#include "scan/budget.h"

#include "base/macros.h"
#include "base/thread.h"

// Below these a spinning disk stops streaming, and it is better that disks take turns.
#define LEAST_DEPTH 2U
#define LEAST_CHUNK_BYTES (256 * DP_KIB)

#define USUAL_CHUNK_BYTES DP_MIB
#define MOST_DEPTH 256U

// For all buffers, unless their size was asked for. More would only wait for the adapters.
#define USUAL_BUFFER_BYTES (128 * DP_MIB)

// A disk's results and documents, and what aligning its buffers to a huge page wastes.
#define DISK_BYTES (3 * DP_MIB)

enum {
    DISK_DESCRIPTORS = 8,    // its nodes, its state and the next, and files read in passing
    COMMAND_DESCRIPTORS = 2, // an image may keep its tuples in a second file
    SPARE_DESCRIPTORS = 8,
    SPARE_THREADS = 2,
};

static uint64_t less(uint64_t amount, uint64_t taken)
{
    return amount - DP_MIN(amount, taken);
}

// Stacks and buffers each get a quarter of the address space. The rest, and half of the memory, is
// for findings and for the further buffers of a burn-in.
static struct dp_limits usable(const struct dp_limits *limits)
{
    return (struct dp_limits){
        .threads = DP_MIN(less(limits->threads, SPARE_THREADS),
                          limits->address_bytes / 4 / DP_STACK_BYTES),
        .descriptors = less(limits->descriptors, SPARE_DESCRIPTORS),
        .memory_bytes = DP_MIN(limits->memory_bytes / 2, limits->address_bytes / 4),
    };
}

static uint32_t least_depth(struct dp_queue_size asked)
{
    return asked.depth != 0 ? asked.depth : LEAST_DEPTH;
}

static uint64_t least_buffer_bytes(struct dp_queue_size asked)
{
    const uint64_t unasked_bytes = asked.depth != 0 ? USUAL_CHUNK_BYTES : LEAST_CHUNK_BYTES;
    return least_depth(asked) * (asked.chunk_bytes != 0 ? asked.chunk_bytes : unasked_bytes);
}

static size_t disks_that_fit(const struct dp_limits *room, size_t disks, struct dp_queue_size asked)
{
    const uint64_t depth = least_depth(asked);
    const uint64_t by_threads = room->threads / (1 + depth);
    const uint64_t by_descriptors =
        room->descriptors / (DISK_DESCRIPTORS + depth * COMMAND_DESCRIPTORS);
    const uint64_t by_memory = room->memory_bytes / (DISK_BYTES + least_buffer_bytes(asked));
    const uint64_t fitting = DP_MIN(DP_MIN(by_threads, by_descriptors), DP_MIN(by_memory, disks));
    return (size_t)DP_MAX(fitting, 1);
}

struct dp_budget dp_budget_plan(const struct dp_limits *limits, size_t disks,
                                struct dp_queue_size asked)
{
    const struct dp_limits room = usable(limits);
    const size_t at_once = disks_that_fit(&room, disks, asked);
    const uint64_t by_threads = less(room.threads / at_once, 1);
    const uint64_t by_descriptors =
        less(room.descriptors / at_once, DISK_DESCRIPTORS) / COMMAND_DESCRIPTORS;
    const uint64_t depth = DP_MIN(DP_MIN(by_threads, by_descriptors), MOST_DEPTH);
    const uint64_t wanted_bytes = DP_MAX(USUAL_BUFFER_BYTES / at_once, least_buffer_bytes(asked));
    const uint64_t buffer_bytes =
        DP_MIN(less(room.memory_bytes / at_once, DISK_BYTES), wanted_bytes);
    return (struct dp_budget){at_once, {(uint32_t)DP_MAX(depth, 1), DP_MAX(buffer_bytes, 1)}};
}

struct dp_budget dp_budget_of_adapter(uint32_t commands, size_t disks, struct dp_queue_size asked)
{
    // Half is left to other users of the adapter, unless a depth was asked for.
    const uint32_t room = DP_MAX(asked.depth != 0 ? commands : commands / 2, LEAST_DEPTH);
    const size_t at_once = DP_MAX(DP_MIN(disks, room), 1);
    return (struct dp_budget){at_once, {.depth = (uint32_t)(room / at_once)}};
}

struct dp_queue_size dp_share_fit(struct dp_share share, struct dp_queue_size liked,
                                  bool chunk_was_asked)
{
    struct dp_queue_size size = liked;
    if (share.depth != 0)
        size.depth = DP_MIN(size.depth, share.depth);
    while (share.buffer_bytes != 0 && size.depth * size.chunk_bytes > share.buffer_bytes) {
        if (size.depth <= LEAST_DEPTH && !chunk_was_asked &&
            size.chunk_bytes / 2 >= LEAST_CHUNK_BYTES)
            size.chunk_bytes /= 2;
        else if (size.depth > 1)
            size.depth--;
        else
            break;
    }
    return size;
}
