// SPDX-License-Identifier: BSD-2-Clause
// Tables whose columns are as wide as their cells.
#ifndef DP_REPORT_COLUMNS_H
#define DP_REPORT_COLUMNS_H

#include <stdbool.h>
#include <stdio.h>

#include "report/terminal.h"

#define DP_MAX_COLUMNS 12U

struct dp_row {
    char cells[DP_MAX_COLUMNS][368];
    enum dp_colour colour; // of its last cell, unless it is 0
};

struct dp_table {
    const struct dp_row *heading; // its empty cells end the columns
    bool rows_only;
    size_t row_count;
    void (*fill)(const void *context, size_t index, struct dp_row *row); // which starts empty
    const void *context;
};

// Text from a drive can neither start a row of its own nor push the columns about.
void dp_print_table(FILE *stream, const struct dp_table *table);

#endif
