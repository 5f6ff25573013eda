// SPDX-License-Identifier: BSD-2-Clause
// Names and precedence of the exit statuses.
#include "base/status.h"

#include <stddef.h>
#include <stdint.h>

const char *const dp_status_names[] = {
    "clean", "damaged", "usage", "failed", "incomplete", "unchecked", "transit", "refused", NULL,
};

const char *dp_status_name(enum dp_status status)
{
    return status == DP_ATTENTION ? "attention" : dp_status_names[status];
}

enum dp_status dp_status_worst(enum dp_status a, enum dp_status b)
{
    // "Refused" promises that nothing changed, so a failure elsewhere outranks it.
    static const uint8_t rank[] = {
        [DP_DAMAGED] = 8,    [DP_FAILED] = 7,    [DP_REFUSED] = 6,
        [DP_USAGE] = 5,      [DP_TRANSIT] = 4,   [DP_ATTENTION] = 3,
        [DP_INCOMPLETE] = 2, [DP_UNCHECKED] = 1, [DP_CLEAN] = 0,
    };
    return rank[a] >= rank[b] ? a : b;
}
