// SPDX-License-Identifier: BSD-2-Clause
// The mounts that this process sees, and the block device behind each.
#ifndef DP_HOST_MOUNTS_H
#define DP_HOST_MOUNTS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

struct dp_mount {
    char *point;
    char *subtree; // what it shows of its file system; "/" for all
    char *type;
    char *source;
    dev_t device; // the block device, or 0
    bool covered; // a later mount hides it
};

// In order of mount point.
struct dp_mounts {
    struct dp_mount *items;
    size_t count;
    size_t capacity;
};

// False only when out of memory.
bool dp_mounts_read(const char *root, struct dp_mounts *mounts);
void dp_mounts_free(struct dp_mounts *mounts);

// The mount of DEVICE that follows AFTER, or the first with NULL; covered ones too.
const struct dp_mount *dp_mounts_next(const struct dp_mounts *mounts, dev_t device,
                                      const struct dp_mount *after);
// The one that shows most of the file system, uncovered if any is; or NULL.
const struct dp_mount *dp_mounts_best(const struct dp_mounts *mounts, dev_t device);

// What is mounted on exactly PATH, and what PATH lies in. PATH is absolute, without links.
const struct dp_mount *dp_mounts_at(const struct dp_mounts *mounts, const char *path);
const struct dp_mount *dp_mounts_holding(const struct dp_mounts *mounts, const char *path);

// What follows FOLDER in PATH: "" or "/rest". NULL if PATH is not in it.
const char *dp_path_below(const char *path, const char *folder);

// Its top directory; -1 for a covered mount or NULL.
int dp_mount_open(const struct dp_mount *mount);

#endif
