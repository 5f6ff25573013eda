// SPDX-License-Identifier: BSD-2-Clause
// The parts of examining a chunk: single commands, judging what came, narrowing what failed.
#ifndef DP_SCAN_EXAMINE_H
#define DP_SCAN_EXAMINE_H

#include "scan/lane.h"

// Where a block of the chunk lies in a buffer.
size_t dp_chunk_offset(const struct dp_reader *reader, const struct dp_chunk *chunk, uint64_t lba);

// The first block that is not yet counted.
uint64_t dp_chunk_next_lba(const struct dp_chunk *chunk);

// Whether to give up on the rest of the chunk: it has failed, gives way, or has used up
// --max-errors.
bool dp_chunk_is_over(const struct dp_reader *reader, const struct dp_chunk *chunk);

void dp_chunk_warn(struct dp_chunk *chunk, enum dp_warning_kind kind, struct dp_extent blocks,
                   const struct dp_outcome *outcome);

// Waits until all earlier chunks are committed. False if the scan is halting.
bool dp_lane_await_turn(struct dp_lane *lane);

// One command by the scan's method. BUFFER is for the first of the blocks.
struct dp_outcome dp_lane_attempt(struct dp_lane *lane, struct dp_extent blocks, bool fua,
                                  uint8_t *buffer);

// For the host method: counts the BLOCKS that were just read into the lane's buffer. If reading the
// doubtful ones again fails, that outcome is returned, and BLOCKS is changed to those.
struct dp_outcome dp_lane_judge(struct dp_lane *lane, struct dp_chunk *chunk,
                                struct dp_extent *blocks);

// Whether some other block reads well.
bool dp_lane_still_reads(struct dp_lane *lane);

// A block has failed on its own. True if it is sound after all; otherwise the chunk now has a
// finding for it, or an error.
bool dp_lane_acquit(struct dp_lane *lane, struct dp_chunk *chunk, uint64_t lba,
                    struct dp_outcome outcome);

#endif
