// SPDX-License-Identifier: BSD-2-Clause
// What writing and reading a result share: its plain numbers, by key.
#ifndef DP_STORE_RESULT_JSON_H
#define DP_STORE_RESULT_JSON_H

#include "model/result.h"
#include "store/finding_json.h"

// A uint64_t member of some struct. Each table ends with a NULL key.
struct dp_number_key {
    const char *key;
    size_t offset;
};

extern const struct dp_number_key dp_count_keys[], dp_retry_keys[], dp_region_keys[],
    dp_result_keys[];
extern const char *const dp_ref_rule_names[];

// "counts".
void dp_counts_to_json(const struct dp_counts *counts, json_object *parent);
struct dp_counts dp_counts_from_json(struct dp_json_reader *reader, json_object *parent);

// "skipped" and "map". Reading needs the range, the counts and the next LBA, and checks those too.
void dp_map_to_json(const struct dp_scan_result *result, json_object *entry);
void dp_map_from_json(struct dp_json_reader *reader, json_object *entry,
                      struct dp_scan_result *result);

// Everything but the findings, which the caller has put in RESULT already. Checks that it all
// agrees.
void dp_result_from_json(struct dp_json_reader *reader, json_object *entry,
                         struct dp_scan_result *result);

// False if findings were taken out of the list, so that bad blocks would pass for good.
bool dp_result_lists_its_damage(const struct dp_scan_result *result, uint64_t carried_blocks);

#endif
