// SPDX-License-Identifier: BSD-2-Clause
// A result's map in JSON. Where it has no holes, "next_lba" and "counts" say it all.
#include <string.h>

#include "store/result_json.h"

enum { MOST_RUNS = 1000000 };

static void fill_run(json_object *object, const void *item, const void *context)
{
    (void)context;
    const struct dp_run *run = item;
    dp_extent_to_json(run->blocks, object);
    dp_json_add_text(object, "class", dp_block_class_names[run->class]);
    if (run->class == DP_BLOCKS_DONE)
        dp_counts_to_json(&run->counts, object);
}

static bool has_holes(const struct dp_scan_result *result)
{
    const struct dp_extent rest = dp_extent_from(result->range, result->next_lba);
    // The blocks that a recheck was asked for are the stored findings, which may be very many.
    if (result->recheck)
        return dp_result_skipped_blocks(result) > 0;
    return result->map.count > 0 &&
           (dp_counts_total(&result->counts) != result->range.count ||
            dp_map_find(&result->map, DP_BLOCKS_UNTRIED, rest).count != rest.count);
}

void dp_map_to_json(const struct dp_scan_result *result, json_object *entry)
{
    const struct dp_map *map = &result->map;
    json_object *skipped = dp_json_add_array(entry, "skipped");
    for (size_t i = 0; i < map->count; i++) {
        if (map->runs[i].class == DP_BLOCKS_SKIPPED)
            dp_extent_to_json(map->runs[i].blocks, dp_json_add_object(skipped, NULL));
    }
    if (has_holes(result))
        dp_json_add_list(entry, "map",
                         &(struct dp_json_list){map->runs, map->count, sizeof *map->runs, map,
                                                sizeof *map, fill_run});
}

static bool add_run(struct dp_map *map, const struct dp_run *run)
{
    return run->class == DP_BLOCKS_DONE
               ? dp_map_count(map, run->blocks.lba, &run->counts, &(struct dp_counts){0})
               : dp_map_mark(map, run->blocks, run->class);
}

static bool take_runs(struct dp_json_reader *reader, json_object *entry,
                      struct dp_scan_result *result)
{
    size_t count = 0;
    json_object *list = dp_json_array(reader, entry, "map", MOST_RUNS, &count);
    struct dp_extent room = result->range;
    for (size_t i = 0; i < count; i++) {
        json_object *object = dp_json_object(reader, json_object_array_get_idx(list, i), NULL);
        const struct dp_run run = {
            dp_extent_from_json(reader, object),
            (enum dp_block_class)dp_json_choice(reader, object, "class", dp_block_class_names),
            dp_counts_from_json(reader, object)};
        const uint64_t counted = run.class == DP_BLOCKS_DONE ? run.blocks.count : 0;
        if (run.class == DP_BLOCKS_OUTSIDE || run.blocks.count == 0 || run.counts.unscanned != 0 ||
            dp_extent_overlap(room, run.blocks).count != run.blocks.count ||
            dp_counts_total(&run.counts) != counted || !add_run(&result->map, &run))
            return false;
        room = dp_extent_from(room, dp_extent_end(run.blocks));
    }
    const struct dp_counts counts = dp_map_counts(&result->map);
    return count > 0 && memcmp(&counts, &result->counts, sizeof counts) == 0 &&
           dp_map_first_undone(&result->map, result->range) == result->next_lba;
}

// Of a recheck, or of the samples that a write reads back, only the counts are known.
static void imply_runs(struct dp_json_reader *reader, struct dp_scan_result *result)
{
    const struct dp_extent range = result->range;
    const uint64_t total = dp_counts_total(&result->counts);
    const bool is_sampled = dp_result_is_sampled(result);
    struct dp_run done = {{range.lba, 0}, DP_BLOCKS_DONE, result->counts};
    done.counts.unscanned = 0;
    if (result->recheck ? total > range.count : total != range.count)
        dp_json_reject(reader, "counts");
    else if (result->next_lba < range.lba || result->next_lba > dp_extent_end(range) ||
             (!result->recheck &&
              result->next_lba + result->counts.unscanned > dp_extent_end(range)) ||
             (is_sampled && result->task[0] == '\0'))
        dp_json_reject(reader, "next_lba");
    else if (!result->recheck && !is_sampled &&
             !(dp_map_mark(&result->map, range, DP_BLOCKS_UNTRIED) && add_run(&result->map, &done)))
        dp_json_reject(reader, "map");
}

void dp_map_from_json(struct dp_json_reader *reader, json_object *entry,
                      struct dp_scan_result *result)
{
    if (!dp_json_has(entry, "map"))
        imply_runs(reader, result);
    else if (!take_runs(reader, entry, result))
        dp_json_reject(reader, "map");
}
