// SPDX-License-Identifier: BSD-2-Clause
// The list of commands that each permit lets through.
#include "base/bytes.h"
#include "dev/scsi/scsi.h"
#include "scsi/ata.h"
#include "scsi/shorten.h"

// Whatever is not listed never passes.
static const struct {
    uint8_t opcode;
    uint16_t action;
    unsigned needs;
} known[] = {
    {DP_OP_READ_16, 0, 0},
    {DP_OP_READ_10, 0, 0},
    {DP_OP_READ_6, 0, 0},
    {DP_OP_VARIABLE_LENGTH, DP_ACTION_READ_32, 0},
    {DP_OP_VERIFY_16, 0, 0},
    {DP_OP_VERIFY_10, 0, 0},
    {DP_OP_VARIABLE_LENGTH, DP_ACTION_VERIFY_32, 0},
    {DP_OP_TEST_UNIT_READY, 0, 0},
    {DP_OP_REQUEST_SENSE, 0, 0},
    {DP_OP_INQUIRY, 0, 0},
    {DP_OP_READ_CAPACITY_10, 0, 0},
    {DP_OP_SERVICE_ACTION_IN, DP_ACTION_READ_CAPACITY_16, 0},
    {DP_OP_SERVICE_ACTION_IN, DP_ACTION_GET_LBA_STATUS, 0},
    {DP_OP_MODE_SENSE_10, 0, 0},
    {DP_OP_MODE_SENSE_6, 0, 0},
    {DP_OP_LOG_SENSE, 0, 0},
    {DP_OP_READ_DEFECT_DATA_10, 0, 0},
    {DP_OP_READ_DEFECT_DATA_12, 0, 0},
    {DP_OP_PERSISTENT_RESERVE_IN, 0, 0},
    {DP_OP_WRITE_16, 0, DP_PERMIT_WRITE},
    {DP_OP_WRITE_10, 0, DP_PERMIT_WRITE},
    {DP_OP_VARIABLE_LENGTH, DP_ACTION_WRITE_32, DP_PERMIT_WRITE},
    {DP_OP_SYNCHRONIZE_CACHE_10, 0, DP_PERMIT_WRITE},
    {DP_OP_WRITE_LONG_10, 0, DP_PERMIT_MARK},
    {DP_OP_SERVICE_ACTION_OUT, DP_ACTION_WRITE_LONG_16, DP_PERMIT_MARK},
    {DP_OP_REASSIGN_BLOCKS, 0, DP_PERMIT_REASSIGN},
    {DP_OP_FORMAT_UNIT, 0, DP_PERMIT_FORMAT},
    {DP_OP_MODE_SELECT_10, 0, DP_PERMIT_FORMAT},
    {DP_OP_MODE_SELECT_6, 0, DP_PERMIT_FORMAT},
    {DP_OP_START_STOP_UNIT, 0, DP_PERMIT_START},
};

static uint16_t service_action(const uint8_t *cdb)
{
    if (cdb[0] == DP_OP_VARIABLE_LENGTH)
        return dp_get_be16(cdb + 8);
    return cdb[0] == DP_OP_SERVICE_ACTION_IN || cdb[0] == DP_OP_SERVICE_ACTION_OUT ? cdb[1] & 0x1F
                                                                                   : 0;
}

static bool writes_tuples(const uint8_t *cdb, unsigned needs)
{
    return needs == DP_PERMIT_WRITE && dp_cdb_protect_code(cdb) != DP_CODE_PLAIN;
}

bool dp_scsi_permits_allow(unsigned permits, const struct dp_request *request)
{
    const uint16_t action = service_action(request->cdb);
    for (size_t i = 0; i < DP_COUNT(known); i++) {
        if (known[i].opcode == request->cdb[0] && known[i].action == action)
            return (known[i].needs & ~permits) == 0 &&
                   ((permits & DP_PERMIT_WRITE_PI) || !writes_tuples(request->cdb, known[i].needs));
    }
    return dp_cdb_is_ata_question(request->cdb);
}
