// SPDX-License-Identifier: BSD-2-Clause
// Printing tables.
#include "report/columns.h"

#include <string.h>

#include "base/text.h"

static struct dp_row row_at(const struct dp_table *table, size_t index, size_t columns)
{
    struct dp_row row = {0};
    table->fill(table->context, index, &row);
    for (size_t column = 0; column < columns; column++) {
        for (char *c = row.cells[column]; *c != '\0'; c++) {
            if ((unsigned char)*c < ' ' || (column + 1 < columns && (unsigned char)*c > '~'))
                *c = '?';
        }
    }
    return row;
}

static void print_row(FILE *stream, const int *widths, size_t columns, const struct dp_row *row)
{
    while (columns > 1 && row->cells[columns - 1][0] == '\0')
        columns--;
    for (size_t column = 0; column + 1 < columns; column++)
        dp_print(stream, "%-*s  ", widths[column], row->cells[column]);
    if (row->colour != 0)
        dp_print_coloured(stream, row->colour, row->cells[columns - 1]);
    else
        dp_print(stream, "%s", row->cells[columns - 1]);
    fputc('\n', stream);
}

void dp_print_table(FILE *stream, const struct dp_table *table)
{
    int widths[DP_MAX_COLUMNS] = {0};
    size_t columns = 1;
    while (columns < DP_MAX_COLUMNS && table->heading->cells[columns][0] != '\0')
        columns++;
    for (size_t i = 0; i <= table->row_count; i++) {
        const struct dp_row row =
            i < table->row_count ? row_at(table, i, columns) : *table->heading;
        for (size_t column = 0; column < columns; column++)
            widths[column] = DP_MAX(widths[column], (int)strlen(row.cells[column]));
    }
    if (!table->rows_only)
        print_row(stream, widths, columns, table->heading);
    for (size_t i = 0; i < table->row_count; i++) {
        const struct dp_row row = row_at(table, i, columns);
        print_row(stream, widths, columns, &row);
    }
}
