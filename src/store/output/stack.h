// SPDX-License-Identifier: BSD-2-Clause
// What was named, as the host has it.
#ifndef DP_STORE_OUTPUT_STACK_H
#define DP_STORE_OUTPUT_STACK_H

#include "json/table.h"

dp_json_table dp_remarks_table; // "remarks", of a dp_resolution
dp_json_table dp_stack_table;   // "stack"

#endif
