// SPDX-License-Identifier: BSD-2-Clause
// Which job runs next, and with what share of the host, its adapter and the time.
#ifndef DP_SCAN_TURNS_H
#define DP_SCAN_TURNS_H

#include "scan/scheduler.h"

// Jobs that share something: all of them, or those on one adapter.
struct dp_job_group {
    char name[32];
    uint32_t commands; // that the adapter takes at a time
    struct dp_budget budget;
    size_t jobs;
    size_t begun;
    size_t running;
};

// The caller keeps threads apart.
struct dp_turns {
    struct dp_job *jobs;
    size_t job_count;
    struct dp_job_group all;
    struct dp_job_group *adapters;
    size_t adapter_count;
    struct dp_turn {
        struct dp_job_group *adapter; // NULL if it shares none
        bool waiting;
    } * turns;
};

// Plans for the jobs that are not skipped, which all ask for the same queue. Fails only
// when out of memory, and must be freed either way.
bool dp_turns_plan(struct dp_turns *turns, const struct dp_scheduler *scheduler,
                   const struct dp_limits *limits);
void dp_turns_free(struct dp_turns *turns);

// The first waiting job that has room, with its share in its options; or NULL.
struct dp_job *dp_turns_take(struct dp_turns *turns, uint64_t now_ms);
void dp_turns_give_back(struct dp_turns *turns, const struct dp_job *job);

#endif
