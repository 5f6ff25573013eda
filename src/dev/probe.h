// SPDX-License-Identifier: BSD-2-Clause
// Finding out, harmlessly, who can check PI on this path.
#ifndef DP_DEV_PROBE_H
#define DP_DEV_PROBE_H

#include "dev/disk.h"

// In order of preference.
enum dp_method {
    DP_METHOD_HOST,
    DP_METHOD_KERNEL,
    DP_METHOD_VERIFY,
    DP_METHOD_READ,
    DP_METHOD_AUTO, // a request, never a result
};
#define DP_METHOD_COUNT 4
extern const char *const dp_method_names[];

struct dp_probe {
    bool tried;
    bool works;
    uint8_t checks; // the fields that it checks here; none if it works but checks nothing
    char reason[320];
};

// Sends only one-block reads and verifies, and only to a disk that says it has PI. The disk is
// ready. Where the host method works, tuples are proven to travel on this path.
void dp_probe_method(struct dp_disk *disk, enum dp_method method, const struct dp_tag_rules *tags,
                     struct dp_probe *probe);

// For a verify that checks no PI: whether the drive shows that it reads the medium for one, by
// counting its bytes or by failing it.
bool dp_probe_verify_reads(struct dp_disk *disk, const struct dp_tag_rules *tags);

// What a verify is told, so that it checks these fields.
enum dp_protect dp_verify_code(const struct dp_disk *disk, uint8_t checks);

#endif
