// SPDX-License-Identifier: BSD-2-Clause
// What a background scan did about the disk's other I/O, in its latest run.
#ifndef DP_MODEL_PACING_H
#define DP_MODEL_PACING_H

#include "host/activity.h"

struct dp_pacing {
    bool background;           // if not, nothing below is filled in
    bool watched;              // the disk's other I/O could be seen throughout
    uint64_t gave_way_ms;      // how long the disk was busy, or its array at work
    struct dp_array_sync sync; // the latest that it stood aside for

    int64_t due_s;              // when the pass is to end; 0 if it has no deadline
    bool late;                  // so that no pace is enough, and it reads at full speed
    uint64_t least_bytes_per_s; // the latest, unless it is late
    uint64_t forced_bytes;      // read beside other I/O, to keep that pace
    uint64_t forced_ms;         // how long those reads had the disk
};

#endif
