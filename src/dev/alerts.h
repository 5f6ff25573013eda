// SPDX-License-Identifier: BSD-2-Clause
// What a drive says unasked, with the reply to whichever command comes next, and only once.
#ifndef DP_DEV_ALERTS_H
#define DP_DEV_ALERTS_H

#include <pthread.h>

#include "dev/protocol.h"

#define DP_MAX_ALERTS 8U

// A warning, a prediction of failure, or the error of an earlier command.
struct dp_alert {
    struct dp_native_status status;
    bool deferred; // the last of those
    bool has_lba;  // only with it
    uint64_t lba;
};

// All zeros is none.
struct dp_alerts {
    struct dp_alert items[DP_MAX_ALERTS];
    size_t count;
};

// What all the channels of a disk have heard.
struct dp_alert_box {
    pthread_mutex_t lock;
    struct dp_alerts alerts;
};

// Keeps each alert once. When it is full, a status that is new takes the last place.
void dp_alert_box_add(struct dp_alert_box *box, const struct dp_alert *alert);
struct dp_alerts dp_alert_box_read(struct dp_alert_box *box);

#endif
