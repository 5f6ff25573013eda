// SPDX-License-Identifier: BSD-2-Clause
// All that can be found out about a disk without a scan.
#ifndef DP_MODEL_INFO_H
#define DP_MODEL_INFO_H

#include "base/recording.h"
#include "dev/medium.h"
#include "dev/protection_path.h"
#include "dev/raid.h"
#include "host/use.h"
#include "host/volumes.h"
#include "model/advice.h"

// The evidence file that a disk was taken from. All zeros for a disk of this host.
struct dp_info_source {
    char file[PATH_MAX];
    char host[256];
    int64_t taken_s;
};

struct dp_info {
    struct dp_profile profile; // at least its target
    struct dp_info_source source;
    char skipped[256];     // why it was not asked, or ""
    struct dp_error error; // why it could not be
    struct dp_disk *disk;  // NULL in both cases; it takes no more commands

    // What the host knows, and what the medium showed. Evidence keeps these as they were found.
    struct dp_host_list paths; // none for a file
    struct dp_use use;
    struct dp_adapter adapter;
    struct dp_raid_members members;
    struct dp_volumes volumes;
    struct dp_probe probes[DP_METHOD_COUNT];
    struct dp_recording recording; // only for evidence

    // What follows from the drive's replies.
    struct dp_health health;
    struct dp_medium_trial trial;
    struct dp_protection_path hops;
    struct dp_advice advice;
};

// All zeros is empty. Each item stays where it is.
struct dp_infos {
    struct dp_info **items;
    size_t count;
    size_t capacity;
};

// A new item, of which only the target is known; NULL when out of memory.
struct dp_info *dp_infos_add(struct dp_infos *infos, const char *target);
// Adds all of FROM, and leaves that empty. False when out of memory.
bool dp_infos_move(struct dp_infos *infos, struct dp_infos *from);
void dp_infos_free(struct dp_infos *infos);

#endif
