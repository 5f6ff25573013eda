// SPDX-License-Identifier: BSD-2-Clause
// One SCSI command, and the raw reply to it.
#ifndef DP_SCSI_REQUEST_H
#define DP_SCSI_REQUEST_H

#include <stddef.h>
#include <stdint.h>

#define DP_MAX_CDB_BYTES 32
#define DP_MAX_SENSE_BYTES 96

enum dp_direction {
    DP_NO_DATA,
    DP_DATA_IN,
    DP_DATA_OUT,
};

struct dp_request {
    uint8_t cdb[DP_MAX_CDB_BYTES];
    uint8_t cdb_bytes;
    enum dp_direction direction;
    uint8_t *data_in;
    const uint8_t *data_out;
    size_t data_bytes;
    uint32_t timeout_s; // 0 for the disk's usual timeout
};

enum dp_scsi_status {
    DP_SCSI_GOOD = 0x00,
    DP_SCSI_CHECK_CONDITION = 0x02,
    DP_SCSI_BUSY = 0x08,
    DP_SCSI_RESERVATION_CONFLICT = 0x18,
    DP_SCSI_TASK_SET_FULL = 0x28,
    DP_SCSI_TASK_ABORTED = 0x40,
};

// Linux's DID_* codes.
enum dp_host_status {
    DP_HOST_OK = 0x00,
    DP_HOST_NO_CONNECT = 0x01,
    DP_HOST_BUS_BUSY = 0x02,
    DP_HOST_TIME_OUT = 0x03,
    DP_HOST_BAD_TARGET = 0x04,
    DP_HOST_ABORT = 0x05,
    DP_HOST_ERROR = 0x07,
    DP_HOST_RESET = 0x08,
    DP_HOST_SOFT_ERROR = 0x0B,
    DP_HOST_TRANSPORT_DISRUPTED = 0x0E,
    DP_HOST_TRANSPORT_FAILFAST = 0x0F,
    DP_HOST_TARGET_FAILURE = 0x10,
    DP_HOST_MEDIUM_ERROR = 0x13,
};

const char *dp_host_status_meaning(uint8_t host_status);

// Sense data may come with any host status, so both are always kept. All zeros is success.
struct dp_reply {
    int os_error; // the errno if the command never left; the rest is then zero
    uint8_t status;
    uint8_t host_status;
    uint8_t sense_bytes;
    uint8_t sense[DP_MAX_SENSE_BYTES];
    size_t residual_bytes; // as the driver reports it: 0 does not prove that data moved
};

#endif
