// SPDX-License-Identifier: BSD-2-Clause
// What the commands that walk a whole disk share: their pacing and state options, and progress.
#ifndef DP_CLI_WALK_H
#define DP_CLI_WALK_H

#include "cli/target.h"
#include "report/scan_text.h"
#include "scan/scheduler.h"

extern const struct dp_option dp_opt_queue_depth, dp_opt_chunk, dp_opt_rate, dp_opt_max_time,
    dp_opt_max_errors, dp_opt_max_error_time;
extern const struct dp_option dp_opt_state, dp_opt_state_dir, dp_opt_jobs, dp_opt_allow_unchecked;

#define DP_WALK_OPTIONS                                                                            \
    &dp_opt_queue_depth, &dp_opt_chunk, &dp_opt_rate, &dp_opt_max_time, &dp_opt_max_errors,        \
        &dp_opt_state, &dp_opt_state_dir

// From the options above, and those of range and tags. The method is auto.
bool dp_cli_scan_options(struct dp_cli *cli, size_t disk_count, struct dp_scan_options *options);

// Runs the jobs, catching signals and showing progress on standard error.
void dp_cli_run_jobs(const struct dp_cli *cli, struct dp_job *jobs, size_t job_count,
                     bool skip_stopped);

// From -q and -v.
enum dp_detail dp_cli_detail(const struct dp_cli *cli);

// The last error becomes the command's own, which main prints; earlier ones are printed here.
void dp_cli_report_error(struct dp_cli *cli, const struct dp_error *error);

// Prints the jobs' results as scan does, or puts them in the document; returns the status of all.
enum dp_status dp_cli_present_scans(struct dp_cli *cli, const struct dp_job *jobs,
                                    size_t job_count);

#endif
