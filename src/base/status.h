// SPDX-License-Identifier: BSD-2-Clause
// The outcomes of a command, which are also its exit statuses.
#ifndef DP_BASE_STATUS_H
#define DP_BASE_STATUS_H

enum dp_status {
    DP_CLEAN = 0,
    DP_DAMAGED = 1,
    DP_USAGE = 2,
    DP_FAILED = 3,
    DP_INCOMPLETE = 4,
    DP_UNCHECKED = 5,
    DP_TRANSIT = 6,
    DP_REFUSED = 7,
    DP_ATTENTION = 8, // by --fail-on; a command may end so, but no disk does
};

// Indexed by status and ended by NULL: the values of a disk's "result" in JSON.
extern const char *const dp_status_names[];

// A command's "result".
const char *dp_status_name(enum dp_status status);

// The status that wins where both hold.
enum dp_status dp_status_worst(enum dp_status a, enum dp_status b);

#endif
