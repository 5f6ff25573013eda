// SPDX-License-Identifier: BSD-2-Clause
// The common options, and looking up parsed arguments.
#include "cli/cli.h"

const struct dp_option dp_opt_json = {.name = "json",
                                      .help = "print one JSON document instead of text"};
const struct dp_option dp_opt_quiet = {
    .name = "quiet", .letter = 'q', .help = "print only what is wrong"};
const struct dp_option dp_opt_verbose = {
    .name = "verbose", .letter = 'v', .help = "say more; twice, show every command and its status"};
const struct dp_option dp_opt_help = {.name = "help", .letter = 'h', .help = "show this help"};

const struct dp_option *dp_command_option(const struct dp_command *command, size_t index)
{
    static const struct dp_option *const common[] = {&dp_opt_json, &dp_opt_quiet, &dp_opt_verbose,
                                                     &dp_opt_help};
    size_t own = 0;
    while (command->options[own] != NULL)
        own++;
    if (index < own)
        return command->options[index];
    return index - own < DP_COUNT(common) ? common[index - own] : NULL;
}

static const struct dp_argument *find(const struct dp_cli *cli, const struct dp_option *option,
                                      size_t index)
{
    for (size_t i = 0; i < cli->argument_count; i++) {
        if (cli->arguments[i].option == option && index-- == 0)
            return &cli->arguments[i];
    }
    return NULL;
}

size_t dp_arg_count(const struct dp_cli *cli, const struct dp_option *option)
{
    size_t count = 0;
    for (size_t i = 0; i < cli->argument_count; i++)
        count += cli->arguments[i].option == option;
    return count;
}

bool dp_arg_given(const struct dp_cli *cli, const struct dp_option *option)
{
    return find(cli, option, 0) != NULL;
}

uint64_t dp_arg_number(const struct dp_cli *cli, const struct dp_option *option, uint64_t fallback)
{
    const struct dp_argument *argument = find(cli, option, 0);
    return argument != NULL ? argument->number : fallback;
}

const char *dp_arg_text_at(const struct dp_cli *cli, const struct dp_option *option, size_t index)
{
    const struct dp_argument *argument = find(cli, option, index);
    return argument != NULL ? argument->text : NULL;
}

const char *dp_arg_text(const struct dp_cli *cli, const struct dp_option *option)
{
    return dp_arg_text_at(cli, option, 0);
}

bool dp_arg_excludes(struct dp_cli *cli, const struct dp_option *a, const struct dp_option *b)
{
    return !dp_arg_given(cli, a) || !dp_arg_given(cli, b) ||
           dp_fail(&cli->error, DP_USAGE, "--%s and --%s do not go together; give one of them",
                   a->name, b->name);
}

bool dp_arg_needs(struct dp_cli *cli, const struct dp_option *a, const struct dp_option *b)
{
    return !dp_arg_given(cli, a) || dp_arg_given(cli, b) ||
           dp_fail(&cli->error, DP_USAGE, "--%s works only with --%s; add that, or leave it out",
                   a->name, b->name);
}
