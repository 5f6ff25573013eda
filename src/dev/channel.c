// SPDX-License-Identifier: BSD-2-Clause
// Running commands with retries.
#include "dev/channel.h"

#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/signals.h"
#include "dev/disk.h"
#include "transport/sgio.h"

bool dp_channel_open(const struct dp_disk *disk, struct dp_channel *channel, struct dp_error *error)
{
    *channel = (struct dp_channel){.disk = disk, .lost_write = disk->channel.lost_write};
    struct dp_error ignored;
    if (disk->host.block_node[0] != '\0')
        channel->transport = dp_sgio_open(disk->host.block_node, disk->options.writable, &ignored);
    if (channel->transport == NULL)
        channel->transport = disk->channel.transport->clone(disk->channel.transport, error);
    return channel->transport != NULL;
}

void dp_channel_close(struct dp_channel *channel)
{
    if (channel->transport != NULL)
        channel->transport->close(channel->transport);
    channel->transport = NULL;
}

bool dp_channel_is_hung(const struct dp_channel *channel)
{
    enum { MOST_TIMEOUTS = 3 };
    return channel->disk->permits == 0 && channel->timeouts_in_a_row >= MOST_TIMEOUTS;
}

static bool may_wait_again(const struct dp_channel *channel)
{
    return channel->disk->permits != 0 || !(dp_channel_is_hung(channel) || dp_stop_requested());
}

struct retry_rule {
    uint64_t *counter;
    unsigned most;
    unsigned first_pause_ms; // doubles each time
};

static struct retry_rule retry_rule_for(struct dp_channel *channel,
                                        const struct dp_request *request,
                                        const struct dp_outcome *outcome)
{
    struct dp_retries *retries = &channel->retries;
    const enum dp_outcome_kind kind = outcome->kind;
    // These two mean that the command was not run, so any command may be sent again.
    if (kind == DP_OUT_ATTENTION)
        return (struct retry_rule){&retries->attention, 16, 0};
    if (kind == DP_OUT_BUSY)
        return (struct retry_rule){&retries->busy, 12, 5};
    // A second format would restart the first, and a second reassignment would use another spare.
    if (request->cdb[0] == DP_OP_FORMAT_UNIT || request->cdb[0] == DP_OP_REASSIGN_BLOCKS)
        return (struct retry_rule){0};
    if (kind == DP_OUT_LINK)
        return (struct retry_rule){&retries->link, 6, 5};
    if (kind == DP_OUT_LONG_CDB)
        return (struct retry_rule){&retries->link, 2, 5};
    // Each timeout resets the link, which hurts everyone else on it.
    if (kind == DP_OUT_TIMEOUT)
        return (struct retry_rule){&retries->timeout, may_wait_again(channel) ? 1 : 0, 100};
    // Nothing says that the drive ever saw it, so it gets as many tries as after a link error.
    if (dp_outcome_lacks_sense(outcome))
        return (struct retry_rule){&retries->unexplained, 6, 1};
    return (struct retry_rule){&retries->unexplained, kind == DP_OUT_UNEXPLAINED ? 2 : 0, 1};
}

static struct dp_outcome send_once(struct dp_channel *channel, const struct dp_request *request)
{
    const struct dp_open_options *options = &channel->disk->options;
    struct dp_reply reply;
    channel->transport->execute(channel->transport, request, &reply);
    if (options->observe != NULL)
        options->observe(options->observer, channel->disk, request, &reply);
    const struct dp_outcome outcome = dp_outcome_of(request, &reply);
    channel->latest = outcome;
    // It says so only once, to whichever command comes next.
    if (outcome.sense.deferred && outcome.sense.code.key > DP_KEY_RECOVERED &&
        (channel->disk->permits & DP_PERMIT_WRITE))
        *channel->lost_write = true;
    channel->timeouts_in_a_row =
        outcome.kind == DP_OUT_TIMEOUT ? channel->timeouts_in_a_row + 1 : 0;
    return outcome;
}

// TUPLE_STRIDE is the distance between tuples, or 0 if none are asked for.
static struct dp_outcome read_once(struct dp_channel *channel, const struct dp_request *request,
                                   size_t tuple_stride)
{
    // A stale buffer holds the last command's good blocks, and a residual of 0 proves nothing.
    for (size_t end = tuple_stride; tuple_stride != 0 && end <= request->data_bytes;
         end += tuple_stride)
        dp_put_be64(request->data_in + end - DP_TUPLE_BYTES, DP_UNFILLED_TUPLE);
    struct dp_outcome outcome = send_once(channel, request);
    if (outcome.kind != DP_OUT_GOOD)
        return outcome;
    bool whole = outcome.residual_bytes == 0;
    for (size_t end = tuple_stride; tuple_stride != 0 && end <= request->data_bytes;
         end += tuple_stride)
        whole &= dp_get_be64(request->data_in + end - DP_TUPLE_BYTES) != DP_UNFILLED_TUPLE;
    outcome.kind = whole ? DP_OUT_GOOD : DP_OUT_LINK;
    return outcome;
}

static struct dp_outcome run(struct dp_channel *channel, struct dp_request request, bool whole,
                             size_t tuple_stride)
{
    if (!dp_permits_allow(channel->disk->permits, &request))
        return (struct dp_outcome){.kind = DP_OUT_UNPERMITTED};
    if (dp_channel_is_hung(channel) && request.cdb[0] != DP_OP_TEST_UNIT_READY)
        return (struct dp_outcome){.kind = DP_OUT_TIMEOUT, .host_status = DP_HOST_TIME_OUT};
    if (request.timeout_s == 0)
        request.timeout_s = channel->disk->options.timeout_s;
    unsigned tries[DP_OUT_GONE + 1] = {0};
    for (;;) {
        const struct dp_outcome outcome =
            whole ? read_once(channel, &request, tuple_stride) : send_once(channel, &request);
        const struct retry_rule rule = retry_rule_for(channel, &request, &outcome);
        if (rule.counter == NULL || tries[outcome.kind] >= rule.most)
            return outcome;
        ++*rule.counter;
        dp_sleep_ms((uint64_t)rule.first_pause_ms << tries[outcome.kind]++);
    }
}

struct dp_outcome dp_channel_run(struct dp_channel *channel, const struct dp_request *request)
{
    return run(channel, *request, false, 0);
}

size_t dp_channel_fetch(struct dp_channel *channel, struct dp_request request,
                        struct dp_outcome *outcome)
{
    memset(request.data_in, 0, request.data_bytes);
    const struct dp_outcome got = dp_channel_run(channel, &request);
    if (outcome != NULL)
        *outcome = got;
    return got.kind == DP_OUT_GOOD ? request.data_bytes - got.residual_bytes : 0;
}

static bool carries_tuples(const struct dp_disk *disk, enum dp_protect protect)
{
    return disk->format.type != 0 && (protect != DP_PROTECT_PLAIN || disk->pi_in_sector);
}

size_t dp_disk_block_bytes(const struct dp_disk *disk, enum dp_protect protect)
{
    return carries_tuples(disk, protect) ? dp_pi_wire_bytes(&disk->format)
                                         : disk->format.block_bytes;
}

struct dp_request dp_disk_request(const struct dp_disk *disk, enum dp_block_verb verb,
                                  const struct dp_io *io)
{
    const enum dp_protect protect = disk->pi_in_sector ? DP_PROTECT_PLAIN : io->protect;
    const uint8_t usual_bytes = disk->short_cdbs ? 10 : 16;
    const struct dp_block_command command = {
        .verb = verb,
        .cdb_bytes = disk->capacity.pi_type == 2 && protect != DP_PROTECT_PLAIN ? 32 : usual_bytes,
        .lba = io->lba,
        .blocks = io->blocks,
        .protect = protect,
        .fua = io->fua,
        .ref_tag = (uint32_t)dp_pi_expected_ref(&disk->format, &io->tags, io->lba),
        .app_tag = io->tags.app_tag,
        .app_mask = io->tags.app_mask,
    };
    struct dp_request request = dp_cdb_blocks(&command);
    if (verb != DP_VERB_VERIFY)
        request.data_bytes = io->blocks * dp_disk_block_bytes(disk, io->protect);
    return request;
}

struct dp_outcome dp_channel_read(struct dp_channel *channel, const struct dp_io *io,
                                  uint8_t *buffer)
{
    const struct dp_disk *disk = channel->disk;
    struct dp_request request = dp_disk_request(disk, DP_VERB_READ, io);
    request.data_in = buffer;
    const size_t tuple_stride = dp_pi_interval_bytes(&disk->format) + DP_TUPLE_BYTES;
    const bool watched = disk->kind != DP_TARGET_IMAGE && carries_tuples(disk, io->protect);
    struct dp_outcome outcome = run(channel, request, true, watched ? tuple_stride : 0);
    if (outcome.kind == DP_OUT_ILLEGAL && io->fua) {
        // FUA is optional, and a read from the drive's cache is better than none.
        struct dp_io cached = *io;
        cached.fua = false;
        request = dp_disk_request(disk, DP_VERB_READ, &cached);
        request.data_in = buffer;
        outcome = run(channel, request, true, watched ? tuple_stride : 0);
    }
    return outcome;
}

static struct dp_outcome send_blocks(struct dp_channel *channel, enum dp_block_verb verb,
                                     const struct dp_io *io, const uint8_t *buffer)
{
    struct dp_request request = dp_disk_request(channel->disk, verb, io);
    request.data_out = buffer;
    return dp_channel_run(channel, &request);
}

struct dp_outcome dp_channel_write(struct dp_channel *channel, const struct dp_io *io,
                                   const uint8_t *buffer)
{
    return send_blocks(channel, DP_VERB_WRITE, io, buffer);
}

struct dp_outcome dp_channel_verify(struct dp_channel *channel, const struct dp_io *io)
{
    return send_blocks(channel, DP_VERB_VERIFY, io, NULL);
}

struct dp_outcome dp_channel_compare(struct dp_channel *channel, const struct dp_io *io,
                                     const uint8_t *buffer)
{
    return send_blocks(channel, DP_VERB_COMPARE, io, buffer);
}
