// SPDX-License-Identifier: BSD-2-Clause
// Starting threads that leave signals to the main one.
#ifndef DP_BASE_THREAD_H
#define DP_BASE_THREAD_H

#include <pthread.h>
#include <stdint.h>

#include "base/error.h"

// Many disks take a thousand threads, and the usual 8 MiB each would not fit in 32 bits.
#ifndef __SANITIZE_THREAD__
#define DP_STACK_BYTES (1024ULL * 1024)
#else // its own state takes most of a MiB from each stack
#define DP_STACK_BYTES (2ULL * 1024 * 1024)
#endif

bool dp_thread_start(pthread_t *thread, void *(*run)(void *), void *argument,
                     struct dp_error *error);

// A condition whose waits end at a moment on dp_clock_us(), so that setting the date cannot stall
// them.
void dp_cond_init(pthread_cond_t *condition);
void dp_cond_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, uint64_t moment_us);

#endif
