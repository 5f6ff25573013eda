// SPDX-License-Identifier: BSD-2-Clause
// The JSON form of a drive's health.
#include <inttypes.h>

#include "base/number.h"
#include "base/text.h"
#include "dev/health.h"

static void phy_to_json(const struct dp_phy *phy, json_object *object)
{
    char address[sizeof "0x0123456789abcdef"] = "";
    if (phy->attached)
        DP_FORMAT(address, "0x%016" PRIx64, phy->attached_address);
    dp_json_add_number(object, "port", phy->port);
    dp_json_add_number(object, "phy", phy->id);
    dp_json_add_number(object, "rate_mbps", phy->rate_mbps);
    dp_json_add_text(object, "attached_address", address);
    dp_json_add_number(object, "attached_phy", phy->attached_phy);
    for (size_t i = 0; i < DP_PHY_ERRORS; i++)
        dp_json_add_number(object, dp_meter_names[DP_FIRST_LINK_METER + i].key, phy->errors[i]);
}

static void phy_from_json(struct dp_json_reader *reader, json_object *object, struct dp_phy *phy)
{
    char address[32];
    DP_JSON_TEXT(reader, object, "attached_address", address);
    phy->attached = address[0] != '\0';
    if (phy->attached && !dp_parse_number(address, &phy->attached_address))
        dp_json_reject(reader, "attached_address");
    phy->port = (uint16_t)dp_json_number(reader, object, "port", UINT16_MAX);
    phy->id = (uint8_t)dp_json_number(reader, object, "phy", UINT8_MAX);
    phy->rate_mbps = (uint32_t)dp_json_number(reader, object, "rate_mbps", UINT32_MAX);
    phy->attached_phy = (uint8_t)dp_json_number(reader, object, "attached_phy", UINT8_MAX);
    for (size_t i = 0; i < DP_PHY_ERRORS; i++)
        phy->errors[i] = (uint32_t)dp_json_number(
            reader, object, dp_meter_names[DP_FIRST_LINK_METER + i].key, UINT32_MAX);
}

static void prediction_to_json(const struct dp_health *health, json_object *object)
{
    if (health->prediction_known)
        dp_json_add_bool(object, "failure_predicted", health->failure_predicted);
    else
        dp_json_add_null(object, "failure_predicted");
    if (!health->exception.given) {
        dp_json_add_null(object, "exception");
        return;
    }
    json_object *exception = dp_json_add_object(object, "exception");
    dp_json_add_number(exception, "asc", health->exception.parts[1]);
    dp_json_add_number(exception, "ascq", health->exception.parts[2]);
}

void dp_health_to_json(const struct dp_health *health, json_object *entry)
{
    json_object *object = dp_json_add_object(entry, "health");
    prediction_to_json(health, object);
    for (size_t i = 0; i < DP_METERS; i++) {
        if (health->meters[i].known)
            dp_json_add_number(object, dp_meter_names[i].key, health->meters[i].value);
        else
            dp_json_add_null(object, dp_meter_names[i].key);
    }
    json_object *phys = dp_json_add_array(object, "phys");
    for (size_t i = 0; i < health->phy_count; i++)
        phy_to_json(&health->phys[i], dp_json_add_object(phys, NULL));
}

void dp_health_from_json(struct dp_json_reader *reader, json_object *entry,
                         struct dp_health *health)
{
    json_object *object = dp_json_object(reader, entry, "health");
    json_object *exception = dp_json_object(reader, object, "exception");
    *health = (struct dp_health){0};
    health->prediction_known = dp_json_has(object, "failure_predicted");
    health->failure_predicted = dp_json_bool(reader, object, "failure_predicted");
    health->exception.parts[1] = (uint8_t)dp_json_number(reader, exception, "asc", UINT8_MAX);
    health->exception.parts[2] = (uint8_t)dp_json_number(reader, exception, "ascq", UINT8_MAX);
    health->exception.given = health->exception.parts[1] != 0;
    for (size_t i = 0; i < DP_METERS; i++) {
        health->meters[i].known = dp_json_has(object, dp_meter_names[i].key);
        health->meters[i].value = dp_json_number(reader, object, dp_meter_names[i].key, UINT64_MAX);
    }
    json_object *phys = dp_json_array(reader, object, "phys", DP_MAX_PHYS, &health->phy_count);
    for (size_t i = 0; i < health->phy_count; i++)
        phy_from_json(reader, dp_json_object(reader, json_object_array_get_idx(phys, i), NULL),
                      &health->phys[i]);
}

void dp_counter_deltas_to_json(const struct dp_counter_deltas *deltas, json_object *entry)
{
    json_object *object = dp_json_add_object(entry, "counters_rose");
    for (size_t i = DP_FIRST_FAULT_METER; i < DP_METERS; i++) {
        if (deltas->by[i] != 0)
            dp_json_add_number(object, dp_meter_names[i].key, deltas->by[i]);
    }
}

void dp_counter_deltas_from_json(struct dp_json_reader *reader, json_object *entry,
                                 struct dp_counter_deltas *deltas)
{
    json_object *object = dp_json_object(reader, entry, "counters_rose");
    *deltas = (struct dp_counter_deltas){0};
    for (size_t i = DP_FIRST_FAULT_METER; i < DP_METERS; i++)
        deltas->by[i] = dp_json_number(reader, object, dp_meter_names[i].key, UINT64_MAX);
}
