// SPDX-License-Identifier: BSD-2-Clause
// What a drive says of itself, in terms that hold for every protocol.
#ifndef DP_BASE_DRIVE_H
#define DP_BASE_DRIVE_H

#include "base/extent.h"

#define DP_SERIAL_BYTES 128
#define DP_WWN_BYTES 48

// Printable ASCII; "" where the drive gives none.
struct dp_names {
    char vendor[9];
    char product[41];
    char firmware[9];
    char serial[DP_SERIAL_BYTES];
    char wwn[DP_WWN_BYTES];
    uint32_t nsid; // which namespace of an NVMe drive; 0 for SCSI
};

struct dp_capacity {
    uint64_t blocks;
    uint32_t block_bytes;
    uint8_t pi_type; // 0 to 3; 4 to 8 are reserved values
    uint8_t interval_exponent;
    uint8_t physical_exponent; // 2^exponent blocks share a physical block
    uint16_t lowest_aligned_lba;
    bool thin;
};

// What a status calls for if it outlasts its retries.
enum dp_need {
    DP_NEEDS_NOTHING,
    DP_NEEDS_WATCH,
    DP_NEEDS_REWRITE,
    DP_NEEDS_FORMAT,
    DP_NEEDS_PATH_CHECK,
    DP_NEEDS_NEW_DISK,
};

struct dp_explanation {
    enum dp_need need;
    const char *cause;     // a clause: "the drive has no spare blocks left"
    const char *next_step; // a clause: "replace the disk"
    const char *command;   // that takes the step, given the device as its last word; or NULL
};

#define DP_MAX_BLOCK_SIZES 31U

struct dp_block_size {
    uint32_t block_bytes;
    uint8_t types; // bit N for type N, 0 to 3; none if it does not say
};

enum dp_zoning {
    DP_ZONES_NONE,
    DP_ZONES_HOST_AWARE, // it takes any write
    DP_ZONES_HOST_MANAGED,
};

#define DP_MAX_ACTUATORS 5U

// Concurrent positioning ranges: each actuator serves the blocks from its first up to the next's.
struct dp_actuators {
    uint8_t count; // 0 unless there are several
    uint64_t first_lbas[DP_MAX_ACTUATORS];
};

// All zeros is a drive that claims nothing.
struct dp_features {
    bool pi_capable;         // not necessarily formatted with it
    uint8_t supported_types; // bit N for type N, 1 to 3; none if it does not say
    bool supports_intervals;
    bool checks_ref;
    bool host_owns_app_tag; // else the drive may alter it, and the reference tag of type 3
    bool refuses_plain_writes;
    bool marks_unreadable;
    bool lacks_compare;
    bool write_protected;
    bool ata; // behind SCSI to ATA translation
    enum dp_zoning zoning;
    uint16_t rotation_rate;       // 0 not said, 1 solid state, else rpm
    uint32_t max_transfer_blocks; // 0 for no limit
    struct dp_actuators actuators;
    struct dp_block_size block_sizes[DP_MAX_BLOCK_SIZES]; // that a format can give
    size_t block_size_count;                              // 0 if it does not say
    bool type_is_hidden; // it can have PI, but the path does not carry the question
    bool size_is_cut;    // the path can name only the first 2^32 of its blocks
};

// A run of blocks of a thin-provisioned disk.
struct dp_lba_status {
    struct dp_extent blocks;
    bool mapped; // not deallocated, anchored or of unknown status
};

enum dp_phy_error {
    DP_PHY_INVALID_DWORDS,
    DP_PHY_DISPARITY_ERRORS,
    DP_PHY_SYNC_LOSSES,
    DP_PHY_RESET_PROBLEMS,
};
#define DP_PHY_ERRORS 4

// The drive's end of one SAS link.
struct dp_phy {
    uint16_t port;
    uint8_t id;
    bool attached;
    uint32_t rate_mbps; // 0 if the link is down
    uint64_t attached_address;
    uint8_t attached_phy;
    uint32_t errors[DP_PHY_ERRORS];
};

#endif
