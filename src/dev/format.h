// SPDX-License-Identifier: BSD-2-Clause
// Having a drive format itself.
#ifndef DP_DEV_FORMAT_H
#define DP_DEV_FORMAT_H

#include "dev/gate.h"

struct dp_format_order {
    struct dp_pi_format format; // a block size of 0 keeps the disk's
    bool has_type;              // only a format that is rejoined can do without
    bool fast;
    // What NVMe may be told besides.
    bool has_metadata;
    uint16_t metadata_bytes;
    uint8_t guard_bits; // 0 if not given
    bool has_position;  // the format's tuple_first counts
    bool is_exact;      // planning has settled all of the format
};

struct dp_format_commands {
    struct dp_shown_command items[2];
    size_t count;
};

struct dp_format_ops {
    // Changes nothing. Fills in what ORDER leaves to the disk, and lists what would be sent. What
    // is unwise becomes the entry's refusal unless forced; what cannot be is an error.
    bool (*plan)(struct dp_gate_entry *entry, bool force, struct dp_format_order *order,
                 struct dp_format_commands *commands, struct dp_error *error);
    // Refuses the entry if its format may reach a disk that is not at the gate. False is an error.
    bool (*check_reach)(struct dp_gate *gate, struct dp_gate_entry *entry, struct dp_error *error);
    // ORDER is as planned. True if the drive took it, whether or not the format has ended.
    bool (*start)(struct dp_disk *disk, const struct dp_format_order *order,
                  struct dp_error *error);
    // Whether the drive says that it is at work. ANSWER may have its progress.
    bool (*poll)(struct dp_disk *disk, struct dp_outcome *answer);
    // What the admin does about a path of which the kernel keeps an old idea; "" if nothing.
    struct dp_outcome_text (*reattach)(const char *root, const struct dp_host_device *path);
};

// NULL for a kind of device that has no such command.
const struct dp_format_ops *dp_disk_format_ops(const struct dp_disk *disk);

#endif
