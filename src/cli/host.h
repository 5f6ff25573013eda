// SPDX-License-Identifier: BSD-2-Clause
// Taking all of the host's disks as the targets of a command.
#ifndef DP_CLI_HOST_H
#define DP_CLI_HOST_H

#include "cli/cli.h"
#include "scan/targets.h"

extern const struct dp_option dp_opt_include;

// The SCSI disks, and the groups that --include names. Says what it left out.
bool dp_cli_host_targets(struct dp_cli *cli, struct dp_targets *targets);

#endif
