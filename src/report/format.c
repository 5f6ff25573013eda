// SPDX-License-Identifier: BSD-2-Clause
// Formats as text and JSON.
#include "report/format.h"

#include <inttypes.h>

#include "base/clock.h"
#include "base/signals.h"
#include "base/text.h"
#include "host/stale.h"
#include "report/terminal.h"

enum { LINE_EVERY_MS = 300000, INDENT = 14 };

static struct dp_format_text progress_of(const struct dp_format_job *job)
{
    struct dp_format_text figures = {"formatting"};
    const uint64_t left_ms = dp_format_left_ms(job, dp_clock_ms());
    if (job->has_progress)
        DP_APPEND(figures.text, ", %s", dp_format_share(job->progress, DP_PROGRESS_END).text);
    if (left_ms != 0)
        DP_APPEND(figures.text, ", %s left", dp_format_duration(left_ms).text);
    return figures;
}

static void draw_line(struct dp_progress_view *view, const struct dp_format_job *jobs, size_t count)
{
    const struct dp_format_job *slowest = NULL;
    size_t running = 0;
    for (size_t i = 0; i < count; i++) {
        if (jobs[i].state != DP_FORMAT_RUNNING)
            continue;
        running++;
        if (slowest == NULL || jobs[i].progress < slowest->progress)
            slowest = &jobs[i];
    }
    dp_progress_erase(view);
    if (slowest == NULL)
        return;
    char line[256] = "";
    if (count > 1)
        DP_FORMAT(line, "%zu of %zu to go; slowest ", running, count);
    DP_APPEND(line, "%s: %s", dp_sysfs_name(slowest->disk->target), progress_of(slowest).text);
    dp_print(view->stream, "%.*s\n", (int)dp_terminal_columns(view->stream) - 1, line);
    view->drawn_lines = 1;
}

void dp_format_show_progress(struct dp_progress_view *view, const struct dp_format_job *jobs,
                             size_t count)
{
    const bool is_due = !view->silent && !view->bars && dp_clock_ms() >= view->due_ms;
    if (dp_take_progress_request() || is_due) {
        dp_progress_erase(view);
        view->due_ms = dp_clock_ms() + LINE_EVERY_MS;
        for (size_t i = 0; i < count; i++) {
            if (jobs[i].state == DP_FORMAT_RUNNING)
                dp_print(view->stream, "%s: %s\n", jobs[i].disk->target,
                         progress_of(&jobs[i]).text);
        }
    }
    if (view->bars)
        draw_line(view, jobs, count);
}

static void print_next_step(FILE *stream, const struct dp_format_job *job)
{
    const struct dp_disk *disk = job->disk;
    const struct dp_shell_word target = dp_shell_quote(disk->target);
    if (job->order.fast && disk->format.type != 0) {
        dp_print_wrapped(stream, "  Next", INDENT,
                         "a fast format writes no tuples, so reads %s until each block is written; "
                         "do that with:",
                         job->tuples_unwritten ? "fail" : "may fail");
        dp_print(stream, "%*sdpscan write %s --pattern zero\n", INDENT, "", target.text);
    } else if (disk->format.type != 0 && job->was_running) {
        dp_print_wrapped(stream, "  Next", INDENT,
                         "each block is unprotected until it is written; to protect them all now:");
        dp_print(stream, "%*sdpscan seal %s\n", INDENT, "", target.text);
    }
    if (!dp_host_can_use(disk->format.block_bytes))
        dp_print_wrapped(stream, "  Note", INDENT,
                         "Linux makes no use of a disk with this block size");
}

static void print_done(FILE *stream, const struct dp_format_job *job)
{
    const struct dp_disk *disk = job->disk;
    dp_print(stream, "%s: ", disk->target);
    dp_print_coloured(stream, DP_COLOUR_GREEN,
                      job->was_running ? "formatted" : "no format is running");
    fputc('\n', stream);
    dp_print_wrapped(stream, "  Read back", INDENT, "%s; %s, %s",
                     dp_format_describe(&disk->format).text,
                     dp_format_blocks(disk->extent.count).text,
                     dp_format_size(disk->extent.count * disk->format.block_bytes).text);
    print_next_step(stream, job);
}

// Only with these can a later run tell whether the drive did as it was asked.
static struct dp_format_text order_words(const struct dp_format_order *order)
{
    struct dp_format_text words = {""};
    if (order->has_type)
        DP_APPEND(words.text, " --type %u", order->format.type);
    if (order->format.block_bytes != 0)
        DP_APPEND(words.text, " --block-size %" PRIu32, order->format.block_bytes);
    if (order->format.interval_exponent != 0)
        DP_APPEND(words.text, " --interval-exponent %u", order->format.interval_exponent);
    if (order->fast)
        DP_APPEND(words.text, " --fast");
    return words;
}

void dp_format_print(FILE *stream, const struct dp_format_job *job, bool quiet)
{
    const char *target = job->disk->target;
    if (job->state == DP_FORMAT_NOT_STARTED)
        dp_print(stream, "%s: not started, and not changed\n", target);
    if (job->state == DP_FORMAT_RUNNING && !quiet) {
        dp_print(stream, "%s: %s\n", target, progress_of(job).text);
        dp_print_wrapped(stream, "  Next", INDENT,
                         "the drive goes on by itself; keep it powered, and rejoin it with:");
        dp_print(stream, "%*sdpscan format --wait %s%s\n", INDENT, "", dp_shell_quote(target).text,
                 order_words(&job->order).text);
    }
    if (job->state == DP_FORMAT_DONE && (!quiet || job->kernel_problem[0] != '\0'))
        print_done(stream, job);
    if (job->state == DP_FORMAT_DONE && job->kernel_problem[0] != '\0')
        dp_print_wrapped(stream, "  Warning", INDENT, "%s", job->kernel_problem);
}
