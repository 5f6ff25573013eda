// SPDX-License-Identifier: BSD-2-Clause
// Builders for the commands that identify a disk and move its blocks.
#ifndef DP_SCSI_CDB_H
#define DP_SCSI_CDB_H

#include <stdbool.h>

#include "scsi/request.h"

enum dp_opcode {
    DP_OP_TEST_UNIT_READY = 0x00,
    DP_OP_REQUEST_SENSE = 0x03,
    DP_OP_FORMAT_UNIT = 0x04,
    DP_OP_REASSIGN_BLOCKS = 0x07,
    DP_OP_INQUIRY = 0x12,
    DP_OP_START_STOP_UNIT = 0x1B,
    DP_OP_READ_CAPACITY_10 = 0x25,
    DP_OP_READ_10 = 0x28,
    DP_OP_WRITE_10 = 0x2A,
    DP_OP_VERIFY_10 = 0x2F,
    DP_OP_SYNCHRONIZE_CACHE_10 = 0x35,
    DP_OP_READ_DEFECT_DATA_10 = 0x37,
    DP_OP_WRITE_LONG_10 = 0x3F,
    DP_OP_LOG_SENSE = 0x4D,
    DP_OP_MODE_SELECT_10 = 0x55,
    DP_OP_MODE_SENSE_10 = 0x5A,
    DP_OP_PERSISTENT_RESERVE_IN = 0x5E,
    DP_OP_VARIABLE_LENGTH = 0x7F,
    DP_OP_READ_16 = 0x88,
    DP_OP_WRITE_16 = 0x8A,
    DP_OP_VERIFY_16 = 0x8F,
    DP_OP_SERVICE_ACTION_IN = 0x9E,
    DP_OP_SERVICE_ACTION_OUT = 0x9F,
    DP_OP_READ_DEFECT_DATA_12 = 0xB7,
};

enum dp_service_action {
    DP_ACTION_READ_32 = 0x09,
    DP_ACTION_VERIFY_32 = 0x0A,
    DP_ACTION_WRITE_32 = 0x0B,
    DP_ACTION_READ_CAPACITY_16 = 0x10,
    DP_ACTION_WRITE_LONG_16 = 0x11,
    DP_ACTION_GET_LBA_STATUS = 0x12,
};

// RDPROTECT, WRPROTECT and VRPROTECT. With any but the first, tuples travel with the data.
enum dp_protect_code {
    DP_CODE_PLAIN = 0,
    DP_CODE_CHECK_ALL = 1,
    DP_CODE_CHECK_NOTHING = 3,
    DP_CODE_CHECK_GUARD = 4,
    DP_CODE_RESERVED = 7, // only a device that ignores the field accepts it
};

enum dp_block_verb {
    DP_CDB_READ,
    DP_CDB_WRITE,
    DP_CDB_VERIFY,
    DP_CDB_COMPARE, // VERIFY with BYTCHK=1
};

struct dp_block_command {
    enum dp_block_verb verb;
    uint8_t cdb_bytes; // 10, 16 or 32
    uint64_t lba;
    uint32_t blocks;
    enum dp_protect_code protect;
    bool fua;
    // Only a 32-byte CDB carries these.
    uint32_t ref_tag;
    uint16_t app_tag;
    uint16_t app_mask;
};

// The caller attaches the data.
struct dp_request dp_cdb_blocks(const struct dp_block_command *command);

enum dp_protect_code dp_cdb_protect_code(const uint8_t *cdb);

// A request with this opcode that reads into BUFFER; the caller fills in the rest of the CDB.
struct dp_request dp_cdb_data_in(enum dp_opcode opcode, uint8_t cdb_bytes, uint8_t *buffer,
                                 size_t size_bytes);

struct dp_request dp_cdb_test_unit_ready(void);
struct dp_request dp_cdb_start_unit(void);
struct dp_request dp_cdb_synchronize_cache(void);
struct dp_request dp_cdb_request_sense(uint8_t *buffer, uint8_t size_bytes);
struct dp_request dp_cdb_inquiry(uint8_t *buffer, uint8_t size_bytes);
struct dp_request dp_cdb_vpd(uint8_t page, uint8_t *buffer, uint16_t size_bytes);
struct dp_request dp_cdb_read_capacity_10(uint8_t buffer[8]);
struct dp_request dp_cdb_read_capacity_16(uint8_t buffer[32]);
// Current values, with a block descriptor, long if the drive likes.
struct dp_request dp_cdb_mode_sense(uint8_t page, uint8_t *buffer, uint16_t size_bytes);

#endif
