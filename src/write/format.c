// SPDX-License-Identifier: BSD-2-Clause
// Starting a format and watching it.
#include "write/format.h"

#include "base/clock.h"
#include "base/signals.h"
#include "base/text.h"

const char *const dp_format_state_names[] = {"not-started", "formatting", "ended",
                                             "formatted",   "failed",     NULL};

// A format outlasts a reset of the link, so one failed question does not end the watch.
enum { MOST_FAILED_POLLS = 8 };

static void start(struct dp_format_job *job)
{
    job->state = DP_FORMAT_FAILED;
    job->was_running = dp_disk_format_ops(job->disk)->start(job->disk, &job->order, &job->error);
    if (job->was_running)
        job->state = DP_FORMAT_RUNNING;
}

// One format may change the size of another namespace's blocks, and a read would then overrun its
// buffer. So all samples come first.
void dp_format_start(struct dp_format_job *jobs, size_t count)
{
    for (size_t i = 0; i < count && !dp_stop_requested(); i++) {
        if (jobs[i].disk->state == DP_DISK_READY && !jobs[i].order.fast)
            jobs[i].old_data_crc = dp_format_sample_data(jobs[i].disk);
        dp_claim_widen_cache_unit(jobs[i].claim);
    }
    for (size_t i = 0; i < count && !dp_stop_requested(); i++)
        start(&jobs[i]);
}

void dp_format_rejoin(struct dp_format_job *job, struct dp_disk *disk,
                      const struct dp_format_order *order)
{
    *job = (struct dp_format_job){.disk = disk,
                                  .order = *order,
                                  .state = DP_FORMAT_RUNNING,
                                  .was_running = disk->state == DP_DISK_FORMATTING};
}

static void note_progress(struct dp_format_job *job, uint16_t progress)
{
    // A drive that formats in several passes may count each from 0.
    if (!job->has_progress || progress < job->progress) {
        job->first_progress = progress;
        job->first_progress_ms = dp_clock_ms();
    }
    job->has_progress = true;
    job->progress = progress;
}

void dp_format_poll(struct dp_format_job *job)
{
    const struct dp_format_ops *ops = dp_disk_format_ops(job->disk);
    struct dp_outcome outcome = {0};
    const bool at_work = ops != NULL && ops->poll(job->disk, &outcome);
    job->failed_polls = dp_outcome_is_no_answer(&outcome) ? job->failed_polls + 1 : 0;
    if (at_work) {
        job->was_running = job->was_seen_running = true;
        if (outcome.has_progress)
            note_progress(job, outcome.progress);
    } else if (job->failed_polls == 0) {
        job->state = DP_FORMAT_ENDED;
    } else if (job->failed_polls >= MOST_FAILED_POLLS) {
        job->state = DP_FORMAT_FAILED;
        dp_error_set(&job->error, DP_FAILED,
                     "lost sight of the format of %s, since %s; once the disk answers, rejoin it "
                     "with 'dpscan format --wait'",
                     job->disk->target, dp_outcome_describe(&outcome).text);
    }
}

uint64_t dp_format_left_ms(const struct dp_format_job *job, uint64_t now_ms)
{
    if (job->state != DP_FORMAT_RUNNING || job->progress <= job->first_progress)
        return 0;
    return (now_ms - job->first_progress_ms) * (DP_PROGRESS_END - job->progress) /
           (uint64_t)(job->progress - job->first_progress);
}
