// SPDX-License-Identifier: BSD-2-Clause
// What became of a format.
#include "write/format.h"
#include "store/output/tables.h"

static void shape_table(struct dp_json_io *io, void *item)
{
    const struct dp_pi_format *format = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("block_size", format->block_bytes)},
                      {DP_NUMBER("pi_type", format->type)},
                      {DP_NUMBER("interval_exponent", format->interval_exponent)},
                      {DP_OUT_NUMBER("metadata_size", dp_pi_metadata_bytes(format)),
                       .omit = !dp_pi_is_extended(format)},
                      {DP_OUT_NUMBER("guard_bits", dp_pi_guard_bits(format)),
                       .omit = !dp_pi_is_extended(format) || format->type == 0},
                  });
}

static void format_table(struct dp_json_io *io, void *item)
{
    const struct dp_format_job *job = item;
    const bool advancing = job->state == DP_FORMAT_RUNNING && job->has_progress;
    DP_FIELDS(io, {
                      {DP_CHOICE("state", job->state, dp_format_state_names)},
                      {DP_BOOL("was_running", job->was_running)},
                      {DP_OBJECT("before", job->before.format, shape_table),
                       .null = job->before.extent.count == 0},
                      {DP_OBJECT("requested", job->order.format, shape_table),
                       .null = job->claim == NULL},
                      {DP_BOOL("fast", job->order.fast)},
                      {DP_OUT_NUMBER("progress_percent", job->progress * 100U / DP_PROGRESS_END),
                       .null = !advancing},
                      {DP_OUT_BOOL("reattach", job->kernel_problem[0] != '\0')},
                      {DP_TEXT("reattach_reason", job->kernel_problem)},
                  });
}

void dp_format_job_table(struct dp_json_io *io, void *item)
{
    const struct dp_format_job *job = item;
    DP_FIELD(io, DP_OBJECT("format", *job, format_table));
    DP_FIELD(io, DP_OBJECT("error", job->error, dp_error_table),
             .omit = job->state != DP_FORMAT_FAILED);
}
