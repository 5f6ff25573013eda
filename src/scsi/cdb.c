// SPDX-License-Identifier: BSD-2-Clause
// Building CDBs.
#include "scsi/cdb.h"

#include "base/bytes.h"

static const struct {
    uint8_t opcode_10, opcode_16, action_32;
    enum dp_direction direction;
} verbs[] = {
    [DP_CDB_READ] = {DP_OP_READ_10, DP_OP_READ_16, DP_ACTION_READ_32, DP_DATA_IN},
    [DP_CDB_WRITE] = {DP_OP_WRITE_10, DP_OP_WRITE_16, DP_ACTION_WRITE_32, DP_DATA_OUT},
    [DP_CDB_VERIFY] = {DP_OP_VERIFY_10, DP_OP_VERIFY_16, DP_ACTION_VERIFY_32, DP_NO_DATA},
    [DP_CDB_COMPARE] = {DP_OP_VERIFY_10, DP_OP_VERIFY_16, DP_ACTION_VERIFY_32, DP_DATA_OUT},
};

static uint8_t block_flags(const struct dp_block_command *command)
{
    // VERIFY has no FUA bit: it always goes to the medium.
    const bool fua =
        command->fua && (command->verb == DP_CDB_READ || command->verb == DP_CDB_WRITE);
    return (uint8_t)(command->protect << 5 | (fua ? 0x08U : 0) |
                     (command->verb == DP_CDB_COMPARE ? 0x02U : 0));
}

static void fill_32(const struct dp_block_command *command, uint8_t *cdb)
{
    cdb[0] = DP_OP_VARIABLE_LENGTH;
    cdb[7] = 0x18;
    dp_put_be16(cdb + 8, verbs[command->verb].action_32);
    cdb[10] = block_flags(command);
    dp_put_be64(cdb + 12, command->lba);
    dp_put_be32(cdb + 20, command->ref_tag);
    dp_put_be16(cdb + 24, command->app_tag);
    dp_put_be16(cdb + 26, command->app_mask);
    dp_put_be32(cdb + 28, command->blocks);
}

struct dp_request dp_cdb_blocks(const struct dp_block_command *command)
{
    struct dp_request request = {.cdb_bytes = command->cdb_bytes,
                                 .direction = verbs[command->verb].direction};
    uint8_t *cdb = request.cdb;
    if (command->cdb_bytes == 32) {
        fill_32(command, cdb);
    } else if (command->cdb_bytes == 16) {
        cdb[0] = verbs[command->verb].opcode_16;
        cdb[1] = block_flags(command);
        dp_put_be64(cdb + 2, command->lba);
        dp_put_be32(cdb + 10, command->blocks);
    } else {
        cdb[0] = verbs[command->verb].opcode_10;
        cdb[1] = block_flags(command);
        dp_put_be32(cdb + 2, (uint32_t)command->lba);
        dp_put_be16(cdb + 7, (uint16_t)command->blocks);
    }
    return request;
}

enum dp_protect_code dp_cdb_protect_code(const uint8_t *cdb)
{
    return (enum dp_protect_code)(cdb[cdb[0] == DP_OP_VARIABLE_LENGTH ? 10 : 1] >> 5);
}

struct dp_request dp_cdb_data_in(enum dp_opcode opcode, uint8_t cdb_bytes, uint8_t *buffer,
                                 size_t size_bytes)
{
    struct dp_request request = {
        .cdb = {(uint8_t)opcode}, .cdb_bytes = cdb_bytes, .direction = DP_DATA_IN};
    request.data_in = buffer;
    request.data_bytes = size_bytes;
    return request;
}

struct dp_request dp_cdb_test_unit_ready(void)
{
    return (struct dp_request){.cdb = {DP_OP_TEST_UNIT_READY}, .cdb_bytes = 6};
}

struct dp_request dp_cdb_start_unit(void)
{
    return (struct dp_request){.cdb = {DP_OP_START_STOP_UNIT, 0, 0, 0, 0x01}, .cdb_bytes = 6};
}

struct dp_request dp_cdb_synchronize_cache(void)
{
    // The 10-byte form needs no capability, and with a count of 0 it covers a disk of any size.
    return (struct dp_request){.cdb = {DP_OP_SYNCHRONIZE_CACHE_10}, .cdb_bytes = 10};
}

struct dp_request dp_cdb_request_sense(uint8_t *buffer, uint8_t size_bytes)
{
    struct dp_request request = dp_cdb_data_in(DP_OP_REQUEST_SENSE, 6, buffer, size_bytes);
    request.cdb[4] = size_bytes;
    return request;
}

struct dp_request dp_cdb_inquiry(uint8_t *buffer, uint8_t size_bytes)
{
    struct dp_request request = dp_cdb_data_in(DP_OP_INQUIRY, 6, buffer, size_bytes);
    request.cdb[4] = size_bytes;
    return request;
}

struct dp_request dp_cdb_vpd(uint8_t page, uint8_t *buffer, uint16_t size_bytes)
{
    struct dp_request request = dp_cdb_data_in(DP_OP_INQUIRY, 6, buffer, size_bytes);
    request.cdb[1] = 0x01;
    request.cdb[2] = page;
    dp_put_be16(request.cdb + 3, size_bytes);
    return request;
}

struct dp_request dp_cdb_read_capacity_10(uint8_t buffer[8])
{
    return dp_cdb_data_in(DP_OP_READ_CAPACITY_10, 10, buffer, 8);
}

struct dp_request dp_cdb_read_capacity_16(uint8_t buffer[32])
{
    struct dp_request request = dp_cdb_data_in(DP_OP_SERVICE_ACTION_IN, 16, buffer, 32);
    request.cdb[1] = DP_ACTION_READ_CAPACITY_16;
    dp_put_be32(request.cdb + 10, 32);
    return request;
}

struct dp_request dp_cdb_mode_sense(uint8_t page, uint8_t *buffer, uint16_t size_bytes)
{
    struct dp_request request = dp_cdb_data_in(DP_OP_MODE_SENSE_10, 10, buffer, size_bytes);
    request.cdb[1] = 0x10; // LLBAA
    request.cdb[2] = page;
    dp_put_be16(request.cdb + 7, size_bytes);
    return request;
}
