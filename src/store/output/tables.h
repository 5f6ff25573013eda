// SPDX-License-Identifier: BSD-2-Clause
// The tables of what commands print, but dpscan never reads back. See json/table.h.
#ifndef DP_STORE_OUTPUT_TABLES_H
#define DP_STORE_OUTPUT_TABLES_H

#include "store/tables.h"

// Each is of the struct that it is named for, and fills an entry of "disks" or a part of one.
dp_json_table dp_inventory_table; // the whole document of list
dp_json_table dp_listed_disk_table;
dp_json_table dp_format_job_table;
dp_json_table dp_change_log_table; // its context is the command's dp_edit_words
dp_json_table dp_selftest_table;
dp_json_table dp_listing_row_table; // its context is the dp_listing
dp_json_table dp_write_job_table;   // its context is the name of the input, or NULL
dp_json_table dp_gate_entry_table;  // a plan, with no steps or commands yet

dp_json_table dp_trace_view_table;
dp_json_table dp_trace_words_table; // of a dp_trace_list of dp_encoded_word
dp_json_table dp_aip_checker_table;
dp_json_table dp_sas_checker_table;
dp_json_table dp_iscsi_checker_table;
dp_json_table dp_trace_comparison_table;

#endif
