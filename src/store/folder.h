// SPDX-License-Identifier: BSD-2-Clause
// Finding a disk's file in a state folder.
#ifndef DP_STORE_FOLDER_H
#define DP_STORE_FOLDER_H

#include "dev/disk.h"

// The file that is this disk's, or else a name that is free. Files are named for the WWN, serial
// number or path: NAME.json, and NAME.2.json and so on for further disks that come to that name.
bool dp_folder_find_state(const char *folder, const struct dp_disk *disk, char path[PATH_MAX],
                          struct dp_error *error);

// Visits each *.json in the folder, in natural order. VISIT returns false when out of memory.
typedef bool dp_state_visit(void *context, const char *path);
bool dp_folder_visit_states(const char *folder, dp_state_visit *visit, void *context,
                            struct dp_error *error);

#endif
