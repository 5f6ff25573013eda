// SPDX-License-Identifier: BSD-2-Clause
// Drawing the map, and printing it on a terminal.
#include "report/map.h"

#include <inttypes.h>
#include <string.h>

#include "report/terminal.h"
#include "report/words.h"

enum { WIDEST_MAP = 80, NARROWEST_MAP = 10 };

static const struct {
    const char *symbol;
    enum dp_colour colour;
    const char *meaning;
} legend[DP_CELL_KINDS] = {
    [DP_CELL_GOOD] = {"=", DP_COLOUR_GREEN, "checked"},
    [DP_CELL_PARTLY_CHECKED] = {"~", DP_COLOUR_DIM, "partly checked"},
    [DP_CELL_UNCHECKED] = {"-", DP_COLOUR_DIM, "not checked"},
    [DP_CELL_UNSCANNED] = {".", DP_COLOUR_DIM, "not scanned"},
    [DP_CELL_SKIPPED] = {"s", DP_COLOUR_YELLOW, "skipped"},
    [DP_CELL_WARNING] = {"w", DP_COLOUR_YELLOW, "warning"},
    [DP_CELL_TRANSIT] = {"t", DP_COLOUR_YELLOW, "transit"},
    [DP_CELL_UNINITIALISED] = {"u", DP_COLOUR_YELLOW, "uninitialised"},
    [DP_CELL_UNLISTED] = {"?", DP_COLOUR_RED, "unlisted findings"},
    [DP_CELL_MISMATCH] = {"M", DP_COLOUR_RED, "mismatch"},
    [DP_CELL_UNREADABLE] = {"X", DP_COLOUR_RED, "unreadable"},
};

const char *dp_cell_meaning(enum dp_cell cell)
{
    return legend[cell].meaning;
}

// In two parts, so that the product cannot overflow.
static uint64_t cell_start(const struct dp_picture *map, size_t index)
{
    return map->range.lba + map->range.count / map->count * index +
           map->range.count % map->count * index / map->count;
}

struct dp_extent dp_picture_extent(const struct dp_picture *map, size_t index)
{
    const uint64_t lba = cell_start(map, index);
    return (struct dp_extent){lba, cell_start(map, index + 1) - lba};
}

static size_t cell_of(const struct dp_picture *map, uint64_t lba)
{
    size_t low = 0;
    for (size_t high = map->count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (cell_start(map, middle) <= lba)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static void paint(struct dp_picture *map, struct dp_extent blocks, enum dp_cell cell)
{
    blocks = dp_extent_overlap(blocks, map->range);
    if (blocks.count == 0)
        return;
    const size_t last = cell_of(map, dp_extent_end(blocks) - 1);
    for (size_t i = cell_of(map, blocks.lba); i <= last; i++)
        map->cells[i] = DP_MAX(map->cells[i], cell);
}

static enum dp_cell cell_for(const struct dp_finding *finding)
{
    if (finding->kind != DP_FINDING_MISMATCH)
        return finding->kind == DP_FINDING_TRANSIT ? DP_CELL_TRANSIT : DP_CELL_UNREADABLE;
    return finding->cause == DP_CAUSE_UNINITIALISED ? DP_CELL_UNINITIALISED : DP_CELL_MISMATCH;
}

void dp_picture_draw(const struct dp_scan_result *result, size_t most_cells, struct dp_picture *map)
{
    const struct dp_extent range = result->range;
    most_cells = DP_MIN(most_cells, DP_MAX_MAP_CELLS);
    *map = (struct dp_picture){.range = range, .count = (size_t)DP_MIN(most_cells, range.count)};
    if (map->count == 0)
        return;
    for (struct dp_extent run, rest = range; rest.count > 0;
         rest = dp_extent_from(rest, dp_extent_end(run))) {
        const enum dp_block_class class = dp_map_at(&result->map, rest.lba, &run);
        if (class != DP_BLOCKS_DONE || result->recheck)
            paint(map, run, class == DP_BLOCKS_SKIPPED ? DP_CELL_SKIPPED : DP_CELL_UNSCANNED);
    }
    if (result->counts.unprotected > 0)
        paint(map, range,
              result->counts.verified + result->counts.attested > 0 ? DP_CELL_PARTLY_CHECKED
                                                                    : DP_CELL_UNCHECKED);
    paint(map, result->omitted_span, DP_CELL_UNLISTED);
    for (size_t i = 0; i < result->warning_count; i++)
        paint(map, result->warnings[i].blocks, DP_CELL_WARNING);
    for (size_t i = 0; i < result->findings.count; i++)
        paint(map, result->findings.items[i].blocks, cell_for(&result->findings.items[i]));
    for (size_t i = 0; i < map->count; i++)
        map->shows[map->cells[i]] = true;
}

static void print_cells(FILE *stream, const struct dp_picture *map)
{
    char run[WIDEST_MAP + 1];
    for (size_t i = 0; i < map->count;) {
        const enum dp_cell cell = map->cells[i];
        size_t length = 0;
        for (; i < map->count && map->cells[i] == cell; i++)
            run[length++] = legend[cell].symbol[0];
        run[length] = '\0';
        dp_print_coloured(stream, legend[cell].colour, run);
    }
}

static void print_legend(FILE *stream, const struct dp_picture *map, size_t indent, size_t columns)
{
    const struct dp_words range = dp_words_extent(map->range);
    size_t column = indent + strlen(range.text);
    fprintf(stream, "%*s%s", (int)indent, "", range.text);
    for (size_t cell = 0; cell < DP_CELL_KINDS; cell++) {
        const size_t width = strlen("  X ") + strlen(legend[cell].meaning);
        if (!map->shows[cell])
            continue;
        if (column + width >= columns) {
            column = indent - strlen("  ");
            fprintf(stream, "\n%*s", (int)column, "");
        }
        fputs("  ", stream);
        dp_print_coloured(stream, legend[cell].colour, legend[cell].symbol);
        fprintf(stream, " %s", legend[cell].meaning);
        column += width;
    }
    fputc('\n', stream);
}

void dp_print_map(FILE *stream, const struct dp_scan_result *result, size_t indent)
{
    const size_t margin = indent + strlen("[] ");
    const size_t columns = DP_MAX(dp_terminal_columns(stream), margin + NARROWEST_MAP);
    struct dp_picture map;
    dp_picture_draw(result, DP_MIN(columns - margin, WIDEST_MAP), &map);
    if (map.count == 0)
        return;
    fprintf(stream, "%-*s[", (int)indent, "Map");
    print_cells(stream, &map);
    fputs("]\n", stream);
    print_legend(stream, &map, indent, columns);
}
