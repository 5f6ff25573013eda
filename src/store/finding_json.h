// SPDX-License-Identifier: BSD-2-Clause
// The JSON form of a finding, and of the small values that results share with it.
#ifndef DP_STORE_FINDING_JSON_H
#define DP_STORE_FINDING_JSON_H

#include "dev/profile.h"
#include "model/finding.h"
#include "json/read.h"
#include "json/write.h"

void dp_finding_to_json(const struct dp_finding *finding, const struct dp_profile *disk,
                        json_object *object);
struct dp_finding dp_finding_from_json(struct dp_json_reader *reader, json_object *object);

// "lba" and "count", in the object itself.
void dp_extent_to_json(struct dp_extent extent, json_object *object);
struct dp_extent dp_extent_from_json(struct dp_json_reader *reader, json_object *object);

// "guard", "app" and "ref", in the object itself.
void dp_tuple_to_json(const struct dp_pi_format *format, struct dp_tuple tuple, bool with_app,
                      json_object *object);

// Under its protocol's key, such as "sense". One that was not given is written as zeros.
void dp_native_to_json(struct dp_native_status status, json_object *parent);
struct dp_native_status dp_native_from_json(struct dp_json_reader *reader, json_object *parent);

#endif
