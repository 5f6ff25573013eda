// SPDX-License-Identifier: BSD-2-Clause
// What a command is, and what it gets to work with.
#ifndef DP_CLI_CLI_H
#define DP_CLI_CLI_H

#include <stddef.h>

#include "base/error.h"
#include "cli/option.h"
#include "store/output/tables.h"

struct dp_argument {
    const struct dp_option *option; // NULL for an operand
    char *text;
    uint64_t number;
};

struct dp_cli {
    const struct dp_command *command;
    struct dp_argument *arguments;
    size_t argument_count;
    const char **operands;
    size_t operand_count;

    bool json;     // print nothing on standard output; fill the document instead
    bool quiet;    // no progress, and no text but findings and errors
    int verbosity; // 1: more detail; 2: CDBs and sense
    json_object *document;
    struct dp_error error; // if set on return, it is printed and put in the document
};

struct dp_command {
    const char *name;
    const char *operands; // as in the usage line: "TARGET..."
    const char *summary;
    size_t min_operands;
    size_t max_operands;
    const struct dp_option *const *options; // NULL-ended
    const char *examples;                   // lines for --help
    // After a failure it returns cli->error.status.
    enum dp_status (*run)(struct dp_cli *cli);
};

// NULL-ended, in the order of the help.
extern const struct dp_command *const dp_commands[];

// The command's own options and then the common ones; NULL after the last.
const struct dp_option *dp_command_option(const struct dp_command *command, size_t index);

// ARGV[0] is the command's name. Values are checked against their declarations here.
bool dp_cli_parse(struct dp_cli *cli, int argc, const char **argv);
void dp_cli_free(struct dp_cli *cli);

size_t dp_arg_count(const struct dp_cli *cli, const struct dp_option *option);
bool dp_arg_given(const struct dp_cli *cli, const struct dp_option *option);
uint64_t dp_arg_number(const struct dp_cli *cli, const struct dp_option *option, uint64_t fallback);
// NULL if it was not given, or not that many times.
const char *dp_arg_text(const struct dp_cli *cli, const struct dp_option *option);
const char *dp_arg_text_at(const struct dp_cli *cli, const struct dp_option *option, size_t index);

// Usage errors: A and B together; A without B.
bool dp_arg_excludes(struct dp_cli *cli, const struct dp_option *a, const struct dp_option *b);
bool dp_arg_needs(struct dp_cli *cli, const struct dp_option *a, const struct dp_option *b);

#endif
