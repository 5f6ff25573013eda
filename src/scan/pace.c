// SPDX-License-Identifier: BSD-2-Clause
// The rules of giving way, and the least pace.
#include "scan/pace.h"

#include "base/macros.h"

enum {
    SAMPLE_EVERY_US = 20000,
    // Where the scan's reads are counted, a few small ones of others hide among them until then.
    DRAIN_COUNTED_US = 50000,
    // Pass-through commands go ahead of all that waits, which on a disk without a queue would
    // otherwise never be sent, and so never be seen.
    DRAIN_UNCOUNTED_US = 500000,
    EARLY_PART = 20,
};

// A nightly run of an hour; a smaller share comes of an outage, and says nothing of the runs to
// come.
#define LEAST_DUTY (1.0 / 24)

static bool is_blind(bool direct, const struct dp_activity *sample)
{
    return !sample->has_block_counts && (direct || !sample->has_commands);
}

struct dp_contention dp_contention_begin(bool direct, uint64_t now_us,
                                         const struct dp_activity *sample, struct dp_own_io own)
{
    return (struct dp_contention){.direct = direct,
                                  .blind = is_blind(direct, sample),
                                  .may_hide = true,
                                  .busy = true,
                                  .base = *sample,
                                  .own_base = own,
                                  .drained_us = now_us,
                                  .sample_due_us = now_us + SAMPLE_EVERY_US};
}

// A counter that wraps, or loses a path, comes out as a great deal of I/O, which costs one pause.
bool dp_contention_shows(const struct dp_contention *contention, const struct dp_activity *sample,
                         struct dp_own_io own)
{
    const struct dp_activity *base = &contention->base;
    const uint64_t own_bytes = own.read_bytes - contention->own_base.read_bytes;
    const uint64_t own_commands = own.commands - contention->own_base.commands;
    if (sample->changes != base->changes ||
        sample->read_bytes - base->read_bytes > (contention->uncounted ? 0 : own_bytes))
        return true;
    if (sample->in_flight > 0 && (!own.in_flight || contention->uncounted))
        return true;
    const bool may_be_split = contention->direct && own_commands > 0;
    return !may_be_split && sample->commands - base->commands > own_commands;
}

bool dp_contention_wants_sample(const struct dp_contention *contention, uint64_t now_us,
                                bool in_flight)
{
    if (contention->busy)
        return !in_flight && now_us >= contention->sample_due_us;
    return now_us >= contention->sample_due_us ||
           (!in_flight && !dp_contention_allows(contention, now_us, true));
}

static void learn_accounting(struct dp_contention *contention, const struct dp_activity *sample,
                             struct dp_own_io own)
{
    const uint64_t own_bytes = own.read_bytes - contention->own_base.read_bytes;
    const uint64_t counted_bytes = sample->read_bytes - contention->base.read_bytes;
    if (contention->direct || own.commands == contention->own_base.commands)
        return;
    // The setting can change under a running scan, so it is unlearnt when the counts match.
    if (counted_bytes < own_bytes / 2)
        contention->uncounted = true;
    else if (counted_bytes == own_bytes && own_bytes > 0)
        contention->uncounted = false;
    contention->may_hide = !contention->uncounted && own_bytes > 0;
}

void dp_contention_observe(struct dp_contention *contention, uint64_t now_us,
                           const struct dp_activity *sample, struct dp_own_io own)
{
    if (own.in_flight) {
        contention->busy |= dp_contention_shows(contention, sample, own);
        contention->sample_due_us = now_us + (contention->busy ? 0 : SAMPLE_EVERY_US);
        return;
    }
    learn_accounting(contention, sample, own);
    contention->blind = is_blind(contention->direct, sample);
    contention->busy = dp_contention_shows(contention, sample, own);
    contention->base = *sample;
    contention->own_base = own;
    contention->drained_us = now_us;
    contention->sample_due_us = now_us + (contention->busy ? DP_QUIET_US : SAMPLE_EVERY_US);
}

bool dp_contention_allows(const struct dp_contention *contention, uint64_t now_us, bool in_flight)
{
    const uint64_t drain_us = contention->may_hide ? DRAIN_COUNTED_US : DRAIN_UNCOUNTED_US;
    return !contention->busy && (!in_flight || now_us < contention->drained_us + drain_us);
}

// Later runs are taken to fill the same share of the time as earlier ones did, less one run, since
// the last may come too late. If this is the last, it aims a little before its own end.
static double working_time_ms(const struct dp_deadline *deadline, uint64_t ran_ms,
                              uint64_t time_left_ms)
{
    const uint64_t run_left_ms = deadline->run_ms - DP_MIN(ran_ms, deadline->run_ms);
    if (run_left_ms >= time_left_ms)
        return (double)time_left_ms;
    const double duty = ((double)deadline->worked_ms + 1) / ((double)deadline->age_ms + 1);
    const double later_ms =
        (double)(time_left_ms - run_left_ms) * DP_MIN(DP_MAX(duty, LEAST_DUTY), 1);
    const double working_ms = (double)run_left_ms + DP_MAX(later_ms - (double)deadline->run_ms, 0);
    return DP_MAX(working_ms - (double)deadline->run_ms / EARLY_PART, 1);
}

uint64_t dp_least_pace(const struct dp_deadline *deadline, uint64_t ran_ms, uint64_t left_bytes)
{
    const uint64_t allowed_ms = deadline->period_ms - deadline->period_ms / EARLY_PART;
    const uint64_t age_ms = deadline->age_ms + ran_ms;
    if (age_ms >= allowed_ms)
        return DP_FULL_SPEED;
    const double pace =
        (double)left_bytes * 1000 / working_time_ms(deadline, ran_ms, allowed_ms - age_ms);
    return pace < 1e18 ? (uint64_t)pace + 1 : DP_FULL_SPEED;
}
