// SPDX-License-Identifier: BSD-2-Clause
// The one rule for whether two disks are the same.
#ifndef DP_HOST_IDENTITY_H
#define DP_HOST_IDENTITY_H

#include <stdbool.h>
#include <stdint.h>

enum dp_sameness {
    DP_OTHER_DISK,
    DP_SAME_NAME_ONLY, // its twin, or the same disk after a move: the names cannot tell
    DP_SAME_DISK,
};

// A view of what is known of a disk. Text is "" where unknown, never NULL.
struct dp_identity {
    const char *product;
    const char *serial;
    const char *wwn;
    uint32_t nsid; // the namespaces of one drive share its other names; 0 for SCSI
    // Not so for a file, which can be copied, behind USB, where a bridge gives all its disks its
    // own names, or without a real WWN, since cheap and virtual disks share serial numbers.
    bool names_are_unique;
    bool is_file;
    const char *place; // where a device is attached, or which inode a file is
    const char *node;  // the path that opens it
};

// Unique names decide alone, so any path to such a disk will do. Others must be at the same place.
enum dp_sameness dp_identity_compare(const struct dp_identity *a, const struct dp_identity *b);

// False for none, and for the zeros that some makers leave. It may begin "0x", "naa.", "eui." or
// "uuid.".
bool dp_wwn_is_real(const char *wwn);

// Whether both paths lead to one inode.
bool dp_same_file(const char *a, const char *b);

// What a file keeps when it is renamed, and no copy of it has; "" where the file system does not
// keep times of birth, since an inode's number alone is soon used again.
struct dp_file_place {
    char text[64];
};
struct dp_file_place dp_file_place(const char *path);

#endif
