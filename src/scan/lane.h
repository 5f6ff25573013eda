// SPDX-License-Identifier: BSD-2-Clause
// The unit of a scan's work: one thread, its channel and buffer, and one chunk at a time.
#ifndef DP_SCAN_LANE_H
#define DP_SCAN_LANE_H

#include <pthread.h>
#include <stdatomic.h>

#include "model/result.h"

// This many bad blocks in a row are a spot, such as one physical block, and not yet an area.
#define DP_SPOT_BLOCKS 8U

// What one chunk came to. Chunks are committed in the order in which they were begun.
struct dp_chunk {
    struct dp_extent blocks;
    bool may_give_way;      // in a bad area, leaving the rest of its blocks to the pass
    atomic_bool called_off; // it lies in a bad area that an earlier chunk has met
    // Counts and findings go on in order of LBA. If they cover less than all of it, and it did not
    // give way, the scan ends there.
    struct dp_counts counts;
    struct dp_findings findings;
    uint64_t written_blocks;
    struct dp_error error; // why it ended there, unless it was asked to

    bool has_warning;
    struct dp_warning warning;
    uint64_t latency_us; // of its slowest command
    uint64_t elapsed_us;
    struct dp_retries retries;
    uint32_t digest_share;
    bool withheld; // a mismatch came as an error, without its data
};

// What the lanes of one scan share.
struct dp_reader {
    const struct dp_disk *disk;
    enum dp_method method;
    struct dp_tag_rules tags;
    int direct_fd;
    bool digest;
    uint64_t digest_end_lba;
    atomic_uint checks;
    atomic_uint max_blocks; // shrinks when a transfer is refused
    atomic_uint plain_written_blocks;
    atomic_uint_least64_t good_lba; // a block that has read well, or UINT64_MAX
    atomic_uint_least64_t errors_left;
    atomic_bool halt;

    // Only the oldest chunk's lane works on damage, so a failing disk gets one command at a time.
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t oldest_chunk;
    unsigned parked; // readers that wait for their chunk to be the oldest
    uint8_t *spare;  // a second buffer, for that lane
};

struct dp_lane {
    struct dp_reader *reader;
    struct dp_channel channel;
    uint8_t *buffer; // room for a chunk with its tuples
    uint64_t chunk_number;
};

// Reads and judges the chunk by the scan's method, down to exact blocks. Afterwards the buffer
// holds each block that gave its data, in its place; with tuples, if the method is host.
void dp_lane_examine(struct dp_lane *lane, struct dp_chunk *chunk);

// Whether it has met so many unreadable blocks that the rest should wait.
bool dp_chunk_gives_way(const struct dp_chunk *chunk);

// Counts and lists a finding that comes after those already there; transit blocks are not counted.
void dp_chunk_add_finding(struct dp_chunk *chunk, const struct dp_finding *finding);

enum dp_order {
    DP_ORDER_BY_LBA,
    DP_ORDER_ANY,        // each actuator may work on its own blocks
    DP_ORDER_GOOD_FIRST, // and bad areas may be put off, or left undone
};

// What to do with each chunk instead of just examining it; that is how writing commands get the
// scan's queueing, limits, progress and state.
struct dp_task {
    const char *command; // for the state file
    const char *name;    // with its parameters; a state resumes only under the same name
    enum dp_work work;
    const char *doing; // for progress: "writing"
    enum dp_order order;
    void (*run)(void *context, struct dp_lane *lane,
                struct dp_chunk *chunk); // on many threads at once
    // Optional. Called before progress is saved and at the end, to make the writes so far durable.
    bool (*flush)(void *context, struct dp_disk *disk, struct dp_error *error);
    void *context;
};

#endif
