// SPDX-License-Identifier: BSD-2-Clause
// The host's disks as a table and as JSON.
#ifndef DP_REPORT_LIST_H
#define DP_REPORT_LIST_H

#include "dev/inventory.h"

// With ROWS_ONLY, there is no heading and there are no notes.
void dp_print_inventory(FILE *stream, const struct dp_inventory *inventory, bool rows_only);

#endif
