// SPDX-License-Identifier: BSD-2-Clause
// Whether a disk still holds what a stored pass saw. Ordinary writes to a disk make no difference.
#ifndef DP_SCAN_FRESHNESS_H
#define DP_SCAN_FRESHNESS_H

#include "model/result.h"

// Reads the blocks that STORED sampled, by METHOD's way of moving data, into SEEN.
enum dp_restart dp_check_freshness(struct dp_disk *disk, enum dp_method method,
                                   const struct dp_scan_result *stored, struct dp_samples *seen);

// Makes SEEN the samples of the pass, reading only the samples that it lacks. A pass that writes
// is sampled only where it has been, and has a file stamp only once it is AT_REST.
void dp_take_samples(struct dp_disk *disk, const struct dp_scan_result *pass, bool at_rest,
                     struct dp_samples *seen);

// If not, another disk in the same dock, or on the same port, looks the same from outside.
bool dp_names_tell_apart(const struct dp_disk *disk);

// To be taken before a pass reads anything, so that a change while it runs shows too.
uint32_t dp_file_stamp(const struct dp_disk *disk);

#endif
