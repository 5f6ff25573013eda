// SPDX-License-Identifier: BSD-2-Clause
// Holding a state folder against the host's disks, to find those that have gone.
#ifndef DP_SCAN_MISSING_H
#define DP_SCAN_MISSING_H

#include "model/result.h"

// A disk as its state file knows it.
struct dp_known_disk {
    struct dp_profile disk;
    char state_file[PATH_MAX];
    int64_t last_scanned_s;
    int64_t missing_since_s; // 0 if it was there when last looked for
};

// All zeros is empty; release ITEMS with free().
struct dp_known_disks {
    struct dp_known_disk *items;
    size_t count;
    size_t capacity;
};

// A disk of this host, as sysfs names it.
struct dp_present_disk {
    const struct dp_profile *disk;
    const struct dp_error *failure; // if this run could not even begin on it
};

struct dp_host_disks {
    const struct dp_present_disk *items;
    size_t count;
    bool has_raid_members; // they were looked for; otherwise none of them counts as missing
};

// Lists the devices that have a scan's state in FOLDER and are not on the host. Each state is told
// whether its disk is missing, or has failed, so that reports and metrics say so too. MISSING is
// filled even if one cannot be saved.
bool dp_find_missing(const char *folder, const struct dp_host_disks *host,
                     struct dp_known_disks *missing, struct dp_error *error);

// Renames the state that NAME stands for to KEPT_AS, where nothing reads it. NAME is a serial
// number, a WWN or the state file, or the node that a missing disk had.
bool dp_retire(const char *folder, const char *name, struct dp_known_disk *retired,
               char kept_as[PATH_MAX], struct dp_error *error);

#endif
