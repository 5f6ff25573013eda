// SPDX-License-Identifier: BSD-2-Clause
// The signal flags: the program's only mutable globals.
#include "base/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_int stop_requested;
static atomic_int progress_requested;

static void note_signal(int number)
{
    if (number == SIGUSR1)
        progress_requested = 1;
    else
        stop_requested = 1;
}

void dp_signals_catch(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    struct sigaction hangup;
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
}

bool dp_stop_requested(void)
{
    return stop_requested != 0;
}

bool dp_may_go_on(struct dp_error *error)
{
    return !dp_stop_requested() ||
           dp_fail(error, DP_INCOMPLETE, "stopped by a signal; run the command again for the rest");
}

bool dp_take_progress_request(void)
{
    return atomic_exchange(&progress_requested, 0) != 0;
}
