// SPDX-License-Identifier: BSD-2-Clause
// The table of disks.
#include "report/list.h"

#include <inttypes.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"
#include "dev/protection_path.h"
#include "report/columns.h"
#include "report/terminal.h"

enum column { NODE, GENERIC, ADDRESS, MODEL, SERIAL, SIZE, BLOCK, PI, KERNEL, USE };

static const struct dp_row heading = {
    .cells = {"DISK", "SG", "PATH", "MODEL", "SERIAL", "SIZE", "BLOCK", "PI", "KERNEL", "IN USE"}};

static const char *or_dash(const char *text)
{
    return text[0] != '\0' ? text : "-";
}

static void fill_pi(const struct dp_account *account, struct dp_row *row)
{
    const struct dp_profile *profile = &account->profile;
    if (account->asked && account->state != DP_DISK_READY)
        DP_FORMAT(row->cells[PI], "%s", dp_disk_state_names[account->state]);
    else if (!profile->type_known)
        DP_FORMAT(row->cells[PI], "?");
    else if (profile->format.type != 0)
        DP_FORMAT(row->cells[PI], "type %u", profile->format.type);
    else if (account->fat_sectors)
        DP_FORMAT(row->cells[PI], "fat sectors");
    else
        DP_FORMAT(row->cells[PI], "%s", account->protect ? "off" : "none");
}

static void fill_disk(const struct dp_listed_disk *disk, struct dp_row *row)
{
    const struct dp_profile *profile = &disk->account.profile;
    const uint32_t block_bytes = profile->format.block_bytes;
    DP_FORMAT(row->cells[MODEL], "%s %s", profile->vendor, profile->product);
    DP_FORMAT(row->cells[SERIAL], "%s", or_dash(profile->serial));
    DP_FORMAT(row->cells[SIZE], "?");
    DP_FORMAT(row->cells[BLOCK], "?");
    if (profile->extent.count != 0) {
        DP_FORMAT(row->cells[SIZE], "%s", dp_format_size(profile->extent.count * block_bytes).text);
        DP_FORMAT(row->cells[BLOCK], "%" PRIu32, block_bytes);
    }
    fill_pi(&disk->account, row);
    DP_FORMAT(row->cells[USE], "%s",
              disk->use.kind != DP_USE_NONE ? dp_use_describe(&disk->use).text : "no");
}

// A row for each path; the inventory's list has them in the order of its disks.
static void fill_row(const void *context, size_t index, struct dp_row *row)
{
    const struct dp_inventory *inventory = context;
    const struct dp_host_device *path = &inventory->list.paths[index];
    const struct dp_listed_disk *disk = inventory->disks;
    while (path >= disk->paths + disk->path_count)
        disk++;
    DP_FORMAT(row->cells[NODE], "%s%s", path != disk->paths ? "+ " : "",
              path->locator[0] != '\0' ? path->locator : or_dash(path->block_node));
    DP_FORMAT(row->cells[GENERIC], "%s", or_dash(path->sg_node));
    DP_FORMAT(row->cells[ADDRESS], "%s", path->address);
    DP_FORMAT(row->cells[KERNEL], "%s",
              path->kernel_pi != DP_KERNEL_PI_UNKNOWN ? dp_kernel_pi_names[path->kernel_pi] : "-");
    if (path == disk->paths)
        fill_disk(disk, row);
    else
        DP_FORMAT(row->cells[MODEL], "(same disk)");
    if (disk->group == DP_GROUP_RAID_MEMBERS)
        DP_FORMAT(row->cells[USE], "kept by its RAID controller");
}

static bool shares_note(const struct dp_listed_disk *a, const struct dp_listed_disk *b)
{
    return strcmp(a->account.why_not, b->account.why_not) == 0;
}

// One note for all the disks that have the same reason, at the first of them.
static void print_note(FILE *stream, const struct dp_inventory *inventory, size_t index)
{
    const struct dp_listed_disk *disk = &inventory->disks[index];
    char names[1024] = "";
    for (size_t i = 0; i < inventory->count; i++) {
        const struct dp_listed_disk *other = &inventory->disks[i];
        const char *target = other->account.profile.target;
        if (!shares_note(disk, other))
            continue;
        if (i < index)
            return;
        DP_APPEND(names, "%s%s", i > index ? ", " : "",
                  target[0] != '\0' ? dp_sysfs_name(target) : other->paths[0].address);
    }
    dp_print(stream, "\n");
    dp_print_wrapped(stream, "", 0,
                     "Not asked for their format and PI type, so shown as sysfs has them: %s (%s).",
                     names, disk->account.why_not);
}

void dp_print_inventory(FILE *stream, const struct dp_inventory *inventory, bool rows_only)
{
    if (inventory->count != 0)
        dp_print_table(stream, &(struct dp_table){&heading, rows_only, inventory->list.count,
                                                  fill_row, inventory});
    else if (!rows_only)
        dp_print(stream,
                 "This host has no SCSI disks. 'dpscan create' makes one to try things on.\n");
    if (!rows_only && inventory->note[0] != '\0') {
        dp_print(stream, "\n");
        dp_print_wrapped(stream, "", 0, "%s", inventory->note);
    }
    for (size_t i = 0; !rows_only && i < inventory->count; i++) {
        if (!inventory->disks[i].account.asked)
            print_note(stream, inventory, i);
    }
    if (!rows_only && inventory->count != 0)
        dp_print(
            stream,
            "\nNo block was read. 'dpscan info DISK' shows health, scan methods and advice.\n");
}
