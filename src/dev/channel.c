// SPDX-License-Identifier: BSD-2-Clause
// Running commands with retries.
#include "dev/channel.h"

#include "base/clock.h"
#include "base/signals.h"
#include "dev/device.h"

bool dp_channel_open(const struct dp_disk *disk, struct dp_channel *channel, struct dp_error *error)
{
    *channel = (struct dp_channel){.disk = disk, .lost_write = disk->channel.lost_write};
    return disk->ops->clone(disk, channel, error);
}

void dp_channel_close(struct dp_channel *channel)
{
    if (channel->transport != NULL)
        channel->disk->ops->close(channel);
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
                                        const struct dp_native_command *command,
                                        const struct dp_outcome *outcome)
{
    struct dp_retries *retries = &channel->retries;
    const enum dp_outcome_kind kind = outcome->kind;
    // These two mean that the command was not run, so any command may be sent again.
    if (kind == DP_OUT_ATTENTION)
        return (struct retry_rule){&retries->attention, 16, 0};
    if (kind == DP_OUT_BUSY)
        return (struct retry_rule){&retries->busy, 12, 5};
    if (!command->repeatable)
        return (struct retry_rule){0};
    if (kind == DP_OUT_LINK)
        return (struct retry_rule){&retries->link, 6, 5};
    if (kind == DP_OUT_LONG_CDB)
        return (struct retry_rule){&retries->link, 2, 5};
    // Each timeout resets the link, which hurts everyone else on it.
    if (kind == DP_OUT_TIMEOUT)
        return (struct retry_rule){&retries->timeout, may_wait_again(channel) ? 1 : 0, 100};
    // Nothing says that the drive ever saw it, so it gets as many tries as after a link error.
    if (dp_outcome_lacks_reason(outcome))
        return (struct retry_rule){&retries->unexplained, 6, 1};
    return (struct retry_rule){&retries->unexplained, kind == DP_OUT_UNEXPLAINED ? 2 : 0, 1};
}

struct dp_outcome dp_channel_send(struct dp_channel *channel,
                                  const struct dp_native_command *command)
{
    enum { HOST_STATUS_TIME_OUT = 0x03 };
    if (!command->permitted)
        return (struct dp_outcome){.kind = DP_OUT_UNPERMITTED};
    if (dp_channel_is_hung(channel) && !command->tests_readiness)
        return (struct dp_outcome){.kind = DP_OUT_TIMEOUT, .host_status = HOST_STATUS_TIME_OUT};
    unsigned tries[DP_OUT_GONE + 1] = {0};
    for (;;) {
        struct dp_outcome outcome = command->send(channel, command->request);
        outcome.native.protocol = (uint8_t)channel->disk->protocol;
        channel->latest = outcome;
        channel->timeouts_in_a_row =
            outcome.kind == DP_OUT_TIMEOUT ? channel->timeouts_in_a_row + 1 : 0;
        const struct retry_rule rule = retry_rule_for(channel, command, &outcome);
        if (rule.counter == NULL || tries[outcome.kind] >= rule.most)
            return outcome;
        ++*rule.counter;
        dp_sleep_ms((uint64_t)rule.first_pause_ms << tries[outcome.kind]++);
    }
}

static unsigned permits_for(const struct dp_disk *disk, const struct dp_op *op)
{
    const bool has_tuples = op->protect != DP_PROTECT_PLAIN && !disk->pi_in_sector;
    switch (op->verb) {
    case DP_VERB_READ:
    case DP_VERB_VERIFY:
    case DP_VERB_COMPARE:
    case DP_VERB_TEST_READY:
        return 0;
    case DP_VERB_WRITE:
        return DP_PERMIT_WRITE | (has_tuples ? DP_PERMIT_WRITE_PI : 0U);
    case DP_VERB_FLUSH:
        return DP_PERMIT_WRITE;
    case DP_VERB_MARK_UNREADABLE:
        return DP_PERMIT_MARK;
    case DP_VERB_REASSIGN:
        return DP_PERMIT_REASSIGN;
    case DP_VERB_START:
        return DP_PERMIT_START;
    }
    return UINT_MAX;
}

struct dp_outcome dp_channel_execute(struct dp_channel *channel, const struct dp_op *op)
{
    const struct dp_disk *disk = channel->disk;
    if ((permits_for(disk, op) & ~disk->permits) != 0)
        return (struct dp_outcome){.kind = DP_OUT_UNPERMITTED};
    const struct dp_outcome outcome = disk->ops->execute(channel, op);
    if (outcome.kind != DP_OUT_ILLEGAL || op->verb != DP_VERB_READ || !op->fua)
        return outcome;
    // FUA is optional, and a read from the drive's cache is better than none.
    struct dp_op cached = *op;
    cached.fua = false;
    return disk->ops->execute(channel, &cached);
}

struct dp_outcome dp_channel_read_block(struct dp_channel *channel, uint64_t lba, uint8_t *buffer)
{
    struct dp_op op = {.verb = DP_VERB_READ, .blocks = {lba, 1}};
    op.data = buffer;
    return dp_channel_execute(channel, &op);
}

struct dp_outcome dp_channel_allocation(struct dp_channel *channel, uint64_t lba,
                                        struct dp_lba_status *status)
{
    const struct dp_dev_ops *ops = channel->disk->ops;
    *status = (struct dp_lba_status){0};
    return ops->allocation != NULL ? ops->allocation(channel, lba, status)
                                   : (struct dp_outcome){.kind = DP_OUT_ILLEGAL};
}
