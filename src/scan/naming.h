// SPDX-License-Identifier: BSD-2-Clause
// Saying of each finding what lies there.
#ifndef DP_SCAN_NAMING_H
#define DP_SCAN_NAMING_H

#include "scan/scan.h"

// Replaces the result's owners. The file systems of a disk whose scan has failed are not read.
void dp_name_findings(const struct dp_disk *disk, struct dp_scan_result *result,
                      struct dp_progress *progress);

#endif
