// SPDX-License-Identifier: BSD-2-Clause
// What scan says of disks that have left the host, and --retire.
#ifndef DP_CLI_MISSING_H
#define DP_CLI_MISSING_H

#include "cli/cli.h"
#include "scan/targets.h"

extern const struct dp_option dp_opt_retire;

// After a scan of all the host's disks: prints those of FOLDER that are missing, or puts them in
// the document. Returns what that does to the status.
enum dp_status dp_cli_present_missing(struct dp_cli *cli, const char *folder,
                                      const struct dp_targets *targets);

// The whole of a command with --retire.
enum dp_status dp_cli_retire(struct dp_cli *cli);

#endif
