// SPDX-License-Identifier: BSD-2-Clause
// Which disk this is and how it is formatted: the part of it that documents keep.
#ifndef DP_DEV_PROFILE_H
#define DP_DEV_PROFILE_H

#include <limits.h>

#include "base/drive.h"
#include "dev/protocol.h"
#include "host/identity.h"
#include "pi/tuple.h"

enum dp_target_kind {
    DP_TARGET_DEVICE,
    DP_TARGET_EMULATED,
    DP_TARGET_IMAGE,
};

static inline bool dp_kind_is_file(enum dp_target_kind kind)
{
    return kind == DP_TARGET_EMULATED || kind == DP_TARGET_IMAGE;
}

// Text is "" where unknown.
struct dp_profile {
    char target[PATH_MAX]; // as the user named it
    char path[PATH_MAX];   // of a file: absolute, to hold from any folder
    enum dp_target_kind kind;
    enum dp_protocol protocol;
    char vendor[9];
    char product[41];
    char firmware[9];
    char serial[DP_SERIAL_BYTES];
    char wwn[DP_WWN_BYTES];
    uint32_t nsid; // 0 for SCSI
    char slot[64];
    char place[512];         // as in host/identity.h; only where its names are not unique
    struct dp_extent extent; // all its blocks; starts at 0 except in an image. Empty if unknown.
    struct dp_pi_format format;
    bool type_known;
    bool pi_in_sector;
    uint8_t physical_exponent;
};

// Fills in the path and place of the file that the target names.
void dp_profile_locate_file(struct dp_profile *profile);

// The name that lasts longest: the WWN, else the serial number with any namespace's number, else
// "".
struct dp_lasting_name {
    char text[DP_SERIAL_BYTES + 16];
};
struct dp_lasting_name dp_profile_lasting_name(const struct dp_profile *profile);

// The best name for the file or node.
const char *dp_profile_file(const struct dp_profile *profile);

// Whether NAME, as somebody typed it, is its serial number or WWN.
bool dp_profile_is_called(const struct dp_profile *profile, const char *name);

enum dp_sameness dp_profile_compare(const struct dp_profile *a, const struct dp_profile *b);
bool dp_profile_same_format(const struct dp_profile *a, const struct dp_profile *b);

#endif
