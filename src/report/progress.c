// SPDX-License-Identifier: BSD-2-Clause
// Progress bars and lines.
#include "report/progress.h"

#include <string.h>
#include <sys/ioctl.h>

#include "base/clock.h"
#include "base/signals.h"
#include "base/text.h"
#include "report/terminal.h"

enum {
    BAR_EVERY_MS = 250,
    FIRST_LINE_MS = 10000,
    LINE_EVERY_MS = 300000,
    MOST_LINES = 8,
    NAME_COLUMNS = 12,
    MOST_BAR_COLUMNS = 40
};

struct dp_progress_view dp_progress_view(FILE *stream, bool silent, bool plain)
{
    const bool bars = !silent && !plain && dp_is_terminal(stream);
    return (struct dp_progress_view){stream, bars, silent, 0,
                                     dp_clock_ms() + (bars ? BAR_EVERY_MS : FIRST_LINE_MS)};
}

static bool is_running(const struct dp_job *job)
{
    return job->progress.total_bytes != 0 && !job->progress.ended;
}

struct figures {
    char text[160];
};

static struct figures figures_of(const struct dp_progress *progress)
{
    const uint64_t total = progress->total_bytes;
    const uint64_t done = progress->done_bytes;
    const uint64_t elapsed_ms = dp_clock_ms() - progress->began_ms + 1;
    const double bytes_per_ms = (double)(done - progress->resumed_bytes) / (double)elapsed_ms;
    struct figures figures;
    if (progress->naming) {
        DP_FORMAT(figures.text, "naming files, %s seen",
                  dp_format_count(progress->files_seen).text);
        return figures;
    }
    DP_FORMAT(figures.text, "%5s, %s/s", dp_format_share(done, total).text,
              dp_format_size((uint64_t)(bytes_per_ms * 1000)).text);
    if (bytes_per_ms > 0)
        DP_APPEND(
            figures.text, ", %s left",
            dp_format_duration((uint64_t)DP_MIN((double)(total - done) / bytes_per_ms, 1e15)).text);
    DP_APPEND(figures.text, ", %s bad", dp_format_count(progress->bad_blocks).text);
    return figures;
}

static const char *activity_of(const struct dp_job *job)
{
    static const char *const held_back[] = {[DP_PACE_GIVING_WAY] = "giving way to other I/O",
                                            [DP_PACE_FORCED] = "keeping pace beside other I/O",
                                            [DP_PACE_STANDING_ASIDE] = "waiting for its md array"};
    const enum dp_pace_state state = job->progress.pace_state;
    const char *doing = job->options.task != NULL ? job->options.task->doing : job->progress.doing;
    if (state != DP_PACE_READING)
        return held_back[state];
    return doing != NULL ? doing : "scanning";
}

static void print_lines(const struct dp_progress_view *view, const struct dp_scheduler *scheduler)
{
    for (size_t i = 0; i < scheduler->job_count; i++) {
        const struct dp_job *job = &scheduler->jobs[i];
        if (is_running(job))
            dp_print(view->stream, "%s: %s, %s\n", job->target, activity_of(job),
                     figures_of(&job->progress).text);
        else if (!job->progress.ended)
            dp_print(view->stream, "%s: not begun\n", job->target);
    }
}

// A line for each of many disks, all day long, would fill the journal.
static void print_briefly(const struct dp_progress_view *view, const struct dp_scheduler *scheduler)
{
    struct dp_progress sum = {.began_ms = dp_clock_ms()};
    size_t running = 0;
    size_t unfinished = 0;
    for (size_t i = 0; i < scheduler->job_count; i++) {
        const struct dp_progress *progress = &scheduler->jobs[i].progress;
        unfinished += !progress->ended;
        if (!is_running(&scheduler->jobs[i]))
            continue;
        running++;
        sum.total_bytes += progress->total_bytes;
        sum.resumed_bytes += progress->resumed_bytes;
        sum.done_bytes += progress->done_bytes;
        sum.bad_blocks += progress->bad_blocks;
        sum.began_ms = DP_MIN(sum.began_ms, progress->began_ms);
    }
    if (unfinished <= MOST_LINES)
        print_lines(view, scheduler);
    else if (running > 0)
        dp_print(view->stream, "%zu disks done, %zu waiting, %zu at work: %s\n",
                 scheduler->job_count - unfinished, unfinished - DP_MIN(running, unfinished),
                 running, figures_of(&sum).text);
}

static void tell_of_cost(struct dp_progress_view *view, struct dp_job *job)
{
    if (job->progress.told_of_cost || job->progress.pace_state != DP_PACE_FORCED)
        return;
    const uint64_t pace = job->progress.least_bytes_per_s;
    job->progress.told_of_cost = true;
    dp_progress_erase(view);
    dp_print(view->stream,
             "dpscan: %s is busy, and to end the pass in time the scan reads it at %s%s, which "
             "slows its other I/O; a longer --finish-within would cost less\n",
             job->target, pace != DP_FULL_SPEED ? dp_format_size(pace).text : "full speed",
             pace != DP_FULL_SPEED ? "/s" : "");
}

// Never as wide as the terminal: a line that wraps could not be erased.
static void draw_bar(FILE *stream, const struct dp_job *job)
{
    static const char full[] = "########################################";
    static const char empty[] = "........................................";
    const size_t columns = dp_terminal_columns(stream) - 1;
    const size_t name_length = strlen(job->target);
    const char *doing = job->progress.doing;
    const int doing_columns = doing != NULL ? (int)sizeof "checking" : 0;
    const size_t taken = NAME_COLUMNS + (size_t)doing_columns +
                         sizeof " [] 99.9%, 99.9 MB/s, 10 h 00 min left, 1,000 bad";
    const int width = (int)DP_MIN(columns > taken ? columns - taken : 0, MOST_BAR_COLUMNS);
    const int filled =
        (int)(width * (double)job->progress.done_bytes / (double)job->progress.total_bytes);
    char line[256];
    DP_FORMAT(line, "%-*s %-*s[%.*s%.*s] %s", NAME_COLUMNS,
              job->target + name_length - DP_MIN(name_length, NAME_COLUMNS), doing_columns,
              doing != NULL ? doing : "", filled, full, width - filled, empty,
              figures_of(&job->progress).text);
    dp_print(stream, "%.*s", (int)columns, line);
    fputs("\033[K\n", stream);
}

static size_t terminal_rows(FILE *stream)
{
    struct winsize size;
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_row > 2 ? size.ws_row : 24;
}

static void draw_bars(struct dp_progress_view *view, const struct dp_scheduler *scheduler)
{
    const size_t most_bars = terminal_rows(view->stream) - 2;
    size_t ended = 0;
    if (view->drawn_lines > 0)
        fprintf(view->stream, "\r\033[%zuA", view->drawn_lines);
    view->drawn_lines = 0;
    for (size_t i = 0; i < scheduler->job_count; i++) {
        ended += scheduler->jobs[i].progress.ended;
        if (is_running(&scheduler->jobs[i]) && view->drawn_lines < most_bars) {
            draw_bar(view->stream, &scheduler->jobs[i]);
            view->drawn_lines++;
        }
    }
    if (view->drawn_lines < scheduler->job_count && scheduler->job_count > 1) {
        fprintf(view->stream, "%zu done, %zu more to go\033[K\n", ended,
                scheduler->job_count - ended - view->drawn_lines);
        view->drawn_lines++;
    }
    fputs("\033[J", view->stream);
}

void dp_progress_erase(struct dp_progress_view *view)
{
    if (view->drawn_lines > 0)
        fprintf(view->stream, "\r\033[%zuA\033[J", view->drawn_lines);
    view->drawn_lines = 0;
}

void dp_progress_tick(void *context, const struct dp_scheduler *scheduler)
{
    struct dp_progress_view *view = context;
    if (dp_take_progress_request()) {
        dp_progress_erase(view);
        print_lines(view, scheduler);
    }
    for (size_t i = 0; i < scheduler->job_count; i++)
        tell_of_cost(view, &scheduler->jobs[i]);
    if (view->silent || dp_clock_ms() < view->due_ms)
        return;
    view->due_ms = dp_clock_ms() + (view->bars ? BAR_EVERY_MS : LINE_EVERY_MS);
    if (view->bars)
        draw_bars(view, scheduler);
    else
        print_briefly(view, scheduler);
}
