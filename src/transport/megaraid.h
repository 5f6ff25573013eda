// SPDX-License-Identifier: BSD-2-Clause
// The transport to a physical drive behind a MegaRAID controller: the megaraid_sas driver's ioctl.
#ifndef DP_TRANSPORT_MEGARAID_H
#define DP_TRANSPORT_MEGARAID_H

#include "transport/transport.h"

// The driver needs each transfer in one piece of physical memory.
#define DP_MEGARAID_MAX_TRANSFER_BYTES (128U * 1024)
#define DP_MEGARAID_MAX_ID 255U
#define DP_MEGARAID_MAX_DRIVES 256U

// HOST is the controller's SCSI host number. Opening sends no command. It carries no CDB over 16
// bytes and no data to the drive but that of a VERIFY, and it never learns of a residual.
struct dp_transport *dp_megaraid_open(uint16_t host, uint8_t id, struct dp_error *error);

struct dp_megaraid_drive {
    uint16_t id; // no command reaches one above DP_MEGARAID_MAX_ID
    bool in_enclosure;
    uint16_t enclosure;
    uint8_t slot;
};

struct dp_megaraid_drives {
    struct dp_megaraid_drive items[DP_MEGARAID_MAX_DRIVES];
    size_t count;
};

// Asks the controller for its disks; that sends them nothing.
bool dp_megaraid_list(uint16_t host, struct dp_megaraid_drives *drives, struct dp_error *error);

// The controller's reply to that; takes any bytes.
void dp_megaraid_decode_list(const uint8_t *bytes, size_t size_bytes,
                             struct dp_megaraid_drives *drives);

#endif
