// SPDX-License-Identifier: BSD-2-Clause
// Moving a task's blocks through its lane, within the limits of drive and adapter.
#ifndef DP_SCAN_TASK_TRANSFER_H
#define DP_SCAN_TASK_TRANSFER_H

#include "scan/lane.h"

// The best method that brings data to the host. Where that is not the host method, HOST says why no
// tuples travel.
enum dp_method dp_choose_data_method(struct dp_disk *disk, const struct dp_tag_rules *tags,
                                     struct dp_probe *host);

bool dp_lane_has_tuples(const struct dp_lane *lane);

// What a block takes in the lane's buffer.
size_t dp_lane_block_bytes(const struct dp_lane *lane);

// A read, write or compare of any length, in as many commands as it takes. It ends at the first one
// that fails.
struct dp_outcome dp_lane_transfer(struct dp_lane *lane, struct dp_op op);

// Reads from the medium instead of the drive's cache, with tuples if the lane has them.
struct dp_outcome dp_lane_reread(struct dp_lane *lane, struct dp_extent blocks, uint8_t *buffer);

// Forgets the chunk's counts and findings, so that the work ends before it and resumes with it.
void dp_chunk_give_up(struct dp_chunk *chunk);

#endif
