// SPDX-License-Identifier: BSD-2-Clause
// What the files of the reader share: single reads, reading again, and confirming a bad block.
#ifndef DP_SCAN_READER_PARTS_H
#define DP_SCAN_READER_PARTS_H

#include "scan/reader.h"

// Waits until all earlier chunks are committed. False if the scan is halting.
bool dp_reader_await_turn(struct dp_reader *reader);

// The command that the method reads these blocks with, without its buffer.
struct dp_op dp_reader_op(const struct dp_reader *reader, struct dp_extent blocks, bool fua);

// One such command. BLOCKS is cut to those that it took.
struct dp_outcome dp_reader_read(struct dp_reader *reader, struct dp_extent *blocks, bool fua,
                                 uint8_t *data);

// Counts the BLOCKS that were just read into the buffer, after reading again those in doubt. If
// such a read fails, its outcome is returned, and BLOCKS is changed to those that it took.
struct dp_outcome dp_reader_judge(struct dp_reader *reader, struct dp_chunk *chunk,
                                  const struct dp_read_rules *rules, struct dp_extent *blocks);

// Whether the disk reads elsewhere. It uses the place in the buffer of LBA, which has failed.
bool dp_reader_still_reads(struct dp_reader *reader, uint64_t lba);

// A block has failed on its own, and was given RETRIES more chances. False if it is to get another;
// otherwise the chunk has counted it, or has an error.
bool dp_reader_confirm_bad_block(struct dp_reader *reader, struct dp_chunk *chunk, uint64_t lba,
                                 struct dp_outcome outcome, unsigned retries);

#endif
