// SPDX-License-Identifier: BSD-2-Clause
// The --online remedy of the repair command.
#ifndef DP_CLI_REPAIR_ONLINE_H
#define DP_CLI_REPAIR_ONLINE_H

#include "cli/cli.h"

// REPORT is the stored scan to act on and to bring up to date, or NULL for the range options alone.
enum dp_status dp_cli_repair_online(struct dp_cli *cli, const char *report);

#endif
