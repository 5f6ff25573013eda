// SPDX-License-Identifier: BSD-2-Clause
// A result's map in JSON. Where it has no holes, "next_lba" and "counts" say it all.
#include <string.h>

#include "store/check.h"
#include "store/tables.h"

void dp_run_table(struct dp_json_io *io, void *item)
{
    struct dp_run *run = item;
    DP_FIELDS(io, {
                      {DP_INLINE(run->blocks, dp_extent_table)},
                      {DP_CHOICE("class", run->class, dp_block_class_names)},
                      {DP_OBJECT("counts", run->counts, dp_counts_table),
                       .omit = run->class != DP_BLOCKS_DONE},
                  });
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

void dp_map_table(struct dp_json_io *io, void *item)
{
    const struct dp_scan_result *result = item;
    const struct dp_map *map = &result->map;
    json_object *skipped = dp_json_add_array(io->object, "skipped");
    for (size_t i = 0; i < map->count; i++) {
        if (map->runs[i].class == DP_BLOCKS_SKIPPED)
            dp_json_put(dp_json_add_object(skipped, NULL), dp_extent_table, &map->runs[i].blocks,
                        NULL);
    }
    DP_FIELD(io, DP_OUT_LIST("map", map->runs, map->count, dp_run_table), .rows = true,
             .omit = !has_holes(result));
}

static bool add_run(struct dp_map *map, const struct dp_run *run)
{
    return run->class == DP_BLOCKS_DONE
               ? dp_map_count(map, run->blocks.lba, &run->counts, &(struct dp_counts){0})
               : dp_map_mark(map, run->blocks, run->class);
}

bool dp_map_take_run(struct dp_map *map, const struct dp_run *run)
{
    const uint64_t counted = run->class == DP_BLOCKS_DONE ? run->blocks.count : 0;
    return run->class != DP_BLOCKS_OUTSIDE && run->blocks.count != 0 &&
           run->counts.unscanned == 0 && dp_counts_total(&run->counts) == counted &&
           dp_extent_end(run->blocks) <= INT64_MAX &&
           (map->count == 0 ||
            dp_extent_end(map->runs[map->count - 1].blocks) <= run->blocks.lba) &&
           add_run(map, run);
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

void dp_map_settle(struct dp_json_reader *reader, struct dp_scan_result *result)
{
    const struct dp_map *map = &result->map;
    const struct dp_counts counts = dp_map_counts(map);
    if (map->count == 0)
        imply_runs(reader, result);
    else if (map->runs[0].blocks.lba < result->range.lba ||
             dp_extent_end(map->runs[map->count - 1].blocks) > dp_extent_end(result->range) ||
             memcmp(&counts, &result->counts, sizeof counts) != 0 ||
             dp_map_first_undone(map, result->range) != result->next_lba)
        dp_json_reject(reader, "map");
}
