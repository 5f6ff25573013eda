// SPDX-License-Identifier: BSD-2-Clause
// The drives that a RAID controller keeps from the kernel. Only MegaRAID's are reached.
#ifndef DP_DEV_RAID_H
#define DP_DEV_RAID_H

#include "host/adapter.h"
#include "host/list.h"

bool dp_raid_has_controller(const char *root);

bool dp_raid_names_member(const char *target);

// Adds a path, with a locator and no node, for each drive that the kernel does not have as a disk.
// False only when out of memory; what keeps a controller from answering is added to NOTE.
bool dp_raid_list(const char *root, struct dp_host_list *list, char *note, size_t note_size);

#define DP_MAX_RAID_MEMBERS 64U

// All zeros is none known.
struct dp_raid_members {
    char locators[DP_MAX_RAID_MEMBERS][32];
    size_t count;
    bool exact; // else they are all of the controller's drives
};
void dp_raid_find_members(const struct dp_host_device *volume, struct dp_raid_members *members);

// Whether the drives behind the adapter of this path can be reached.
bool dp_raid_is_reachable(const struct dp_host_device *path);

// Adds what only the controller itself can tell.
void dp_raid_describe_adapter(const struct dp_host_device *path, struct dp_adapter *adapter);

#endif
