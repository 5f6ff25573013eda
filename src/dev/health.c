// SPDX-License-Identifier: BSD-2-Clause
// A drive's meters, and how they change.
#include "dev/health.h"

#include "dev/device.h"

const struct dp_meter_name dp_meter_names[DP_METERS] = {
    {"temperature_c", "temperature"},
    {"trip_temperature_c", "highest rated temperature"},
    {"power_on_hours", "hours"},
    {"wear_percent", "wear"},
    {"spare_percent", "spare capacity left"},
    {"grown_defects", "grown defects"},
    {"pending_defects", "pending defects"},
    {"read_corrected", "corrected read errors"},
    {"read_uncorrected", "uncorrected read errors"},
    {"write_corrected", "corrected write errors"},
    {"write_uncorrected", "uncorrected write errors"},
    {"verify_corrected", "corrected verify errors"},
    {"verify_uncorrected", "uncorrected verify errors"},
    {"media_errors", "media errors and failed PI checks"},
    {"non_medium_errors", "non-medium errors"},
    {"invalid_dwords", "invalid dwords"},
    {"disparity_errors", "disparity errors"},
    {"sync_losses", "losses of sync"},
    {"reset_problems", "phy reset problems"},
    {"crc_errors", "CRC errors on the link"},
};

void dp_health_read(struct dp_disk *disk, struct dp_health *health)
{
    *health = (struct dp_health){0};
    if (disk->kind != DP_TARGET_IMAGE && disk->ops->health != NULL)
        disk->ops->health(disk, health);
    if (health->self_test.result == DP_SELF_TEST_FAILED && health->self_test.has_lba)
        dp_suspects_add(&health->suspects, health->self_test.lba);
    health->alerts = dp_alert_box_read(&disk->alerts);
}

void dp_health_miss(struct dp_health *health, const char *what)
{
    DP_APPEND(health->unread, "%s%s", health->unread[0] != '\0' ? ", " : "", what);
}

bool dp_health_known(const struct dp_health *health)
{
    bool known = health->prediction_known || health->alerts.count != 0 ||
                 health->self_test.result != DP_SELF_TEST_UNKNOWN;
    for (size_t i = 0; i < DP_METERS; i++)
        known |= health->meters[i].known;
    return known;
}

void dp_counter_deltas_add(struct dp_counter_deltas *deltas, const struct dp_health *before,
                           const struct dp_health *after)
{
    for (size_t i = DP_FIRST_FAULT_METER; i < DP_METERS; i++) {
        const struct dp_reading from = before->meters[i];
        const struct dp_reading to = after->meters[i];
        if (from.known && to.known && to.value > from.value)
            deltas->by[i] += DP_MIN(to.value - from.value, UINT64_MAX - deltas->by[i]);
    }
}
