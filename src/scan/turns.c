// SPDX-License-Identifier: BSD-2-Clause
// Handing out turns within the budget.
#include "scan/turns.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

// From sysfs alone, since opening a disk may wake it.
static struct dp_job_group *find_adapter(struct dp_turns *turns, const struct dp_job *job)
{
    struct dp_host_device device;
    struct dp_error not_a_disk;
    if (!dp_host_identify(job->target, &device, &not_a_disk) || device.adapter_commands == 0)
        return NULL;
    struct dp_job_group adapter = {.commands = device.adapter_commands};
    DP_FORMAT(adapter.name, "%.*s", (int)strcspn(device.address, ":"), device.address);
    for (size_t i = 0; i < turns->adapter_count; i++) {
        if (strcmp(turns->adapters[i].name, adapter.name) == 0)
            return &turns->adapters[i];
    }
    turns->adapters[turns->adapter_count] = adapter;
    return &turns->adapters[turns->adapter_count++];
}

static void share_out(struct dp_turns *turns, size_t most_at_once, const struct dp_limits *limits)
{
    const struct dp_scan_options *options = &turns->jobs[0].options;
    const struct dp_queue_size asked = {options->queue_depth, options->chunk_bytes};
    const size_t jobs = turns->all.jobs;
    turns->all.budget =
        dp_budget_plan(limits, most_at_once != 0 ? DP_MIN(most_at_once, jobs) : jobs, asked);
    for (size_t i = 0; i < turns->adapter_count; i++) {
        struct dp_job_group *adapter = &turns->adapters[i];
        adapter->budget = dp_budget_of_adapter(
            adapter->commands, DP_MIN(adapter->jobs, turns->all.budget.disks_at_once), asked);
    }
}

bool dp_turns_plan(struct dp_turns *turns, const struct dp_scheduler *scheduler,
                   const struct dp_limits *limits)
{
    const size_t count = scheduler->job_count;
    *turns = (struct dp_turns){.jobs = scheduler->jobs,
                               .job_count = count,
                               .adapters = calloc(count, sizeof *turns->adapters),
                               .turns = calloc(count, sizeof *turns->turns)};
    if (turns->adapters == NULL || turns->turns == NULL)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (turns->jobs[i].skipped[0] != '\0')
            continue;
        turns->turns[i] = (struct dp_turn){find_adapter(turns, &turns->jobs[i]), .waiting = true};
        turns->all.jobs++;
        if (turns->turns[i].adapter != NULL)
            turns->turns[i].adapter->jobs++;
    }
    share_out(turns, scheduler->most_at_once, limits);
    return true;
}

void dp_turns_free(struct dp_turns *turns)
{
    free(turns->adapters);
    free(turns->turns);
}

static bool has_room(const struct dp_job_group *group)
{
    return group == NULL || group->running < group->budget.disks_at_once;
}

// Returns how many rounds of the group are left, with this one.
static size_t join(struct dp_job_group *group, struct dp_share *share)
{
    if (group == NULL)
        return 1;
    const size_t at_once = group->budget.disks_at_once;
    const size_t rounds = (group->jobs + at_once - 1) / at_once - group->begun / at_once;
    share->depth = DP_MIN(share->depth, group->budget.share.depth);
    group->begun++;
    group->running++;
    return rounds;
}

struct dp_job *dp_turns_take(struct dp_turns *turns, uint64_t now_ms)
{
    size_t i = 0;
    while (i < turns->job_count && !(turns->turns[i].waiting && has_room(turns->turns[i].adapter)))
        i++;
    if (i == turns->job_count || !has_room(&turns->all))
        return NULL;
    struct dp_scan_options *options = &turns->jobs[i].options;
    turns->turns[i].waiting = false;
    options->share = turns->all.budget.share;
    const size_t host_rounds = join(&turns->all, &options->share);
    const size_t adapter_rounds = join(turns->turns[i].adapter, &options->share);
    // A busy disk would otherwise sit out every run in a place that others wait for.
    if (options->background && options->deadline_ms > now_ms)
        options->deadline_ms =
            now_ms + (options->deadline_ms - now_ms) / DP_MAX(host_rounds, adapter_rounds);
    return &turns->jobs[i];
}

void dp_turns_give_back(struct dp_turns *turns, const struct dp_job *job)
{
    struct dp_job_group *adapter = turns->turns[job - turns->jobs].adapter;
    turns->all.running--;
    if (adapter != NULL)
        adapter->running--;
}
