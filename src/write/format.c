// SPDX-License-Identifier: BSD-2-Clause
// Starting a format and watching it.
#include "write/format.h"

#include <inttypes.h>

#include "base/clock.h"
#include "base/text.h"

const char *const dp_format_state_names[] = {"not-started", "formatting", "ended",
                                             "formatted",   "failed",     NULL};

// A format outlasts a reset of the link, so one failed question does not end the watch.
enum { MOST_FAILED_POLLS = 8 };

// Not every drive can save mode parameters.
static struct dp_outcome select_descriptor(struct dp_format_job *job,
                                           const struct dp_block_descriptor *descriptor)
{
    uint8_t data[DP_MODE_SELECT_BYTES];
    struct dp_request request = dp_cdb_select_descriptor(descriptor, true, data);
    const struct dp_outcome outcome = dp_channel_run(&job->disk->channel, &request);
    if (outcome.kind != DP_OUT_ILLEGAL)
        return outcome;
    request = dp_cdb_select_descriptor(descriptor, false, data);
    return dp_channel_run(&job->disk->channel, &request);
}

static bool select_size(struct dp_format_job *job)
{
    const struct dp_block_descriptor wanted = dp_format_wanted_descriptor(job);
    const struct dp_outcome outcome = select_descriptor(job, &wanted);
    if (outcome.kind == DP_OUT_ILLEGAL)
        return dp_fail(&job->error, DP_FAILED,
                       "%s does not take %" PRIu32 "-byte blocks (%s), and was not formatted; see "
                       "its manual for the sizes that it has",
                       job->disk->target, wanted.block_bytes,
                       dp_sense_describe(outcome.sense.code).text);
    return outcome.kind == DP_OUT_GOOD ||
           dp_fail_outcome(&job->error, &outcome, "choosing the block size of %s",
                           job->disk->target);
}

// Left selected, the new size would make some drives unreadable, and surprise the next format.
static bool put_size_back(struct dp_format_job *job)
{
    struct dp_block_descriptor old = job->selected;
    if (old.block_bytes == 0)
        old = (struct dp_block_descriptor){.block_bytes = job->before.format.block_bytes};
    return old.block_bytes != 0 && select_descriptor(job, &old).kind == DP_OUT_GOOD;
}

static bool is_lost_on_the_way(const struct dp_outcome *outcome)
{
    return dp_outcome_is_silence(outcome) || dp_outcome_lacks_sense(outcome) ||
           outcome->kind == DP_OUT_BUSY || outcome->kind == DP_OUT_ATTENTION;
}

static void explain_refusal(struct dp_format_job *job, const struct dp_outcome *outcome)
{
    // Without an answer, the format may have taken place after all.
    const bool size_is_as_before =
        !dp_format_selects_size(job) || (!is_lost_on_the_way(outcome) && put_size_back(job));
    if (outcome->kind == DP_OUT_ILLEGAL)
        dp_error_set(&job->error, DP_FAILED,
                     "%s refused FORMAT UNIT (%s), and was not formatted; %s", job->disk->target,
                     dp_sense_describe(outcome->sense.code).text,
                     job->order.fast ? "try without --fast"
                                     : "see 'dpscan info' and its manual for the formats it has");
    else
        dp_error_set_outcome(&job->error, outcome, "FORMAT UNIT on %s", job->disk->target);
    if (!size_is_as_before)
        DP_APPEND(job->error.message, " (the new block size stays selected)");
}

static bool says_formatting(const struct dp_sense *sense)
{
    enum { ASC_NOT_READY = 0x04, FORMAT_IN_PROGRESS = 0x04, OPERATION_IN_PROGRESS = 0x07 };
    return sense->valid && sense->code.asc == ASC_NOT_READY &&
           (sense->code.ascq == FORMAT_IN_PROGRESS || sense->code.ascq == OPERATION_IN_PROGRESS);
}

// Some drives give their progress only to REQUEST SENSE, and some say there alone that they are
// busy.
static struct dp_outcome ask_drive(struct dp_disk *disk)
{
    const struct dp_request test = dp_cdb_test_unit_ready();
    struct dp_outcome outcome = dp_channel_run(&disk->channel, &test);
    if (outcome.kind != DP_OUT_GOOD &&
        (!says_formatting(&outcome.sense) || outcome.sense.has_progress))
        return outcome;
    uint8_t reply[DP_MAX_SENSE_BYTES];
    const struct dp_sense sense = dp_sense_decode(
        reply, dp_channel_fetch(&disk->channel, dp_cdb_request_sense(reply, sizeof reply), NULL));
    if (says_formatting(&sense))
        outcome.sense = sense;
    return outcome;
}

static bool is_formatting(struct dp_disk *disk)
{
    const struct dp_outcome outcome = ask_drive(disk);
    return says_formatting(&outcome.sense);
}

void dp_format_start(struct dp_format_job *job)
{
    job->state = DP_FORMAT_FAILED;
    if (job->disk->state == DP_DISK_READY && !job->order.fast)
        job->old_data_crc = dp_format_sample_data(job->disk);
    if (dp_format_selects_size(job) && !select_size(job))
        return;
    uint8_t header[DP_FORMAT_HEADER_BYTES];
    const struct dp_request request =
        dp_cdb_format_unit(&job->order.format, job->order.fast, header);
    const struct dp_outcome outcome = dp_channel_run(&job->disk->channel, &request);
    // The command may have arrived although its answer did not.
    job->was_running =
        outcome.kind == DP_OUT_GOOD || (is_lost_on_the_way(&outcome) && is_formatting(job->disk));
    if (job->was_running)
        job->state = DP_FORMAT_RUNNING;
    else
        explain_refusal(job, &outcome);
}

void dp_format_rejoin(struct dp_format_job *job, struct dp_disk *disk,
                      const struct dp_format_order *order)
{
    *job = (struct dp_format_job){.disk = disk,
                                  .order = *order,
                                  .state = DP_FORMAT_RUNNING,
                                  .was_running = disk->state == DP_DISK_FORMATTING};
}

static void note_progress(struct dp_format_job *job, uint16_t progress)
{
    // A drive that formats in several passes may count each from 0.
    if (!job->has_progress || progress < job->progress) {
        job->first_progress = progress;
        job->first_progress_ms = dp_clock_ms();
    }
    job->has_progress = true;
    job->progress = progress;
}

void dp_format_poll(struct dp_format_job *job)
{
    const struct dp_outcome outcome = ask_drive(job->disk);
    job->failed_polls = is_lost_on_the_way(&outcome) ? job->failed_polls + 1 : 0;
    if (says_formatting(&outcome.sense)) {
        job->was_running = job->was_seen_running = true;
        if (outcome.sense.has_progress)
            note_progress(job, outcome.sense.progress);
    } else if (job->failed_polls == 0) {
        job->state = DP_FORMAT_ENDED;
    } else if (job->failed_polls >= MOST_FAILED_POLLS) {
        job->state = DP_FORMAT_FAILED;
        dp_error_set(&job->error, DP_FAILED,
                     "lost sight of the format of %s, since %s; once the disk answers, rejoin it "
                     "with 'dpscan format --wait'",
                     job->disk->target, dp_outcome_describe(&outcome).text);
    }
}

uint64_t dp_format_left_ms(const struct dp_format_job *job, uint64_t now_ms)
{
    if (job->state != DP_FORMAT_RUNNING || job->progress <= job->first_progress)
        return 0;
    return (now_ms - job->first_progress_ms) * (DP_FORMAT_PROGRESS_END - job->progress) /
           (uint64_t)(job->progress - job->first_progress);
}
