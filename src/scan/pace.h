// SPDX-License-Identifier: BSD-2-Clause
// When a background scan may read: telling other I/O from its own, and keeping a deadline. No I/O.
#ifndef DP_SCAN_PACE_H
#define DP_SCAN_PACE_H

#include "host/activity.h"

// How long a disk must have had no other I/O to count as idle.
#define DP_QUIET_US 100000U

// What the scan has sent so far, counted before each command goes out.
struct dp_own_io {
    uint64_t read_bytes;
    uint64_t commands;
    bool in_flight;
};

// Whether a disk has other I/O. The counters can be squared exactly with the scan's own I/O only
// while none of that is in flight, so the scan lets its queue drain now and then.
struct dp_contention {
    bool direct;    // the scan makes ordinary reads, which the kernel counts and may split
    bool uncounted; // the block layer has been seen not to count the scan's commands
    bool may_hide;  // other reads, among the scan's own
    bool blind;     // no counter would show other I/O
    bool busy;

    struct dp_activity base; // when the queue last drained
    struct dp_own_io own_base;
    uint64_t drained_us;
    uint64_t sample_due_us;
};

// A disk counts as busy until a first, short look has found it idle.
struct dp_contention dp_contention_begin(bool direct, uint64_t now_us,
                                         const struct dp_activity *sample, struct dp_own_io own);

// Whether SAMPLE shows I/O that is not the scan's, since the queue last drained.
bool dp_contention_shows(const struct dp_contention *contention, const struct dp_activity *sample,
                         struct dp_own_io own);

bool dp_contention_wants_sample(const struct dp_contention *contention, uint64_t now_us,
                                bool in_flight);
void dp_contention_observe(struct dp_contention *contention, uint64_t now_us,
                           const struct dp_activity *sample, struct dp_own_io own);

// Whether another command may go out without getting in anybody's way.
bool dp_contention_allows(const struct dp_contention *contention, uint64_t now_us, bool in_flight);

// A pass that is to end in time, as a run finds it.
struct dp_deadline {
    uint64_t period_ms;
    uint64_t age_ms;    // since the pass began
    uint64_t worked_ms; // how much of that a scan was running
    uint64_t run_ms;    // how long this run may take; UINT64_MAX if it has no limit
};

#define DP_FULL_SPEED UINT64_MAX

// In bytes a second, RAN_MS into the run. It aims a twentieth of the period early, and is
// DP_FULL_SPEED after that.
uint64_t dp_least_pace(const struct dp_deadline *deadline, uint64_t ran_ms, uint64_t left_bytes);

#endif
