// SPDX-License-Identifier: BSD-2-Clause
// Turning signals into requests that long work polls for.
#ifndef DP_BASE_SIGNALS_H
#define DP_BASE_SIGNALS_H

#include "base/error.h"

// From here on SIGINT, SIGTERM and SIGHUP ask for a stop instead of killing, and SIGUSR1 asks for a
// line of progress. SIGHUP stays ignored under nohup.
void dp_signals_catch(void);

bool dp_stop_requested(void);
// Fails as DP_INCOMPLETE once a stop is requested.
bool dp_may_go_on(struct dp_error *error);

// True once for each SIGUSR1.
bool dp_take_progress_request(void);

#endif
