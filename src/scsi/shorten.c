// SPDX-License-Identifier: BSD-2-Clause
// Rewriting commands in their shorter forms.
#include "scsi/shorten.h"

#include <string.h>

#include "base/bytes.h"
#include "base/macros.h"
#include "scsi/cdb.h"

enum { SHORT_HEADER_BYTES = 4, LONG_HEADER_BYTES = 8 };

static bool from_16_to_10(const uint8_t *cdb, uint8_t *shorter)
{
    const uint64_t lba = dp_get_be64(cdb + 2);
    const uint32_t blocks = dp_get_be32(cdb + 10);
    shorter[0] = (uint8_t)(cdb[0] - DP_OP_READ_16 + DP_OP_READ_10);
    shorter[1] = cdb[1];
    dp_put_be32(shorter + 2, (uint32_t)lba);
    dp_put_be16(shorter + 7, (uint16_t)blocks);
    return (cdb[0] == DP_OP_READ_16 || cdb[0] == DP_OP_WRITE_16 || cdb[0] == DP_OP_VERIFY_16) &&
           blocks <= UINT16_MAX && lba <= (1ULL << 32) - DP_MAX(blocks, 1);
}

// READ(6) has no flags, and its count of 0 means 256.
static bool from_10_to_6(const uint8_t *cdb, uint8_t *shorter)
{
    const uint32_t lba = dp_get_be32(cdb + 2);
    const uint16_t blocks = dp_get_be16(cdb + 7);
    shorter[0] = DP_OP_READ_6;
    dp_put_be24(shorter + 1, lba);
    shorter[4] = (uint8_t)blocks;
    return cdb[0] == DP_OP_READ_10 && cdb[1] == 0 && blocks >= 1 && blocks <= 256 &&
           lba <= (1U << 21) - blocks;
}

bool dp_cdb_shorten_blocks(struct dp_request *request)
{
    uint8_t shorter[DP_MAX_CDB_BYTES] = {0};
    const bool is_long = request->cdb_bytes == 16;
    if (request->cdb_bytes > 16 || !(is_long ? from_16_to_10 : from_10_to_6)(request->cdb, shorter))
        return false;
    memcpy(request->cdb, shorter, sizeof shorter);
    request->cdb_bytes = is_long ? 10 : 6;
    return true;
}

struct dp_request dp_cdb_shorten_mode_sense(const struct dp_request *request)
{
    const uint8_t size_bytes =
        (uint8_t)DP_MIN(request->data_bytes - (LONG_HEADER_BYTES - SHORT_HEADER_BYTES), 252);
    return (struct dp_request){.cdb = {DP_OP_MODE_SENSE_6, 0, request->cdb[2], 0, size_bytes},
                               .cdb_bytes = 6,
                               .direction = DP_DATA_IN,
                               .data_in = request->data_in,
                               .data_bytes = size_bytes};
}

size_t dp_widen_mode_data(uint8_t *bytes, size_t size_bytes)
{
    if (size_bytes < SHORT_HEADER_BYTES)
        return 0;
    uint8_t header[LONG_HEADER_BYTES] = {[2] = bytes[1], [3] = bytes[2], [7] = bytes[3]};
    dp_put_be16(header, (uint16_t)(bytes[0] + 3));
    memmove(bytes + LONG_HEADER_BYTES, bytes + SHORT_HEADER_BYTES, size_bytes - SHORT_HEADER_BYTES);
    memcpy(bytes, header, sizeof header);
    return size_bytes + LONG_HEADER_BYTES - SHORT_HEADER_BYTES;
}

struct dp_request dp_cdb_select_descriptor_6(uint64_t blocks, uint32_t block_bytes, bool save,
                                             uint8_t data[DP_MODE_SELECT_6_BYTES])
{
    enum { PF = 0x10, SP = 0x01 };
    dp_put_be32(data, DP_MODE_SELECT_6_BYTES - SHORT_HEADER_BYTES);
    dp_put_be32(data + 4, (uint32_t)DP_MIN(blocks, UINT32_MAX));
    dp_put_be32(data + 8, block_bytes & 0xFFFFFF);
    return (struct dp_request){
        .cdb = {DP_OP_MODE_SELECT_6, save ? PF | SP : PF, 0, 0, DP_MODE_SELECT_6_BYTES},
        .cdb_bytes = 6,
        .direction = DP_DATA_OUT,
        .data_out = data,
        .data_bytes = DP_MODE_SELECT_6_BYTES};
}
