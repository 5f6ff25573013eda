// SPDX-License-Identifier: BSD-2-Clause
// What --all takes in, and what it leaves out.
#include "cli/host.h"
#include "report/terminal.h"

#include <string.h>

#include "cli/target.h"

static const struct {
    const char *name;
    enum dp_disk_group group;
    const char *noun;
} groups[] = {
    {"nvme", DP_GROUP_NVME, "NVMe namespaces"},
    {"megaraid", DP_GROUP_RAID_MEMBERS, "drives behind MegaRAID controllers"},
};

const struct dp_option dp_opt_include = {
    .name = "include",
    .kind = DP_OPTION_TEXT,
    .value_name = "KINDS",
    .choices = (const char *const[]){"nvme", "megaraid", "nvme,megaraid", NULL},
    .repeats = true,
    .help = "with --all, these too: nvme, megaraid, or both with a comma"};

static bool add_groups(const char *list, unsigned *wanted, struct dp_error *error)
{
    for (const char *word = list;; word++) {
        const size_t length = strcspn(word, ",");
        size_t i = 0;
        while (i < DP_COUNT(groups) &&
               (strlen(groups[i].name) != length || strncmp(groups[i].name, word, length) != 0))
            i++;
        if (i == DP_COUNT(groups))
            return dp_fail(error, DP_USAGE,
                           "--include cannot use '%s'; give nvme, megaraid or nvme,megaraid", list);
        *wanted |= groups[i].group;
        word += length;
        if (*word == '\0')
            return true;
    }
}

bool dp_cli_host_targets(struct dp_cli *cli, struct dp_targets *targets)
{
    unsigned wanted = DP_GROUP_SCSI;
    if (cli->operand_count > 0)
        return dp_fail(&cli->error, DP_USAGE, "--all takes no target; give one or the other");
    for (size_t i = 0; i < dp_arg_count(cli, &dp_opt_include); i++) {
        if (!add_groups(dp_arg_text_at(cli, &dp_opt_include, i), &wanted, &cli->error))
            return false;
    }
    if (!dp_targets_of_host(targets, DP_HOST_ROOT, wanted, dp_arg_given(cli, &dp_opt_spin_up),
                            &cli->error))
        return false;
    const struct dp_inventory *inventory = &targets->inventory;
    if (inventory->note[0] != '\0')
        dp_print_error("%s", inventory->note);
    for (size_t i = 0; i < DP_COUNT(groups) && !cli->quiet; i++) {
        if (inventory->left_out & groups[i].group)
            dp_print(cli->json ? stderr : stdout,
                     "Left out: this host's %s; add --include %s for them.\n", groups[i].noun,
                     groups[i].name);
    }
    return true;
}
