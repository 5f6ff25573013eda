// SPDX-License-Identifier: BSD-2-Clause
// Whether a result that was read agrees with itself.
#ifndef DP_STORE_CHECK_H
#define DP_STORE_CHECK_H

#include "model/result.h"
#include "json/read.h"

// Adds the next stored run. False if it makes no sense, or when out of memory.
bool dp_map_take_run(struct dp_map *map, const struct dp_run *run);

// Holds the map to the range, the counts and the next LBA, or makes it from them if none was
// stored.
void dp_map_settle(struct dp_json_reader *reader, struct dp_scan_result *result);

// Rejects the key that does not agree with the others.
void dp_result_check(struct dp_json_reader *reader, struct dp_scan_result *result);

// False if findings were taken out of the list, so that bad blocks would pass for good.
bool dp_result_lists_its_damage(const struct dp_scan_result *result, uint64_t carried_blocks);

#endif
