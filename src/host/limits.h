// SPDX-License-Identifier: BSD-2-Clause
// How much more this process may take of the host.
#ifndef DP_HOST_LIMITS_H
#define DP_HOST_LIMITS_H

#include <stdint.h>

// UINT64_MAX where there is no limit, or none shows.
struct dp_limits {
    uint64_t threads;
    uint64_t descriptors;
    uint64_t memory_bytes;
    uint64_t address_bytes; // counts stacks and buffers whether or not they are touched
};

// The least that resource limits, control groups and free memory leave.
struct dp_limits dp_limits_read(const char *root);

#endif
