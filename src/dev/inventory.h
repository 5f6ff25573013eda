// SPDX-License-Identifier: BSD-2-Clause
// The host's disks, each once with all its paths, for the list command.
#ifndef DP_DEV_INVENTORY_H
#define DP_DEV_INVENTORY_H

#include "dev/disk.h"
#include "host/list.h"
#include "host/use.h"

// What a drive says of itself, or failing that what sysfs remembers.
struct dp_account {
    struct dp_profile profile; // its target is the node to name
    bool asked;
    char why_not[200]; // if it was not asked, or did not answer
    // Only if it was asked:
    enum dp_disk_state state;
    struct dp_outcome readiness;
    struct dp_capacity capacity;
    bool protect;
    uint8_t supported_types;
    bool fat_sectors;
};

// Bits. Scripts take "the host's disks" to be the first, so the others have to be asked for.
enum dp_disk_group {
    DP_GROUP_SCSI = 1,
    DP_GROUP_NVME = 2,
    DP_GROUP_RAID_MEMBERS = 4,
    DP_ALL_GROUPS = 7,
};

struct dp_listed_disk {
    enum dp_disk_group group;
    const struct dp_host_device *paths; // in the inventory's list
    size_t path_count;
    struct dp_use use;
    char node_to_ask[32]; // "" if asking could wake the disk or hang
    struct dp_account account;
};

struct dp_inventory {
    struct dp_host_list list;
    struct dp_listed_disk *disks;
    size_t count;
    unsigned groups;   // that were asked for
    unsigned left_out; // those that were not, though the host has them
    unsigned unlisted; // those that were, but could not all be listed
    char note[1200];   // a sentence on disks that could not be listed, or ""
};

// From sysfs, and for RAID members from their controller; it sends no disk anything. Fails only
// when out of memory.
bool dp_inventory_read(const char *root, unsigned groups, struct dp_inventory *inventory,
                       struct dp_error *error);
void dp_inventory_free(struct dp_inventory *inventory);

// Asks the RAID members what they are, since sysfs has no names for them.
void dp_inventory_name_members(struct dp_inventory *inventory);

// The node or locator that commands are best given for this path; "" if it has none.
const char *dp_path_target(const struct dp_host_device *path);

// Replaces what sysfs remembers with the drive's own answers. None of them needs the medium.
void dp_account_ask(const char *node, const struct dp_open_options *options,
                    struct dp_account *account);

#endif
