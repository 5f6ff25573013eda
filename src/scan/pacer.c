// SPDX-License-Identifier: BSD-2-Clause
// Admitting work by the rules of pace.c.
#include "scan/pacer.h"

#include "base/macros.h"

enum {
    ARRAY_EVERY_US = 1000000,
    DRAIN_FORCED_US = 1000000,
    // A disk whose other I/O cannot be seen is left alone for nine tenths of the time. So is a
    // busy one amid failing reads, each of which holds up its other users for seconds.
    REST_FACTOR = 9,
};

void dp_pacer_begin(struct dp_pacer *pacer, struct dp_pace_source source, bool direct,
                    const struct dp_deadline *deadline, uint64_t now_us)
{
    struct dp_own_io own = {0};
    const struct dp_activity sample = source.sample(source.context, &own);
    *pacer = (struct dp_pacer){
        .source = source,
        .contention = dp_contention_begin(direct, now_us, &sample, own),
        .deadline = *deadline,
        .report = {.background = true},
        .began_us = now_us,
        .accounted_us = now_us,
        .paid_us = now_us,
    };
    pacer->report.watched = !pacer->contention.blind;
}

static bool is_in_flight(const struct dp_pacer *pacer)
{
    return pacer->admitted > pacer->parked;
}

static void account(struct dp_pacer *pacer, uint64_t now_us)
{
    const uint64_t passed_us = now_us - pacer->accounted_us;
    pacer->accounted_us = now_us;
    if (pacer->state != DP_PACE_READING)
        pacer->gave_way_us += passed_us;
    if (pacer->state == DP_PACE_FORCED && is_in_flight(pacer))
        pacer->forced_us += passed_us;
    pacer->report.gave_way_ms = pacer->gave_way_us / 1000;
    pacer->report.forced_ms = pacer->forced_us / 1000;
}

static void look_at_array(struct dp_pacer *pacer, uint64_t now_us)
{
    if (now_us < pacer->array_due_us)
        return;
    const struct dp_array_sync sync = pacer->source.array_sync(pacer->source.context);
    pacer->array_due_us = now_us + ARRAY_EVERY_US;
    pacer->array_at_work = sync.array[0] != '\0';
    if (pacer->array_at_work) {
        pacer->report.sync = sync;
        pacer->state = DP_PACE_STANDING_ASIDE;
    } else if (pacer->state == DP_PACE_STANDING_ASIDE) {
        pacer->state = DP_PACE_GIVING_WAY;
        pacer->contention.busy = true;
    }
}

static void look_at_disk(struct dp_pacer *pacer, const struct dp_pace_request *request)
{
    struct dp_own_io own = {.in_flight = is_in_flight(pacer)};
    struct dp_contention *contention = &pacer->contention;
    if (!dp_contention_wants_sample(contention, request->now_us, own.in_flight))
        return;
    const struct dp_activity sample = pacer->source.sample(pacer->source.context, &own);
    dp_contention_observe(contention, request->now_us, &sample, own);
    pacer->report.watched &= !contention->blind;
    if (!contention->busy)
        pacer->state = DP_PACE_READING;
    else if (pacer->state == DP_PACE_READING)
        pacer->state = DP_PACE_GIVING_WAY;
}

// The moment from which the least pace calls for this work.
static uint64_t forced_from_us(struct dp_pacer *pacer, const struct dp_pace_request *request)
{
    if (pacer->deadline.period_ms == 0)
        return UINT64_MAX;
    const uint64_t ran_ms = (request->now_us - pacer->began_us) / 1000;
    const uint64_t pace = dp_least_pace(&pacer->deadline, ran_ms, request->left_bytes);
    pacer->report.late = pace == DP_FULL_SPEED;
    const uint64_t kept = DP_MAX(pace, request->least_bytes_per_s);
    pacer->report.least_bytes_per_s = pacer->report.late ? 0 : kept;
    return pacer->paid_us + request->size_bytes * 1000000 / kept;
}

// The moment from which the disk is free for this work, as far as is known now.
static uint64_t free_from_us(const struct dp_pacer *pacer, uint64_t now_us)
{
    const struct dp_contention *contention = &pacer->contention;
    const bool in_flight = is_in_flight(pacer);
    if (dp_contention_allows(contention, now_us, in_flight) && !(contention->blind && in_flight))
        return contention->blind ? pacer->rest_until_us : now_us;
    return in_flight ? now_us + DP_QUIET_US : contention->sample_due_us;
}

// The queue must drain now and then even when the pass is late, to learn whether the disk is busy.
static bool can_force(const struct dp_pacer *pacer, uint64_t now_us)
{
    const bool must_drain =
        is_in_flight(pacer) && now_us >= pacer->contention.drained_us + DRAIN_FORCED_US;
    return pacer->contention.blind || (pacer->state != DP_PACE_READING && !must_drain);
}

uint64_t dp_pacer_admit(struct dp_pacer *pacer, const struct dp_pace_request *request)
{
    const uint64_t now_us = request->now_us;
    account(pacer, now_us);
    pacer->parked = request->parked;
    look_at_array(pacer, now_us);
    if (pacer->array_at_work)
        return pacer->array_due_us;
    look_at_disk(pacer, request);
    const uint64_t free_us = free_from_us(pacer, now_us);
    const uint64_t forced_us = forced_from_us(pacer, request);
    const bool may_force = can_force(pacer, now_us);
    if (free_us <= now_us) {
        pacer->paid_us = now_us;
    } else if (may_force && forced_us <= now_us) {
        // Time that was lost is made up for by a higher pace, not by a burst.
        pacer->paid_us = DP_MAX(forced_us, now_us - DP_MIN(now_us, DP_QUIET_US));
        if (pacer->state != DP_PACE_READING) {
            pacer->state = DP_PACE_FORCED;
            pacer->report.forced_bytes += request->size_bytes;
        }
    } else {
        return may_force ? DP_MIN(free_us, forced_us) : free_us;
    }
    pacer->admitted++;
    pacer->admitted_us = now_us;
    return 0;
}

void dp_pacer_release(struct dp_pacer *pacer, uint64_t now_us, uint64_t failed_us)
{
    account(pacer, now_us);
    pacer->admitted--;
    if (failed_us > 0)
        pacer->paid_us = now_us + REST_FACTOR * failed_us;
    pacer->rest_until_us = now_us + REST_FACTOR * (now_us - pacer->admitted_us);
}
