// SPDX-License-Identifier: BSD-2-Clause
// A pacer that watches a real disk.
#ifndef DP_SCAN_BACKGROUND_H
#define DP_SCAN_BACKGROUND_H

#include "scan/pacer.h"
#include "scan/scan.h"

struct dp_background {
    const struct dp_disk *disk; // NULL if the scan is not in the background
    struct dp_watch watch;
    uint64_t paths_due_ms;
    struct dp_pacer pacer;
};

// RESULT is the pass as planned. A file has no other I/O to watch, and is read as ever. BACKGROUND
// must not move afterwards.
void dp_background_begin(struct dp_background *background, const struct dp_disk *disk,
                         const struct dp_scan_options *options, const struct dp_scan_result *result,
                         enum dp_method method);
void dp_background_end(struct dp_background *background);

#endif
