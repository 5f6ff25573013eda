// SPDX-License-Identifier: BSD-2-Clause
// Presenting and retiring missing disks.
#include "cli/missing.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"
#include "cli/fail_on.h"
#include "cli/walk.h"
#include "report/terminal.h"
#include "scan/missing.h"

enum { INDENT = 13 };

const struct dp_option dp_opt_retire = {
    .name = "retire",
    .kind = DP_OPTION_TEXT,
    .value_name = "DISK",
    .help = "scan nothing, and stop expecting this disk of --state-dir"};

static const struct dp_error *failure_of(const struct dp_targets *targets,
                                         const struct dp_listed_disk *disk)
{
    for (size_t i = 0; i < targets->count; i++) {
        const struct dp_job *job = &targets->jobs[i];
        if (!job->result.began && job->result.status == DP_FAILED &&
            dp_listed_has_node(disk, job->target))
            return &job->result.error;
    }
    return NULL;
}

// The host is read anew, since a disk may have gone during a long run.
static bool find_missing(const char *folder, const struct dp_targets *targets,
                         struct dp_known_disks *missing, struct dp_error *error)
{
    struct dp_inventory inventory;
    const unsigned groups = targets->inventory.groups | DP_GROUP_SCSI | DP_GROUP_NVME;
    if (!dp_inventory_read(DP_HOST_ROOT, groups, &inventory, error))
        return false;
    dp_inventory_name_members(&inventory);
    struct dp_present_disk *present = calloc(inventory.count + 1, sizeof *present);
    for (size_t i = 0; present != NULL && i < inventory.count; i++)
        present[i] = (struct dp_present_disk){&inventory.disks[i].account.profile,
                                              failure_of(targets, &inventory.disks[i])};
    const struct dp_host_disks host = {present, inventory.count,
                                       groups & ~inventory.unlisted & DP_GROUP_RAID_MEMBERS};
    const bool found =
        present != NULL ? dp_find_missing(folder, &host, missing, error) : dp_fail_memory(error);
    free(present);
    dp_inventory_free(&inventory);
    return found;
}

static void known_disk_table(struct dp_json_io *io, void *item)
{
    struct dp_known_disk *known = item;
    DP_FIELDS(io, {
                      {DP_INLINE(known->disk, dp_profile_table)},
                      {DP_TEXT("state_file", known->state_file)},
                      {DP_TIME("last_scanned", known->last_scanned_s)},
                      {DP_TIME("missing_since", known->missing_since_s)},
                  });
}

static void print_missing(const char *folder, const struct dp_known_disk *known)
{
    const struct dp_fact_sink sink = dp_text_sink(stdout);
    char text[sizeof known->disk.target + 100];
    DP_FORMAT(text, "the disk that was %s is not on this host; it was last scanned at %s",
              known->disk.target, dp_format_time(known->last_scanned_s).text);
    putchar('\n');
    dp_print_headline(stdout, DP_COLOUR_RED, "MISSING", INDENT, text);
    dp_facts_of_disk(&sink, &known->disk);
    dp_print_wrapped(stdout, "Action", INDENT,
                     "look for it in its slot and in the kernel's log; if it was meant to go:");
    dp_print(stdout, "%*sdpscan scan --state-dir %s --retire %s\n", INDENT + 2, "",
             dp_shell_quote(folder).text, dp_shell_quote(known->state_file).text);
}

enum dp_status dp_cli_present_missing(struct dp_cli *cli, const char *folder,
                                      const struct dp_targets *targets)
{
    struct dp_known_disks missing = {0};
    struct dp_error error = {0};
    json_object *list = dp_json_add_array(cli->document, "missing");
    // A run that found no disk has made no folder.
    if (access(folder, F_OK) == 0 && !find_missing(folder, targets, &missing, &error))
        dp_cli_report_error(cli, &error);
    enum dp_status status = error.status;
    for (size_t i = 0; i < missing.count; i++) {
        const struct dp_known_disk *known = &missing.items[i];
        dp_json_put(dp_json_add_object(list, NULL), known_disk_table, known, NULL);
        if (!cli->json)
            print_missing(folder, known);
        const char *name = known->disk.serial[0] != '\0' ? known->disk.serial : known->disk.target;
        status = dp_status_worst(status, dp_cli_fail_on(cli, name, DP_ADVISE_UNKNOWN, true));
    }
    free(missing.items);
    return status;
}

// An option of a scan beside it would suggest that one is going to run.
static bool stands_alone(struct dp_cli *cli)
{
    const struct dp_option *const *options = cli->command->options;
    for (size_t i = 0; options[i] != NULL; i++) {
        if (options[i] != &dp_opt_retire && options[i] != &dp_opt_state_dir &&
            !dp_arg_excludes(cli, &dp_opt_retire, options[i]))
            return false;
    }
    return cli->operand_count == 0 ||
           dp_fail(&cli->error, DP_USAGE, "--retire scans nothing; leave out the targets");
}

enum dp_status dp_cli_retire(struct dp_cli *cli)
{
    struct dp_known_disk retired;
    char kept_as[PATH_MAX];
    if (!stands_alone(cli) || !dp_arg_needs(cli, &dp_opt_retire, &dp_opt_state_dir) ||
        !dp_retire(dp_arg_text(cli, &dp_opt_state_dir), dp_arg_text(cli, &dp_opt_retire), &retired,
                   kept_as, &cli->error))
        return cli->error.status;
    if (!cli->json && !cli->quiet)
        dp_print_wrapped(
            stdout, "", 0,
            "Retired the disk that was %s; its state is kept as %s. Metrics drop it when "
            "they are next written.",
            retired.disk.target, kept_as);
    DP_FORMAT(retired.state_file, "%s", kept_as);
    dp_json_add_array(cli->document, "disks");
    dp_json_put(dp_json_add_object(cli->document, "retired"), known_disk_table, &retired, NULL);
    return DP_CLEAN;
}
