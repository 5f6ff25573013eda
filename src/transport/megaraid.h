// SPDX-License-Identifier: BSD-2-Clause
// The transport to a physical drive behind a MegaRAID controller: the megaraid_sas driver's ioctl.
#ifndef DP_TRANSPORT_MEGARAID_H
#define DP_TRANSPORT_MEGARAID_H

#include "transport/transport.h"

// The driver needs each transfer in one piece of physical memory.
#define DP_MEGARAID_MAX_TRANSFER_BYTES (128U * 1024)
#define DP_MEGARAID_MAX_ID 255U

// HOST is the controller's SCSI host number. Opening sends no command. It carries no CDB over 16
// bytes and no data to the drive but that of a VERIFY, and it never learns of a residual.
struct dp_transport *dp_megaraid_open(uint16_t host, uint8_t id, struct dp_error *error);

// Questions to the controller itself, by their opcodes. They send the drives nothing.
enum dp_megaraid_question {
    DP_MEGARAID_CONTROLLER = 0x01010000,
    DP_MEGARAID_DRIVES = 0x02010000,
    DP_MEGARAID_CONFIGURATION = 0x04010000,
};
bool dp_megaraid_ask(uint16_t host, enum dp_megaraid_question opcode, uint8_t *reply,
                     size_t size_bytes, struct dp_error *error);

#endif
