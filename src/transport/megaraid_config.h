// SPDX-License-Identifier: BSD-2-Clause
// What a MegaRAID controller says of itself, of its drives and of its volumes.
#ifndef DP_TRANSPORT_MEGARAID_CONFIG_H
#define DP_TRANSPORT_MEGARAID_CONFIG_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

#define DP_MEGARAID_MAX_DRIVES 256U

struct dp_megaraid_drive {
    uint16_t id;        // for commands; none reaches one above DP_MEGARAID_MAX_ID
    uint16_t listed_id; // in the controller's own lists
    bool in_enclosure;
    uint16_t enclosure;
    uint8_t slot;
};

struct dp_megaraid_drives {
    struct dp_megaraid_drive items[DP_MEGARAID_MAX_DRIVES]; // in order of ID
    size_t count;
};

bool dp_megaraid_list(uint16_t host, struct dp_megaraid_drives *drives, struct dp_error *error);

// Keeps only the drives of the volume with this target ID. False, and no change, if the controller
// does not say which they are.
bool dp_megaraid_keep_members(uint16_t host, uint8_t volume, struct dp_megaraid_drives *drives);

// The decoders of those two replies take any bytes.
void dp_megaraid_decode_list(const uint8_t *bytes, size_t size_bytes,
                             struct dp_megaraid_drives *drives);
bool dp_megaraid_decode_members(const uint8_t *bytes, size_t size_bytes, uint8_t volume,
                                struct dp_megaraid_drives *drives);

// Both are "" if it does not answer.
struct dp_megaraid_names {
    char model[81];
    char firmware[97];
};
struct dp_megaraid_names dp_megaraid_names(uint16_t host);

#endif
