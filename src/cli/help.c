// SPDX-License-Identifier: BSD-2-Clause
// Printing help.
#include "cli/help.h"

#include <string.h>

#include "base/text.h"
#include "report/terminal.h"

enum { HELP_COLUMN = 28 };

void dp_help_overview(FILE *stream)
{
    fputs("Usage: dpscan COMMAND [OPTION]... [TARGET]...\n"
          "Diagnose and scrub SCSI and NVMe disks with T10 Protection Information (PI).\n"
          "\nCommands:\n",
          stream);
    for (const struct dp_command *const *command = dp_commands; *command != NULL; command++) {
        fprintf(stream, "  %-10s%s\n", (*command)->name, (*command)->summary);
    }
    fputs("\nOnly the commands marked WRITES change a disk. Each shows its plan with\n"
          "--dry-run, and touches no device until you confirm it.\n"
          "\nA TARGET is a device (/dev/sdX, /dev/sgN, /dev/nvmeXnY, megaraid:HOST:ID), an\n"
          "emulated disk or an image file. scan and info also take a volume or a directory.\n"
          "\nExit status:\n"
          "  0 clean    2 usage error  4 incomplete   6 corrupted in transit\n"
          "  1 damaged  3 failed       5 not checked  7 write refused\n"
          "  8 a disk needs the action of --fail-on, or is missing\n"
          "\nSee 'dpscan COMMAND --help', 'dpscan --version' and dpscan(8).\n",
          stream);
}

static void print_option(FILE *stream, const struct dp_option *option)
{
    char name[80] = "     ";
    char help[1024];
    if (option->letter != '\0')
        DP_FORMAT(name, "  -%c,", option->letter);
    DP_APPEND(name, " --%s", option->name);
    if (option->kind != DP_OPTION_FLAG)
        DP_APPEND(name, " %s", option->value_name);
    DP_FORMAT(help, "%s", option->help);
    for (size_t i = 0; option->kind == DP_OPTION_CHOICE && option->choices[i] != NULL; i++)
        DP_APPEND(help, "%s%s", i == 0 ? ": " : ", ", option->choices[i]);
    dp_print_wrapped(stream, name, HELP_COLUMN, "%s%s", help,
                     option->required ? " (required)" : "");
}

void dp_help_command(FILE *stream, const struct dp_command *command)
{
    fprintf(stream, "Usage: dpscan %s [OPTION]...%s%s\n%s\n\nOptions:\n", command->name,
            command->operands[0] != '\0' ? " " : "", command->operands, command->summary);
    const struct dp_option *option = NULL;
    for (size_t i = 0; (option = dp_command_option(command, i)) != NULL; i++)
        print_option(stream, option);
    fputs("\nExamples:\n", stream);
    for (const char *line = command->examples; *line != '\0';) {
        const size_t length = strcspn(line, "\n");
        fprintf(stream, "  %.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
    fprintf(stream, "\nSee dpscan-%s(8).\n", command->name);
}
