// SPDX-License-Identifier: BSD-2-Clause
// The map and the charts, as inline SVG.
#include <inttypes.h>

#include "report/facts.h"
#include "report/html_parts.h"
#include "report/map.h"

// A cell is some pixels wide, so that one bad block can be seen.
enum { MAP_CELLS = 250, SMALL_MAP_CELLS = 50, CHART_HEIGHT = 100 };

static void put_map(FILE *stream, const struct dp_picture *map)
{
    fprintf(stream,
            "<svg class=\"map\" role=\"img\" aria-label=\"Map of the disk\" viewBox=\"0 0 %zu 1\" "
            "preserveAspectRatio=\"none\">",
            map->count);
    for (size_t first = 0, end = 0; first < map->count; first = end) {
        const enum dp_cell cell = map->cells[first];
        while (end < map->count && map->cells[end] == cell)
            end++;
        struct dp_extent blocks = dp_picture_extent(map, first);
        blocks.count = dp_extent_end(dp_picture_extent(map, end - 1)) - blocks.lba;
        fprintf(stream,
                "<rect class=\"c%u\" x=\"%zu\" width=\"%zu\" height=\"1\"><title>%s, within "
                "%s</title></rect>",
                (unsigned)cell, first, end - first, dp_cell_meaning(cell),
                dp_words_extent(blocks).text);
    }
    fputs("</svg>", stream);
}

void dp_html_small_map(FILE *stream, const struct dp_scan_result *result)
{
    struct dp_picture map;
    dp_picture_draw(result, SMALL_MAP_CELLS, &map);
    if (map.count > 0)
        put_map(stream, &map);
}

void dp_html_add_small_map_cells(const struct dp_scan_result *result, bool shows[DP_CELL_KINDS])
{
    struct dp_picture map;
    dp_picture_draw(result, SMALL_MAP_CELLS, &map);
    for (size_t cell = 0; cell < DP_CELL_KINDS; cell++)
        shows[cell] |= map.shows[cell];
}

void dp_html_legend(FILE *stream, const struct dp_picture *map)
{
    fputs("<div class=\"legend\">", stream);
    for (unsigned cell = 0; cell < DP_CELL_KINDS; cell++) {
        if (map->shows[cell])
            fprintf(stream, "<span><i class=\"c%u\"></i>%s</span>", cell,
                    dp_cell_meaning((enum dp_cell)cell));
    }
    fputs("</div>\n", stream);
}

typedef double measure_fn(const struct dp_region *region);

static double worst_latency_us(const struct dp_region *region)
{
    return (double)region->latency_max_us;
}

static double mean_latency_us(const struct dp_region *region)
{
    return region->commands != 0 ? (double)region->latency_total_us / (double)region->commands : 0;
}

static double blocks_per_us(const struct dp_region *region)
{
    return region->elapsed_us != 0 ? (double)region->blocks / (double)region->elapsed_us : 0;
}

// A chart pools this many regions into each of its steps.
struct chart {
    FILE *stream;
    const struct dp_scan_result *result;
    size_t pool;
};

static struct dp_region step_at(const struct chart *chart, size_t first, struct dp_extent *span)
{
    return dp_sum_regions(chart->result, first, DP_MIN(chart->pool, DP_REGIONS - first), span);
}

static struct dp_region highest(const struct chart *chart, measure_fn *measure)
{
    struct dp_region top = {0};
    for (size_t first = 0; first < DP_REGIONS; first += chart->pool) {
        struct dp_extent span;
        const struct dp_region step = step_at(chart, first, &span);
        if (measure(&step) > measure(&top))
            top = step;
    }
    return top;
}

static void put_steps(const struct chart *chart, const char *style, measure_fn *measure, double top)
{
    uint64_t end_blocks = 0;
    fprintf(chart->stream, "<path class=\"%s\" d=\"M0 %d", style, CHART_HEIGHT);
    for (size_t first = 0; first < DP_REGIONS; first += chart->pool) {
        struct dp_extent span;
        const struct dp_region step = step_at(chart, first, &span);
        const double value = measure(&step);
        // Whatever was measured stays visible beside one huge value.
        const double height = value > 0 ? DP_MAX(CHART_HEIGHT * DP_MIN(value / top, 1), 2) : 0;
        end_blocks += span.count;
        fprintf(chart->stream, "V%.0fH%.1f", CHART_HEIGHT - height,
                1000.0 * (double)end_blocks / (double)chart->result->range.count);
    }
    fprintf(chart->stream, "V%dZ\"/>", CHART_HEIGHT);
}

static void open_chart(FILE *stream, const char *title, const char *top)
{
    fprintf(stream,
            "<figure><figcaption><span>%s</span><span>0 to %s</span></figcaption>\n"
            "<svg class=\"chart\" role=\"img\" aria-label=\"%s\" viewBox=\"0 0 1000 %d\" "
            "preserveAspectRatio=\"none\">",
            title, top, title, CHART_HEIGHT);
}

static void put_latency(FILE *stream, const struct dp_scan_result *result)
{
    const struct chart chart = {stream, result, 1};
    const struct dp_region slowest = highest(&chart, worst_latency_us);
    if (slowest.latency_max_us == 0)
        return;
    // Only a read that counts as slow may reach the top, or any jitter would look like a fault.
    const uint64_t top_us = DP_MAX(slowest.latency_max_us, DP_SLOW_US);
    open_chart(stream, "Latency by region: the mean, and behind it the worst",
               dp_format_latency(top_us).text);
    put_steps(&chart, "peak", worst_latency_us, (double)top_us);
    put_steps(&chart, "bar", mean_latency_us, (double)top_us);
    fputs("</svg></figure>\n", stream);
}

// A region's first and last command may lie mostly in other regions.
static uint64_t whole_commands_per_region(const struct dp_scan_result *result)
{
    enum { SHARED = 2 };
    uint64_t most = SHARED;
    for (size_t i = 0; i < DP_REGIONS; i++)
        most = DP_MAX(most, result->regions[i].commands);
    return most - SHARED;
}

// Queued commands complete in bursts, so over only a few of them speed means nothing.
static void put_speed(FILE *stream, const struct dp_scan_result *result)
{
    enum { STEADY_COMMANDS = 50, FEWEST_STEPS = 4 };
    const uint64_t commands = whole_commands_per_region(result);
    if (commands == 0)
        return;
    const struct chart chart = {stream, result, (size_t)((STEADY_COMMANDS - 1) / commands + 1)};
    const struct dp_region fastest = highest(&chart, blocks_per_us);
    if (chart.pool > DP_REGIONS / FEWEST_STEPS || fastest.elapsed_us == 0)
        return;
    open_chart(
        stream, "Speed by region",
        dp_format_speed(fastest.blocks * result->disk.format.block_bytes, fastest.elapsed_us).text);
    put_steps(&chart, "bar", blocks_per_us, blocks_per_us(&fastest));
    fputs("</svg></figure>\n", stream);
}

void dp_html_charts(FILE *stream, const struct dp_scan_result *result)
{
    struct dp_picture map;
    dp_picture_draw(result, MAP_CELLS, &map);
    fputs("<h3>Map</h3>\n", stream);
    dp_html_legend(stream, &map);
    put_map(stream, &map);
    put_latency(stream, result);
    put_speed(stream, result);
    fprintf(stream,
            "<div class=\"scale\"><span>LBA %" PRIu64 "</span><span>LBA %" PRIu64 "</span></div>\n",
            result->range.lba, dp_extent_end(result->range) - 1);
}
