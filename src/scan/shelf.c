// SPDX-License-Identifier: BSD-2-Clause
// Running a job for each disk.
#include "scan/shelf.h"

#include <stdlib.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "base/signals.h"
#include "base/text.h"
#include "base/thread.h"

enum { TICK_US = 100000, ASC_NO_MEDIUM = 0x3A };

struct crew {
    struct dp_shelf *shelf;
    struct dp_profile *claimed; // for each job; without a target until it has claimed its disk
    pthread_mutex_t lock;
    pthread_cond_t ended;
    size_t next_job;
    size_t running;
};

// A path that is not ready claims nothing, so that it cannot shut out a working one.
static void claim(struct crew *crew, struct dp_job *job, const struct dp_disk *disk)
{
    const struct dp_shelf *shelf = crew->shelf;
    struct dp_profile profile;
    dp_disk_profile(disk, &profile);
    pthread_mutex_lock(&crew->lock);
    for (size_t i = 0; i < shelf->job_count; i++) {
        if (crew->claimed[i].target[0] != '\0' &&
            dp_profile_compare(&crew->claimed[i], &profile) == DP_SAME_DISK)
            DP_FORMAT(job->skipped, "it is the same disk as %s", shelf->jobs[i].target);
    }
    if (job->skipped[0] == '\0' && disk->state == DP_DISK_READY)
        crew->claimed[job - shelf->jobs] = profile;
    pthread_mutex_unlock(&crew->lock);
}

static void fail_job(struct dp_job *job, const struct dp_error *error)
{
    struct dp_scan_result *result = &job->result;
    result->error = *error;
    result->status = error->status;
    result->stopped = DP_STOP_ERROR;
    result->started_s = result->ended_s = dp_wall_time_s();
}

// Opening it might spin it up, and would begin a new pass in its state.
static void leave_untouched(struct dp_scan_result *result)
{
    result->status = DP_INCOMPLETE;
    result->stopped = DP_STOP_SIGNAL;
    result->started_s = result->ended_s = dp_wall_time_s();
}

static void run_job(struct crew *crew, struct dp_job *job)
{
    if (job->disk == NULL && dp_stop_requested()) {
        leave_untouched(&job->result);
        return;
    }
    struct dp_error error;
    struct dp_disk *disk =
        job->disk != NULL ? job->disk : dp_disk_open(job->target, &crew->shelf->open, &error);
    if (disk == NULL) {
        fail_job(job, &error);
        return;
    }
    claim(crew, job, disk);
    if (crew->shelf->skip_stopped && disk->state == DP_DISK_STOPPED)
        DP_FORMAT(job->skipped, "it is stopped, and --spin-up was not given");
    // An empty card reader is a disk to the kernel.
    if (crew->shelf->skip_stopped && disk->readiness.sense.code.asc == ASC_NO_MEDIUM)
        DP_FORMAT(job->skipped, "it holds no medium");
    if (job->skipped[0] != '\0')
        dp_disk_profile(disk, &job->result.disk);
    else if (job->run != NULL)
        job->run(job, disk);
    else
        dp_scan(disk, &job->options, &job->progress, &job->result);
    if (job->disk == NULL)
        dp_disk_close(disk);
}

static void *run_jobs(void *argument)
{
    struct crew *crew = argument;
    pthread_mutex_lock(&crew->lock);
    while (crew->next_job < crew->shelf->job_count) {
        struct dp_job *job = &crew->shelf->jobs[crew->next_job++];
        pthread_mutex_unlock(&crew->lock);
        if (job->skipped[0] == '\0')
            run_job(crew, job);
        job->progress.ended = true;
        pthread_mutex_lock(&crew->lock);
    }
    crew->running--;
    pthread_cond_signal(&crew->ended);
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

// Each command in flight has a descriptor, and a shelf needs more than the usual 1024.
static void raise_file_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return;
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
}

// Called and left with the lock held.
static void tick_until_done(struct crew *crew)
{
    while (crew->running > 0) {
        dp_cond_wait_until(&crew->ended, &crew->lock, dp_clock_us() + TICK_US);
        pthread_mutex_unlock(&crew->lock);
        if (crew->shelf->tick != NULL)
            crew->shelf->tick(crew->shelf->context, crew->shelf);
        pthread_mutex_lock(&crew->lock);
    }
}

static bool run_crew(struct crew *crew, pthread_t *threads, size_t wanted, struct dp_error *error)
{
    size_t started = 0;
    pthread_mutex_lock(&crew->lock);
    while (started < wanted && dp_thread_start(&threads[started], run_jobs, crew, error))
        started++;
    crew->running = started;
    tick_until_done(crew);
    pthread_mutex_unlock(&crew->lock);
    for (size_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    return started > 0;
}

void dp_shelf_run(struct dp_shelf *shelf)
{
    if (shelf->job_count == 0)
        return;
    for (size_t i = 0; i < shelf->job_count; i++)
        DP_FORMAT(shelf->jobs[i].result.disk.target, "%s", shelf->jobs[i].target);
    const size_t wanted =
        shelf->most_at_once != 0 ? DP_MIN(shelf->most_at_once, shelf->job_count) : shelf->job_count;
    struct crew crew = {.shelf = shelf, .claimed = calloc(shelf->job_count, sizeof *crew.claimed)};
    pthread_t *threads = calloc(wanted, sizeof *threads);
    struct dp_error error = {0};
    pthread_mutex_init(&crew.lock, NULL);
    dp_cond_init(&crew.ended);
    raise_file_limit();
    const bool ran = crew.claimed != NULL && threads != NULL
                         ? run_crew(&crew, threads, wanted, &error)
                         : dp_fail_memory(&error);
    for (size_t i = 0; !ran && i < shelf->job_count; i++)
        fail_job(&shelf->jobs[i], &error);
    pthread_cond_destroy(&crew.ended);
    pthread_mutex_destroy(&crew.lock);
    free(threads);
    free(crew.claimed);
}
