// SPDX-License-Identifier: BSD-2-Clause
// A drive's health in words.
#include "base/number.h"
#include "base/text.h"
#include "dev/health.h"

static const char *separator(const struct dp_health_text *line)
{
    return line->text[0] != '\0' ? ", " : "";
}

struct dp_health_text dp_health_describe(const struct dp_health *health)
{
    static const struct {
        enum dp_meter meter;
        const char *unit;
        const char *plural;
    } shown[] = {{DP_METER_TEMPERATURE, " C", ""},
                 {DP_METER_HOURS, " hour", "s"},
                 {DP_METER_WEAR, "% worn", ""},
                 {DP_METER_SPARE, "% of spares left", ""},
                 {DP_METER_GROWN_DEFECTS, " grown defect", "s"},
                 {DP_METER_PENDING_DEFECTS, " pending defect", "s"}};
    struct dp_health_text line = {{0}};
    if (health->prediction_known)
        DP_FORMAT(line.text, "%s",
                  health->failure_predicted ? "FAILURE PREDICTED" : "no failure predicted");
    for (size_t i = 0; i < DP_COUNT(shown); i++) {
        const struct dp_reading reading = health->meters[shown[i].meter];
        if (reading.known)
            DP_APPEND(line.text, "%s%s%s%s", separator(&line), dp_format_count(reading.value).text,
                      shown[i].unit, reading.value == 1 ? "" : shown[i].plural);
    }
    return line;
}

struct dp_health_text dp_counter_deltas_describe(const struct dp_counter_deltas *deltas,
                                                 enum dp_meter first)
{
    struct dp_health_text line = {{0}};
    for (size_t i = first; i < DP_METERS; i++) {
        if (deltas->by[i] != 0)
            DP_APPEND(line.text, "%s%s +%s", separator(&line), dp_meter_names[i].label,
                      dp_format_count(deltas->by[i]).text);
    }
    return line;
}
