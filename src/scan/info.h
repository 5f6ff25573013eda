// SPDX-License-Identifier: BSD-2-Clause
// Finding out all that can be known of disks without a scan.
#ifndef DP_SCAN_INFO_H
#define DP_SCAN_INFO_H

#include "model/info.h"

// Examines each that is not skipped, several at once. One with a source is judged from its
// recording. FOR_EVIDENCE asks the others for more, and records their replies.
void dp_infos_examine(struct dp_infos *infos, const struct dp_open_options *options,
                      bool for_evidence);

// Amends the advice if a degraded array needs the disk. It goes by sysfs and the kernel's tables
// alone, so that it holds for a disk that cannot be read.
void dp_heed_arrays(const struct dp_disk *disk, struct dp_advice *advice);

#endif
