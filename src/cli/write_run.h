// SPDX-License-Identifier: BSD-2-Clause
// Running the jobs of a write through their two passes, and presenting them.
#ifndef DP_CLI_WRITE_RUN_H
#define DP_CLI_WRITE_RUN_H

#include "cli/cli.h"
#include "write/job.h"

// The gate is open. INPUT_NAME is NULL for a burn-in. Returns the status of all.
enum dp_status dp_cli_run_writes(struct dp_cli *cli, struct dp_write_job *jobs, size_t count,
                                 const struct dp_scan_options *options, const char *input_name);

#endif
