// SPDX-License-Identifier: BSD-2-Clause
// Sending NVMe commands, within the permits.
#include "base/bytes.h"
#include "dev/nvme/nvme.h"

// What stands in a tuple's place before a read. No stored tuple is likely to begin so.
#define UNFILLED_TUPLE 0xD95CA7E1B0F3468DULL

static unsigned permits_for(const struct dp_disk *disk, const struct dp_nvme_request *request)
{
    const uint8_t opcode = dp_nvme_opcode(request);
    if (request->admin && opcode != DP_NVME_FORMAT)
        return opcode == DP_NVME_IDENTIFY || opcode == DP_NVME_GET_LOG_PAGE ||
                       opcode == DP_NVME_GET_FEATURES
                   ? 0
                   : UINT_MAX;
    // The kernel lets an admin command reach any namespace, or all.
    if (request->dwords[1] != disk->names.nsid)
        return UINT_MAX;
    if (request->admin)
        return DP_PERMIT_FORMAT;
    switch (opcode) {
    case DP_NVME_READ:
    case DP_NVME_VERIFY:
    case DP_NVME_COMPARE:
    case DP_NVME_RESERVATION_REPORT:
        return 0;
    case DP_NVME_FLUSH:
    case DP_NVME_WRITE:
        return DP_PERMIT_WRITE |
               (disk->format.type != 0 && dp_nvme_writes_tuples(request) ? DP_PERMIT_WRITE_PI : 0U);
    case DP_NVME_WRITE_UNCORRECTABLE:
        return DP_PERMIT_MARK;
    default:
        return UINT_MAX;
    }
}

bool dp_nvme_permits_allow(const struct dp_disk *disk, const struct dp_nvme_request *request)
{
    const unsigned needed = permits_for(disk, request);
    return needed != UINT_MAX && (needed & ~disk->permits) == 0;
}

struct sending {
    const struct dp_nvme_request *request;
    uint32_t *result; // or NULL
};

static void observe(const struct dp_disk *disk, const struct dp_nvme_request *request,
                    const struct dp_nvme_reply *reply, struct dp_outcome outcome)
{
    uint8_t entry[DP_NVME_ENTRY_BYTES];
    uint8_t result[sizeof reply->result];
    dp_nvme_encode(request, entry);
    dp_put_le32(result, reply->result);
    // Only admin commands tell of the drive. One without data has its answer in the completion.
    const bool describes = request->admin && outcome.kind == DP_OUT_GOOD;
    const struct dp_exchange exchange = {
        .command = entry,
        .command_bytes = sizeof entry,
        .outcome = outcome,
        .status = reply->status,
        .data = request->data_bytes != 0 ? request->data : result,
        .data_bytes = !describes                 ? 0
                      : request->data_bytes != 0 ? request->data_bytes
                                                 : sizeof result,
    };
    disk->options.observe(disk->options.observer, disk, &exchange);
}

static struct dp_outcome send_once(struct dp_channel *channel, const void *context)
{
    const struct sending *sending = context;
    struct dp_nvme_transport *transport = ((struct dp_nvme_channel *)channel->transport)->transport;
    struct dp_nvme_request request = *sending->request;
    struct dp_nvme_reply reply;
    if (request.timeout_s == 0)
        request.timeout_s = channel->disk->options.timeout_s;
    transport->execute(transport, &request, &reply);
    const struct dp_outcome outcome = dp_nvme_outcome(&request, &reply);
    if (sending->result != NULL)
        *sending->result = reply.result;
    if (channel->disk->options.observe != NULL)
        observe(channel->disk, &request, &reply, outcome);
    return outcome;
}

// A stale buffer holds the last command's good tuples. Linux 6.12 leaves them there if none come;
// 6.1 makes them zeros, which only the probe can tell from stored ones.
static struct dp_outcome read_once(struct dp_channel *channel, const void *context)
{
    const struct dp_nvme_request *request = ((const struct sending *)context)->request;
    const struct dp_pi_format *format = &channel->disk->format;
    const bool apart = request->metadata_bytes != 0;
    uint8_t *buffer = apart ? request->metadata : request->data;
    const size_t size_bytes = apart ? request->metadata_bytes : request->data_bytes;
    const size_t left_out = apart ? format->block_bytes : 0;
    const size_t first = dp_pi_tuple_offset(format, 0) - left_out;
    const size_t stride = dp_pi_wire_bytes(format) - left_out;
    for (size_t at = first; at < size_bytes; at += stride)
        dp_put_be64(buffer + at, UNFILLED_TUPLE);
    struct dp_outcome outcome = send_once(channel, context);
    for (size_t at = first; outcome.kind == DP_OUT_GOOD && at < size_bytes; at += stride) {
        if (dp_get_be64(buffer + at) == UNFILLED_TUPLE)
            outcome.kind = DP_OUT_LINK;
    }
    return outcome;
}

static struct dp_outcome run(struct dp_channel *channel, struct sending sending, bool reads_tuples)
{
    const struct dp_nvme_request *request = sending.request;
    const struct dp_native_command command = {
        .send = reads_tuples ? read_once : send_once,
        .request = &sending,
        .permitted = dp_nvme_permits_allow(channel->disk, request),
        .repeatable = !request->admin || dp_nvme_opcode(request) != DP_NVME_FORMAT,
        .tests_readiness = request->admin && dp_nvme_opcode(request) == DP_NVME_IDENTIFY &&
                           request->dwords[10] == DP_NVME_ID_NAMESPACE,
    };
    return dp_channel_send(channel, &command);
}

struct dp_outcome dp_nvme_run(struct dp_channel *channel, const struct dp_nvme_request *request)
{
    return run(channel, (struct sending){request, NULL}, false);
}

struct dp_outcome dp_nvme_read_tuples(struct dp_channel *channel,
                                      const struct dp_nvme_request *request)
{
    return run(channel, (struct sending){request, NULL}, true);
}

struct dp_outcome dp_nvme_fetch(struct dp_channel *channel, struct dp_nvme_request request,
                                uint32_t *result)
{
    struct sending sending = {.request = &request};
    sending.result = result;
    if (request.data_bytes != 0)
        memset(request.data, 0, request.data_bytes);
    return run(channel, sending, false);
}

struct dp_shown_command dp_nvme_show(const char *name, const struct dp_nvme_request *request)
{
    uint8_t entry[DP_NVME_ENTRY_BYTES];
    dp_nvme_encode(request, entry);
    return (struct dp_shown_command){.name = name, .bytes = dp_format_hex(entry, sizeof entry)};
}
