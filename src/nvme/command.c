// SPDX-License-Identifier: BSD-2-Clause
// The dwords of each command.
#include "nvme/command.h"

#include "base/bytes.h"

enum { CHECK_REF = 26, CHECK_APP = 27, CHECK_GUARD = 28, PRACT = 29, FUA = 30 };

static uint32_t bit(bool set, unsigned position)
{
    return (uint32_t)set << position;
}

struct dp_nvme_request dp_nvme_io(const struct dp_nvme_io *io)
{
    return (struct dp_nvme_request){.dwords = {
                                        [0] = io->opcode,
                                        [1] = io->nsid,
                                        [2] = io->first_tags.high,
                                        [3] = (uint32_t)(io->first_tags.low >> 32),
                                        [10] = (uint32_t)io->blocks.lba,
                                        [11] = (uint32_t)(io->blocks.lba >> 32),
                                        [12] = (uint16_t)(io->blocks.count - 1) |
                                               bit(io->checks & DP_FIELD_REF, CHECK_REF) |
                                               bit(io->checks & DP_FIELD_APP, CHECK_APP) |
                                               bit(io->checks & DP_FIELD_GUARD, CHECK_GUARD) |
                                               bit(io->pi_by_drive, PRACT) | bit(io->fua, FUA),
                                        [14] = (uint32_t)io->first_tags.low,
                                        [15] = (uint32_t)io->app_mask << 16 | io->app_tag,
                                    }};
}

struct dp_nvme_request dp_nvme_flush(uint32_t nsid)
{
    return (struct dp_nvme_request){.dwords = {DP_NVME_FLUSH, nsid}};
}

bool dp_nvme_writes_tuples(const struct dp_nvme_request *request)
{
    return !request->admin && dp_nvme_opcode(request) == DP_NVME_WRITE &&
           !(request->dwords[12] & bit(true, PRACT));
}

static struct dp_nvme_request fetch(bool admin, uint8_t opcode, uint32_t nsid, uint32_t dword_10,
                                    uint8_t *reply, size_t size_bytes)
{
    struct dp_nvme_request request = {
        .admin = admin, .dwords = {opcode, nsid, [10] = dword_10}, .data_bytes = size_bytes};
    request.data = reply;
    return request;
}

struct dp_nvme_request dp_nvme_identify(enum dp_nvme_subject subject, uint32_t nsid, uint8_t *reply)
{
    return fetch(true, DP_NVME_IDENTIFY, nsid, subject, reply, DP_NVME_IDENTIFY_BYTES);
}

struct dp_nvme_request dp_nvme_get_log(enum dp_nvme_log log, uint8_t *reply, size_t size_bytes)
{
    return fetch(true, DP_NVME_GET_LOG_PAGE, DP_NVME_ALL_NAMESPACES,
                 (uint32_t)(size_bytes / 4 - 1) << 16 | log, reply, size_bytes);
}

struct dp_nvme_request dp_nvme_get_error_recovery(uint32_t nsid)
{
    enum { ERROR_RECOVERY = 0x05 };
    return fetch(true, DP_NVME_GET_FEATURES, nsid, ERROR_RECOVERY, NULL, 0);
}

struct dp_nvme_request dp_nvme_reservation_report(uint32_t nsid, bool extended, uint8_t *reply,
                                                  size_t size_bytes)
{
    struct dp_nvme_request request = fetch(false, DP_NVME_RESERVATION_REPORT, nsid,
                                           (uint32_t)(size_bytes / 4 - 1), reply, size_bytes);
    request.dwords[11] = extended;
    return request;
}

struct dp_nvme_request dp_nvme_format(uint32_t nsid, struct dp_nvme_format format)
{
    const uint32_t index = (format.index & 0x0FU) | (format.index & 0x30U) << 8;
    return fetch(true, DP_NVME_FORMAT, nsid,
                 index | bit(format.interleaved, 4) | (uint32_t)format.type << 5 |
                     bit(format.tuple_first, 8),
                 NULL, 0);
}

void dp_nvme_encode(const struct dp_nvme_request *request, uint8_t entry[DP_NVME_ENTRY_BYTES])
{
    for (size_t i = 0; i < DP_NVME_DWORDS; i++)
        dp_put_le32(entry + 4 * i, request->dwords[i]);
    entry[2] = !request->admin;
}
