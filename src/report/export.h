// SPDX-License-Identifier: BSD-2-Clause
// One scan as input for other tools: e2fsck's block list and ddrescue's mapfile.
#ifndef DP_REPORT_EXPORT_H
#define DP_REPORT_EXPORT_H

#include <stdio.h>

#include "model/result.h"

// Refuses, as DP_USAGE, a scan that did not begin or whose list of findings is not whole.
bool dp_export_check(const struct dp_scan_result *result, struct dp_error *error);

// Whether the scan shows all these blocks to have been read from the medium, well or not.
bool dp_export_is_known(const struct dp_scan_result *result, struct dp_extent blocks);

// Where the numbers of a block list count from, and in what unit.
struct dp_block_frame {
    uint64_t start_bytes; // on the disk
    uint64_t size_bytes;
    uint64_t block_bytes;
    uint32_t fs_block_bytes; // of the file system that the scan saw there, or 0
    bool holds_partitions;
    const char *other_content; // what the scan saw there instead of ext2, 3 or 4; or NULL
};

// A PARTITION of 0 is the whole disk, and BLOCK_BYTES of 0 the default.
bool dp_block_frame_of(const struct dp_scan_result *result, uint32_t partition,
                       uint64_t block_bytes, struct dp_block_frame *frame, struct dp_error *error);

// Whether the scan read all of the frame.
bool dp_block_frame_is_known(const struct dp_scan_result *result,
                             const struct dp_block_frame *frame);

// Whether some of the frame's bad blocks look merely never written.
bool dp_block_frame_has_unwritten(const struct dp_scan_result *result,
                                  const struct dp_block_frame *frame);

// Both need a result that passed dp_export_check, and stop early if the stream fails.
void dp_export_badblocks(FILE *stream, const struct dp_scan_result *result,
                         const struct dp_block_frame *frame);
void dp_export_ddrescue(FILE *stream, const struct dp_scan_result *result);

#endif
