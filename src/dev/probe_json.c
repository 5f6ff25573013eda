// SPDX-License-Identifier: BSD-2-Clause
// The JSON form of probes and of sets of fields.
#include "dev/probe.h"

void dp_fields_to_json(json_object *parent, const char *key, uint8_t fields)
{
    json_object *list = dp_json_add_array(parent, key);
    for (unsigned i = 0; dp_field_names[i] != NULL; i++) {
        if (fields & 1U << i)
            dp_json_add_text(list, NULL, dp_field_names[i]);
    }
}

uint8_t dp_fields_from_json(struct dp_json_reader *reader, json_object *object, const char *key)
{
    size_t count = 0;
    json_object *list = dp_json_array(reader, object, key, 3, &count);
    unsigned fields = 0;
    for (size_t i = 0; i < count; i++)
        fields |=
            1U << dp_json_choice(reader, json_object_array_get_idx(list, i), NULL, dp_field_names);
    return (uint8_t)fields;
}

void dp_probes_to_json(const struct dp_probe probes[DP_METHOD_COUNT], json_object *object)
{
    json_object *list = dp_json_add_array(object, "methods");
    for (size_t method = 0; method < DP_METHOD_COUNT; method++) {
        if (!probes[method].tried)
            continue;
        json_object *entry = dp_json_add_object(list, NULL);
        dp_json_add_text(entry, "method", dp_method_names[method]);
        dp_json_add_bool(entry, "works", probes[method].works);
        dp_fields_to_json(entry, "checks", probes[method].checks);
        dp_json_add_text(entry, "reason", probes[method].reason);
    }
}

void dp_probes_from_json(struct dp_json_reader *reader, json_object *object,
                         struct dp_probe probes[DP_METHOD_COUNT])
{
    size_t count = 0;
    json_object *list = dp_json_array(reader, object, "methods", DP_METHOD_COUNT, &count);
    for (size_t i = 0; i < count; i++) {
        json_object *entry = dp_json_object(reader, json_object_array_get_idx(list, i), NULL);
        const unsigned method = dp_json_choice(reader, entry, "method", dp_method_names);
        if (method >= DP_METHOD_COUNT) {
            dp_json_reject(reader, "method");
            return;
        }
        probes[method].tried = true;
        probes[method].works = dp_json_bool(reader, entry, "works");
        probes[method].checks = dp_fields_from_json(reader, entry, "checks");
        DP_JSON_TEXT(reader, entry, "reason", probes[method].reason);
    }
}
