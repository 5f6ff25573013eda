// SPDX-License-Identifier: BSD-2-Clause
// Holding back one disk's reads for a background scan, and keeping account of it.
#ifndef DP_SCAN_PACER_H
#define DP_SCAN_PACER_H

#include "model/pacing.h"
#include "scan/pace.h"

enum dp_pace_state {
    DP_PACE_READING,
    DP_PACE_GIVING_WAY,
    DP_PACE_FORCED, // giving way, but for the least pace
    DP_PACE_STANDING_ASIDE,
};

// Where a pacer learns of the disk.
struct dp_pace_source {
    // Fills in the counts of OWN afterwards, so that they include all of the scan's that it shows.
    struct dp_activity (*sample)(void *context, struct dp_own_io *own);
    struct dp_array_sync (*array_sync)(void *context);
    void *context;
};

// The caller keeps threads apart, and tells the time.
struct dp_pacer {
    struct dp_pace_source source;
    struct dp_contention contention;
    struct dp_deadline deadline;
    struct dp_pacing report;
    enum dp_pace_state state;

    uint64_t began_us;
    uint64_t accounted_us;
    uint64_t gave_way_us;
    uint64_t forced_us;
    uint64_t paid_us; // the least pace is kept up to this moment
    uint64_t array_due_us;
    uint64_t admitted_us;
    uint64_t rest_until_us;
    unsigned admitted;
    unsigned parked;
    bool array_at_work;
};

// DEADLINE has a period of 0 if there is none.
void dp_pacer_begin(struct dp_pacer *pacer, struct dp_pace_source source, bool direct,
                    const struct dp_deadline *deadline, uint64_t now_us);

struct dp_pace_request {
    uint64_t now_us;
    uint64_t size_bytes;
    uint64_t left_bytes;        // of the pass, with these
    uint64_t least_bytes_per_s; // even if the deadline calls for less
    unsigned parked;            // admitted work that waits for other work, and sends nothing
};

// 0 if the work may begin, and then dp_pacer_release() must follow it. Otherwise the moment at
// which to ask again, or sooner after a release.
uint64_t dp_pacer_admit(struct dp_pacer *pacer, const struct dp_pace_request *request);

// FAILED_US is how long the work took if it met unreadable blocks, and otherwise 0.
void dp_pacer_release(struct dp_pacer *pacer, uint64_t now_us, uint64_t failed_us);

#endif
