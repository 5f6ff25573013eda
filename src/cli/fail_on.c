// SPDX-License-Identifier: BSD-2-Clause
// The --fail-on option.
#include "cli/fail_on.h"
#include "report/terminal.h"

#include "base/text.h"

// From the mildest. A disk that needs a rewrite has already lost data, and a bad path has not.
static const char *const levels[] = {"watch", "check-path", "rewrite", "replace", NULL};

const struct dp_option dp_opt_fail_on = {
    .name = "fail-on",
    .kind = DP_OPTION_CHOICE,
    .value_name = "ACTION",
    .choices = levels,
    .help = "exit 8 if a disk needs this action or a graver one, or is missing"};

enum dp_status dp_cli_fail_on(const struct dp_cli *cli, const char *target, enum dp_action action,
                              bool missing)
{
    if (!dp_arg_given(cli, &dp_opt_fail_on))
        return DP_CLEAN;
    const int level = (int)dp_arg_number(cli, &dp_opt_fail_on, 0);
    if (!missing && dp_name_index(levels, dp_action_names[action]) < level)
        return DP_CLEAN;
    dp_print_error(
        "--fail-on %s: %s %s%s", levels[level], target,
        missing ? "is missing" : "needs action: ", missing ? "" : dp_action_names[action]);
    return DP_ATTENTION;
}
