// SPDX-License-Identifier: BSD-2-Clause
// Letting the advised action decide the exit status.
#ifndef DP_CLI_FAIL_ON_H
#define DP_CLI_FAIL_ON_H

#include "advice/advice.h"
#include "cli/cli.h"

extern const struct dp_option dp_opt_fail_on;

// DP_ATTENTION if --fail-on covers this disk, which is then named on standard error; else DP_CLEAN.
enum dp_status dp_cli_fail_on(const struct dp_cli *cli, const char *target, enum dp_action action,
                              bool missing);

#endif
