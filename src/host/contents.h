// SPDX-License-Identifier: BSD-2-Clause
// What is on a disk, as libblkid sees it: partition table, file systems, RAID and pool labels.
#ifndef DP_HOST_CONTENTS_H
#define DP_HOST_CONTENTS_H

#include "host/device.h"

#define DP_MAX_SIGNATURES 32

// Text is "" where there is none.
struct dp_signature {
    uint32_t partition; // 0 for the whole disk
    uint64_t size_bytes;
    char type[32]; // "ext4", "linux_raid_member", "zfs_member"; "" in a partition that has none
    char label[80];
    char uuid[48];
    bool damaged; // its checksum is wrong
};

struct dp_contents {
    bool known;     // all that was looked at could be read
    bool blank;     // its first MiB is all zeros
    char table[16]; // "gpt", "dos"
    struct dp_signature items[DP_MAX_SIGNATURES];
    size_t count;
    size_t omitted;
    char imported_pool[80]; // a ZFS pool of this host's that it belongs to
};

// PATH is a block node or a file. Goes by the table on the disk, not by the kernel's partitions.
void dp_contents_probe(const char *root, const char *path, struct dp_contents *contents);

#endif
