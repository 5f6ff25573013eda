// SPDX-License-Identifier: BSD-2-Clause
// What a drive's own account of its health calls for.
#include <inttypes.h>

#include "advice/parts.h"
#include "base/number.h"

enum { WORN_PERCENT = 90, WORN_OUT_PERCENT = 100 };

static void advise_on_exception(struct dp_advisor *advisor, const struct dp_health *health)
{
    const struct dp_native_text code = dp_native_describe(health->exception);
    if (health->failure_predicted)
        dp_advise(advisor, DP_ADVISE_REPLACE, "the drive predicts its own failure (%s)",
                  health->exception.protocol == DP_PROTOCOL_NVME ? code.text : code.brief);
    else if (dp_native_is(health->exception, DP_NATIVE_WARNING))
        dp_advise(advisor, DP_ADVISE_WATCH, "the drive has raised a warning (%s)", code.text);
}

static void advise_on_temperature(struct dp_advisor *advisor, const struct dp_reading *meters)
{
    const struct dp_reading now = meters[DP_METER_TEMPERATURE];
    const struct dp_reading trip = meters[DP_METER_TRIP_TEMPERATURE];
    if (!now.known || !trip.known || now.value < trip.value)
        return;
    dp_advise(advisor, DP_ADVISE_WATCH,
              "the drive is at %" PRIu64 " C, and is rated for %" PRIu64 " C at most", now.value,
              trip.value);
    dp_add_step(advisor, "cool", "Check the fans and the airflow around the disk.");
}

void dp_advise_on_health(struct dp_advisor *advisor, const struct dp_health *health)
{
    static const enum dp_meter faults[] = {DP_METER_GROWN_DEFECTS, DP_METER_READ_UNCORRECTED,
                                           DP_METER_WRITE_UNCORRECTED, DP_METER_VERIFY_UNCORRECTED,
                                           DP_METER_MEDIA_ERRORS};
    advise_on_exception(advisor, health);
    const uint64_t wear = health->meters[DP_METER_WEAR].value;
    if (wear >= WORN_PERCENT)
        dp_advise(advisor, wear >= WORN_OUT_PERCENT ? DP_ADVISE_REPLACE : DP_ADVISE_WATCH,
                  "the drive has used %" PRIu64 "%% of its rated endurance", wear);
    advise_on_temperature(advisor, health->meters);
    // Totals of a lifetime do not say when or why, so they never condemn a disk.
    for (size_t i = 0; i < DP_COUNT(faults); i++) {
        if (health->meters[faults[i]].value != 0)
            dp_advise(advisor, DP_ADVISE_WATCH, "%s in the drive's lifetime: %s",
                      dp_meter_names[faults[i]].label,
                      dp_format_count(health->meters[faults[i]].value).text);
    }
}
