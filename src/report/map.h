// SPDX-License-Identifier: BSD-2-Clause
// The scanned range as a row of cells, each showing the worst that it holds.
#ifndef DP_REPORT_MAP_H
#define DP_REPORT_MAP_H

#include "model/result.h"

// From least to most worth showing.
enum dp_cell {
    DP_CELL_GOOD,
    DP_CELL_PARTLY_CHECKED, // the map counts the unprotected blocks of a run, but not where they
                            // lie
    DP_CELL_UNCHECKED,
    DP_CELL_UNSCANNED,
    DP_CELL_SKIPPED,
    DP_CELL_WARNING,
    DP_CELL_TRANSIT,
    DP_CELL_UNINITIALISED,
    DP_CELL_UNLISTED, // among findings that did not fit the list
    DP_CELL_MISMATCH,
    DP_CELL_UNREADABLE,
};
#define DP_CELL_KINDS 11U
#define DP_MAX_MAP_CELLS 400U

struct dp_picture {
    struct dp_extent range;
    size_t count;
    enum dp_cell cells[DP_MAX_MAP_CELLS];
    bool shows[DP_CELL_KINDS];
};

// A range of fewer blocks than MOST_CELLS gets a cell for each block.
void dp_picture_draw(const struct dp_scan_result *result, size_t most_cells,
                     struct dp_picture *map);

// The blocks of one cell.
struct dp_extent dp_picture_extent(const struct dp_picture *map, size_t index);

const char *dp_cell_meaning(enum dp_cell cell);

// The map, its scale and its legend, under a label and from column INDENT.
void dp_print_map(FILE *stream, const struct dp_scan_result *result, size_t indent);

#endif
