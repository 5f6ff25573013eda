// SPDX-License-Identifier: BSD-2-Clause
// Choosing the command, and turning its outcome into output and an exit status.
#include <errno.h>
#include <signal.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"
#include "cli/help.h"
#include "report/terminal.h"

static const struct dp_command *find_command(const char *name)
{
    const struct dp_command *const *command = dp_commands;
    while (*command != NULL && strcmp((*command)->name, name) != 0)
        command++;
    return *command;
}

// Looks at the raw words, so that a line that does not parse still gets its JSON.
static bool asks_for_json(int argc, const char **argv)
{
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (strcmp(argv[i], "--json") == 0)
            return true;
    }
    return false;
}

static enum dp_status run_command(struct dp_cli *cli, int argc, const char **argv)
{
    if (!dp_cli_parse(cli, argc, argv))
        return cli->error.status;
    if (!dp_arg_given(cli, &dp_opt_help))
        return cli->command->run(cli);
    cli->json = false;
    dp_help_command(stdout, cli->command);
    return DP_CLEAN;
}

static enum dp_status run_without_command(struct dp_cli *cli, int argc, const char **argv)
{
    static const char *const help_words[] = {"--help", "-h", "help", NULL};
    if (argc < 2) {
        dp_help_overview(stderr);
        return DP_USAGE;
    }
    if (strcmp(argv[1], "--version") == 0 || strcmp(argv[1], "-V") == 0) {
        puts("dpscan " PACKAGE_VERSION);
    } else if (dp_name_index(help_words, argv[1]) < 0) {
        dp_error_set(&cli->error, DP_USAGE,
                     "'%s' is not a command; put one first, from those that 'dpscan --help' lists",
                     argv[1]);
        return DP_USAGE;
    } else if (argc > 2 && find_command(argv[2]) != NULL) {
        dp_help_command(stdout, find_command(argv[2]));
    } else {
        dp_help_overview(stdout);
    }
    cli->json = false;
    return DP_CLEAN;
}

static enum dp_status finish(struct dp_cli *cli, enum dp_status status)
{
    bool printed = true;
    if (cli->error.status != DP_CLEAN) {
        fflush(stdout);
        dp_print_error("%s", cli->error.message);
        dp_json_add_text(dp_json_add_object(cli->document, "error"), "message", cli->error.message);
    }
    if (cli->json) {
        dp_json_add_text(cli->document, "result", dp_status_name(status));
        dp_json_add_number(cli->document, "exit_status", status);
        printed = dp_json_print_document(cli->document, stdout);
    }
    if (printed && fflush(stdout) == 0 && !ferror(stdout))
        return status;
    dp_print_error("cannot write the result: %s; check where standard output goes",
                   strerror(errno));
    return dp_status_worst(status, DP_FAILED);
}

int main(int argc, const char **argv)
{
    if (!dp_fill_standard_descriptors())
        return DP_FAILED;
    // A closed pipe or a file size limit must be an error, not a death between two writes to a
    // disk.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    struct dp_cli cli = {
        .command = argc > 1 ? find_command(argv[1]) : NULL,
        .json = asks_for_json(argc, argv),
    };
    cli.document = dp_json_new_document(cli.command != NULL ? cli.command->name : NULL);
    enum dp_status status = cli.command != NULL ? run_command(&cli, argc - 1, argv + 1)
                                                : run_without_command(&cli, argc, argv);
    status = finish(&cli, status);
    dp_cli_free(&cli);
    return (int)status;
}
