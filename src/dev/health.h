// SPDX-License-Identifier: BSD-2-Clause
// What a drive says of its own condition, and which of its counters rose.
#ifndef DP_DEV_HEALTH_H
#define DP_DEV_HEALTH_H

#include "base/history.h"
#include "dev/disk.h"

#define DP_MAX_PHYS 8U

enum dp_meter {
    DP_METER_TEMPERATURE,
    DP_METER_TRIP_TEMPERATURE,
    DP_METER_HOURS,
    DP_METER_WEAR,
    DP_METER_SPARE,
    // From here on they count faults.
    DP_METER_GROWN_DEFECTS,
    DP_METER_PENDING_DEFECTS,
    DP_METER_READ_CORRECTED,
    DP_METER_READ_UNCORRECTED,
    DP_METER_WRITE_CORRECTED,
    DP_METER_WRITE_UNCORRECTED,
    DP_METER_VERIFY_CORRECTED,
    DP_METER_VERIFY_UNCORRECTED,
    DP_METER_MEDIA_ERRORS,
    DP_METER_NON_MEDIUM,
    // From here on they are about the link: sums over the phys, in the order of dp_phy_error.
    DP_METER_INVALID_DWORDS,
    DP_METER_DISPARITY_ERRORS,
    DP_METER_SYNC_LOSSES,
    DP_METER_RESET_PROBLEMS,
    DP_METER_CRC_ERRORS, // of a SATA link, which has no phys here
};
#define DP_METERS 20U
#define DP_FIRST_FAULT_METER DP_METER_GROWN_DEFECTS
#define DP_FIRST_LINK_METER DP_METER_INVALID_DWORDS

// Indexed by meter: its JSON key, and its name for people.
extern const struct dp_meter_name {
    const char *key;
    const char *label;
} dp_meter_names[DP_METERS];

struct dp_reading {
    bool known;
    uint64_t value;
};

// All zeros is a drive that says nothing.
struct dp_health {
    bool prediction_known;
    bool failure_predicted;
    struct dp_native_status exception; // behind a prediction or a warning
    struct dp_reading meters[DP_METERS];
    struct dp_phy phys[DP_MAX_PHYS];
    size_t phy_count;
    struct dp_self_test self_test;
    struct dp_suspects suspects;
    bool scan_halted; // the drive's own background scan has given up on errors
    struct dp_alerts alerts;
    char unread[160]; // what the drive has to tell, but did not or was not asked: a list of nouns
};

// Asks only for the pages that the drive lists, and gives up once it stops answering.
void dp_health_read(struct dp_disk *disk, struct dp_health *health);

// Adds to "unread".
void dp_health_miss(struct dp_health *health, const char *what);

// Whether the drive said anything at all.
bool dp_health_known(const struct dp_health *health);

// By how much each fault counter rose. All zeros is none.
struct dp_counter_deltas {
    uint64_t by[DP_METERS];
};

// Adds to DELTAS. A counter that fell was reset, and adds nothing.
void dp_counter_deltas_add(struct dp_counter_deltas *deltas, const struct dp_health *before,
                           const struct dp_health *after);

// One line each, for people; "" if there is nothing to say.
struct dp_health_text {
    char text[512];
};
// "no failure predicted, 35 C, 1,000 hours, 0 grown defects"
struct dp_health_text dp_health_describe(const struct dp_health *health);
// "invalid dwords +12, disparity errors +12", of the meters from FIRST on.
struct dp_health_text dp_counter_deltas_describe(const struct dp_counter_deltas *deltas,
                                                 enum dp_meter first);

#endif
