// SPDX-License-Identifier: BSD-2-Clause
// All that info finds out about a disk, and its text.
#ifndef DP_REPORT_INFO_H
#define DP_REPORT_INFO_H

#include "advice/advice.h"
#include "dev/protection_path.h"
#include "host/list.h"
#include "host/use.h"

struct dp_info {
    const struct dp_disk *disk;
    struct dp_host_list paths; // none for a file
    struct dp_use use;
    struct dp_health health;
    struct dp_probe probes[DP_METHOD_COUNT];
    struct dp_protection_path hops;
    struct dp_advice advice;
};

void dp_print_info(FILE *stream, const struct dp_info *info);

#endif
