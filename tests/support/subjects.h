// SPDX-License-Identifier: BSD-2-Clause
// The kinds of device that the contract tests run against.
#ifndef DP_TESTS_SUPPORT_SUBJECTS_H
#define DP_TESTS_SUPPORT_SUBJECTS_H

#include "dev/disk.h"
#include "support/unit.h"

struct subject_target {
    struct unit_path path;
    struct unit_path pi_path;
    struct dp_open_options options;
    const char *serial; // confirms it
};

struct subject {
    const char *name;
    void (*make)(const struct subject *subject, struct subject_target *target);
    const char *detail; // for MAKE: a quirk, or a serial number
    // What the tests are to find:
    struct dp_pi_format format;
    bool carries_tuples;
    bool tells_health;
    bool thin;
};

// Ends with a NULL name.
extern const struct subject subjects[];

// NODE SERIAL BLOCK_BYTES TYPE [tuples] [health]: a disk in the guest, which the tests overwrite.
struct subject subject_from_arguments(int argc, char **argv);

#endif
