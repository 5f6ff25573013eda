// SPDX-License-Identifier: BSD-2-Clause
// Planting faults.
#ifndef DP_WRITE_INJECT_H
#define DP_WRITE_INJECT_H

#include "write/edit.h"

enum dp_fault {
    DP_FAULT_GUARD,
    DP_FAULT_REF,
    DP_FAULT_APP,
    DP_FAULT_BIT_FLIP,
    DP_FAULT_MEDIUM,
};
#define DP_FAULT_COUNT 5
extern const char *const dp_fault_names[];

struct dp_injection {
    enum dp_fault fault;
    struct dp_extent blocks;
};

// Whether the format has what the fault damages; DP_USAGE if not.
bool dp_fault_fits(const struct dp_disk *disk, enum dp_fault fault, struct dp_error *error);
// Whether commands can plant it through this path; DP_REFUSED if not.
bool dp_fault_reaches(const struct dp_raw_disk *raw, enum dp_fault fault, struct dp_error *error);

// Why an ordinary scan will not see the fault, or NULL if it will.
const char *dp_fault_caveat(const struct dp_pi_format *format, enum dp_fault fault);

// Any fault but the medium's needs a block that can be read.
void dp_fault_plant(const struct dp_raw_disk *raw, enum dp_fault fault, struct dp_buffer *buffer,
                    uint64_t lba);

// INJECTION must outlive the edit.
struct dp_edit dp_inject_edit(struct dp_raw_disk *raw, struct dp_injection *injection);

// For an emulated disk whose quirks keep commands from planting the fault.
bool dp_inject_into_file(const struct dp_disk *disk, const struct dp_injection *injection,
                         struct dp_error *error);

#endif
