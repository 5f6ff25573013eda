// SPDX-License-Identifier: BSD-2-Clause
// Turning a command line into checked arguments.
#include <inttypes.h>
#include <popt.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"
#include "cli/cli.h"

static bool parse_choice(struct dp_argument *argument, struct dp_error *error)
{
    const struct dp_option *option = argument->option;
    const int index = dp_name_index(option->choices, argument->text);
    if (index >= 0) {
        argument->number = (uint64_t)index;
        return true;
    }
    dp_error_set(error, DP_USAGE, "--%s does not know '%s'; choose one of", option->name,
                 argument->text);
    for (size_t i = 0; option->choices[i] != NULL; i++)
        DP_APPEND(error->message, "%s %s", i > 0 ? "," : "", option->choices[i]);
    return false;
}

static bool parse_as(enum dp_option_kind kind, const char *text, uint64_t *value)
{
    if (kind == DP_OPTION_SIZE)
        return dp_parse_size(text, value);
    return kind == DP_OPTION_DURATION ? dp_parse_duration(text, value)
                                      : dp_parse_number(text, value);
}

static bool parse_quantity(struct dp_argument *argument, struct dp_error *error)
{
    static const struct {
        const char *wanted;
        const char *unit;
    } kinds[] = {
        [DP_OPTION_NUMBER] = {"a whole number below 2^64, such as 4096 or 0x1000", ""},
        [DP_OPTION_SIZE] = {"a size such as 4096, 64K, 1GiB or 20TB", " bytes"},
        [DP_OPTION_DURATION] = {"a duration such as 90s, 30m, 4h or 30d", " ms"},
    };
    const struct dp_option *option = argument->option;
    const char *unit = kinds[option->kind].unit;
    const char *no_limit = option->choices != NULL ? option->choices[0] : "";
    if (strcmp(argument->text, no_limit) == 0)
        argument->number = UINT64_MAX;
    else if (!parse_as(option->kind, argument->text, &argument->number))
        return dp_fail(error, DP_USAGE, "--%s cannot use '%s'; give %s%s%s", option->name,
                       argument->text, kinds[option->kind].wanted,
                       no_limit[0] != '\0' ? ", or " : "", no_limit);
    if (argument->number < option->min)
        return dp_fail(error, DP_USAGE, "--%s %s is too small; give at least %" PRIu64 "%s",
                       option->name, argument->text, option->min, unit);
    if (option->max != 0 && argument->number > option->max)
        return dp_fail(error, DP_USAGE, "--%s %s is too large; give at most %" PRIu64 "%s",
                       option->name, argument->text, option->max, unit);
    return true;
}

static bool check_value(struct dp_cli *cli, struct dp_argument *argument)
{
    const struct dp_option *option = argument->option;
    if (option->kind == DP_OPTION_FLAG)
        return true;
    if (argument->text == NULL || argument->text[0] == '\0')
        return dp_fail(&cli->error, DP_USAGE, "--%s is empty; give it a value", option->name);
    if (!option->repeats && dp_arg_count(cli, option) > 1)
        return dp_fail(&cli->error, DP_USAGE, "--%s is given twice; give it once", option->name);
    if (option->kind == DP_OPTION_TEXT)
        return true;
    return option->kind == DP_OPTION_CHOICE ? parse_choice(argument, &cli->error)
                                            : parse_quantity(argument, &cli->error);
}

// popt gets only strings, since its own numbers accept a sign. Each option's value is its index
// + 1.
static struct poptOption *new_popt_table(const struct dp_command *command)
{
    size_t count = 0;
    while (dp_command_option(command, count) != NULL)
        count++;
    struct poptOption *table = calloc(count + 1, sizeof *table);
    for (size_t i = 0; table != NULL && i < count; i++) {
        const struct dp_option *option = dp_command_option(command, i);
        table[i] = (struct poptOption){
            .longName = option->name,
            .shortName = option->letter,
            .argInfo = option->kind == DP_OPTION_FLAG ? POPT_ARG_NONE : POPT_ARG_STRING,
            .val = (int)i + 1,
        };
    }
    return table;
}

static bool take_arguments(struct dp_cli *cli, poptContext context)
{
    int code = 0;
    while ((code = poptGetNextOpt(context)) >= 0) {
        struct dp_argument *argument = &cli->arguments[cli->argument_count++];
        argument->text = poptGetOptArg(context);
        if (code == 0) {
            cli->operands[cli->operand_count++] = argument->text;
            continue;
        }
        argument->option = dp_command_option(cli->command, (size_t)code - 1);
        if (!check_value(cli, argument))
            return false;
    }
    return code == -1 || dp_fail(&cli->error, DP_USAGE, "%s: %s; see 'dpscan %s --help'",
                                 poptBadOption(context, POPT_BADOPTION_NOALIAS), poptStrerror(code),
                                 cli->command->name);
}

static bool check_completeness(struct dp_cli *cli)
{
    const struct dp_command *command = cli->command;
    if (cli->operand_count < command->min_operands)
        return dp_fail(&cli->error, DP_USAGE, "%s needs %s; see 'dpscan %s --help'", command->name,
                       command->operands, command->name);
    if (cli->operand_count > command->max_operands)
        return dp_fail(&cli->error, DP_USAGE,
                       "'%s' is one argument too many; see 'dpscan %s --help'",
                       cli->operands[command->max_operands], command->name);
    for (const struct dp_option *const *option = command->options; *option != NULL; option++) {
        if ((*option)->required && !dp_arg_given(cli, *option))
            return dp_fail(&cli->error, DP_USAGE, "%s needs --%s; see 'dpscan %s --help'",
                           command->name, (*option)->name, command->name);
    }
    return true;
}

static bool make_room(struct dp_cli *cli, int argc, const char **argv)
{
    // Each letter of a cluster such as -vv is an argument.
    size_t most = 1;
    for (int i = 1; i < argc; i++)
        most += argv[i][0] == '-' ? strlen(argv[i]) : 1;
    cli->arguments = calloc(most, sizeof *cli->arguments);
    cli->operands = calloc(most, sizeof *cli->operands);
    return cli->arguments != NULL && cli->operands != NULL;
}

bool dp_cli_parse(struct dp_cli *cli, int argc, const char **argv)
{
    struct poptOption *table = new_popt_table(cli->command);
    poptContext context = NULL;
    if (table != NULL && make_room(cli, argc, argv))
        context = poptGetContext("dpscan", argc, argv, table,
                                 POPT_CONTEXT_ARG_OPTS | POPT_CONTEXT_NO_EXEC);
    const bool parsed =
        context != NULL ? take_arguments(cli, context) : dp_fail_memory(&cli->error);
    poptFreeContext(context);
    free(table);
    if (!parsed)
        return false;
    cli->json = dp_arg_given(cli, &dp_opt_json);
    cli->quiet = dp_arg_given(cli, &dp_opt_quiet);
    cli->verbosity = (int)dp_arg_count(cli, &dp_opt_verbose);
    return dp_arg_given(cli, &dp_opt_help) || check_completeness(cli);
}

void dp_cli_free(struct dp_cli *cli)
{
    for (size_t i = 0; i < cli->argument_count; i++)
        free(cli->arguments[i].text);
    free(cli->arguments);
    free(cli->operands);
    json_object_put(cli->document);
}
