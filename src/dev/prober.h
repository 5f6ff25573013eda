// SPDX-License-Identifier: BSD-2-Clause
// What the probes share: where they read, and how they conclude.
#ifndef DP_DEV_PROBER_H
#define DP_DEV_PROBER_H

#include "dev/probe.h"

// Spread over the disk, so that no one damaged area spoils a probe.
#define DP_PROBE_PLACES 8U

struct dp_prober {
    struct dp_disk *disk;
    const struct dp_tag_rules *tags;
    struct dp_probe *probe;
    uint8_t *buffer; // one block with its tuples
};

struct dp_op dp_probe_op(const struct dp_prober *prober, unsigned place, enum dp_verb verb,
                         enum dp_protect protect);

void dp_probe_passes(struct dp_probe *probe, uint8_t checks, const char *reason, ...)
    DP_PRINTF(3, 4);
void dp_probe_fails(struct dp_probe *probe, const char *reason, ...) DP_PRINTF(2, 3);

// By what sysfs says, and by direct reads.
void dp_probe_kernel(const struct dp_prober *prober);

#endif
