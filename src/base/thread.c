// SPDX-License-Identifier: BSD-2-Clause
// Starting threads.
#include "base/thread.h"

#include <signal.h>
#include <string.h>

bool dp_thread_start(pthread_t *thread, void *(*run)(void *), void *argument,
                     struct dp_error *error)
{
    pthread_attr_t attributes;
    sigset_t all;
    sigset_t before;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, (size_t)DP_STACK_BYTES);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int failure = pthread_create(thread, &attributes, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return failure == 0 ||
           dp_fail(error, DP_FAILED, "cannot start a thread: %s; lower --jobs or --queue-depth",
                   strerror(failure));
}

void dp_cond_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

void dp_cond_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t moment_us)
{
    const struct timespec moment = {.tv_sec = (time_t)(moment_us / 1000000),
                                    .tv_nsec = (long)(moment_us % 1000000 * 1000)};
    pthread_cond_timedwait(condition, lock, &moment);
}
