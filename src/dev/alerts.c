// SPDX-License-Identifier: BSD-2-Clause
// Collecting a drive's alerts.
#include "dev/alerts.h"

#include <string.h>

void dp_alert_box_add(struct dp_alert_box *box, const struct dp_alert *alert)
{
    struct dp_alerts *alerts = &box->alerts;
    bool known_status = false;
    bool known = false;
    pthread_mutex_lock(&box->lock);
    for (size_t i = 0; i < alerts->count; i++) {
        const struct dp_alert *old = &alerts->items[i];
        const bool same = old->deferred == alert->deferred &&
                          memcmp(old->status.parts, alert->status.parts, DP_STATUS_PARTS) == 0;
        known_status |= same;
        known |= same && old->lba == alert->lba;
    }
    if (!known && alerts->count < DP_MAX_ALERTS)
        alerts->items[alerts->count++] = *alert;
    else if (!known_status)
        alerts->items[DP_MAX_ALERTS - 1] = *alert;
    pthread_mutex_unlock(&box->lock);
}

struct dp_alerts dp_alert_box_read(struct dp_alert_box *box)
{
    pthread_mutex_lock(&box->lock);
    const struct dp_alerts alerts = box->alerts;
    pthread_mutex_unlock(&box->lock);
    return alerts;
}
