// SPDX-License-Identifier: BSD-2-Clause
// The trace command: checking the protection that a link carries.
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/number.h"
#include "base/text.h"
#include "cli/trace.h"

static const struct dp_option allow_unchecked = {
    .name = "allow-unchecked", .help = "exit 0, not 5, where the link carries no protection"};

static const struct dp_option *const options[] = {
    &dp_opt_trace_phase_bits, &dp_opt_trace_encode, &dp_opt_trace_block_size, &dp_opt_trace_digests,
    &dp_opt_trace_against,    &dp_opt_trace_port,   &allow_unchecked,         NULL,
};

static const struct link {
    const char *name;
    bool (*check)(struct dp_trace_run *run);
    bool by_line;
    const struct dp_option *options[4]; // those that no other link takes
} links[] = {
    {"aip", dp_trace_aip, true, {&dp_opt_trace_phase_bits, &dp_opt_trace_encode}},
    {"sas", dp_trace_sas, true, {&dp_opt_trace_block_size}},
    {"iscsi",
     dp_trace_iscsi,
     false,
     {&dp_opt_trace_digests, &dp_opt_trace_against, &dp_opt_trace_port}},
};

bool dp_trace_blame(struct dp_trace_run *run, size_t index)
{
    const char *name = run->view.names[index];
    dp_error_prefix(&run->cli->error, strcmp(name, "-") == 0 ? "standard input" : name);
    return false;
}

struct dp_trace_amount dp_trace_amount(uint64_t count, const char *noun)
{
    struct dp_trace_amount amount;
    DP_FORMAT(amount.text, "%s %s%s", dp_format_count(count).text, noun, dp_plural(count));
    return amount;
}

static const struct link *choose_link(struct dp_cli *cli)
{
    for (size_t i = 0; i < DP_COUNT(links); i++) {
        if (strcmp(links[i].name, cli->operands[0]) == 0)
            return &links[i];
    }
    dp_error_set(&cli->error, DP_USAGE,
                 "'%s' is not a kind of link; put aip, sas or iscsi before the file",
                 cli->operands[0]);
    return NULL;
}

static bool check_options(struct dp_cli *cli, const struct link *chosen)
{
    for (const struct link *link = links; link < links + DP_COUNT(links); link++) {
        for (size_t i = 0; link != chosen && link->options[i] != NULL; i++) {
            if (dp_arg_given(cli, link->options[i]))
                return dp_fail(&cli->error, DP_USAGE, "--%s is for 'trace %s' only; leave it out",
                               link->options[i]->name, link->name);
        }
    }
    return true;
}

static bool open_capture(struct dp_trace_run *run, size_t index)
{
    const char *name = run->view.names[index];
    struct dp_error *error = &run->cli->error;
    struct stat status;
    if (name == NULL)
        return true;
    FILE *stream = strcmp(name, "-") == 0 ? stdin : fopen(name, "rbe");
    if (stream == NULL)
        return dp_fail_file(error, DP_USAGE, "open", name);
    if (index == 1 && stream == run->streams[0])
        return dp_fail(error, DP_USAGE, "both captures are standard input; name a file for one");
    run->streams[index] = stream;
    if (fstat(fileno(stream), &status) == 0 && S_ISDIR(status.st_mode))
        return dp_fail(error, DP_USAGE, "%s is a directory; name a capture file", name);
    return true;
}

static enum dp_status conclude(struct dp_trace_run *run)
{
    enum dp_status status = run->checked ? DP_CLEAN : DP_UNCHECKED;
    if (dp_trace_error_count(&run->view.log) != 0)
        status = DP_DAMAGED;
    else if (run->view.log.incomplete[0] || run->view.log.incomplete[1])
        status = DP_INCOMPLETE;
    if (run->summary[0] != '\0') {
        dp_json_add_bool(run->cli->document, "checked", run->checked);
        dp_json_add_text(run->cli->document, "summary", run->summary);
        dp_trace_view_verdict(&run->view, status, run->summary);
    }
    return status == DP_UNCHECKED && dp_arg_given(run->cli, &allow_unchecked) ? DP_CLEAN : status;
}

static enum dp_status run_trace(struct dp_cli *cli)
{
    const struct link *link = choose_link(cli);
    if (link == NULL || !check_options(cli, link))
        return cli->error.status;
    struct dp_trace_run run = {
        .cli = cli,
        .view = {.keeps = cli->json,
                 .stream = stdout,
                 .note_stream = stderr,
                 .quiet = cli->quiet,
                 .by_line = link->by_line,
                 .names = {cli->operands[1], dp_arg_text(cli, &dp_opt_trace_against)}},
    };
    dp_json_add_text(cli->document, "link", link->name);
    dp_json_add_text(cli->document, "file", cli->operands[1]);
    dp_trace_view_begin(&run.view);
    const bool read = open_capture(&run, 0) && open_capture(&run, 1) && link->check(&run);
    const enum dp_status status = read ? conclude(&run) : cli->error.status;
    dp_trace_view_end(&run.view);
    dp_json_put(cli->document, dp_trace_view_table, &run.view, NULL);
    dp_trace_view_free(&run.view);
    for (size_t i = 0; i < DP_COUNT(run.streams); i++) {
        if (run.streams[i] != NULL && run.streams[i] != stdin)
            fclose(run.streams[i]);
    }
    return status;
}

const struct dp_command dp_cmd_trace = {
    .name = "trace",
    .operands = "aip|sas|iscsi FILE",
    .summary = "check a capture of a parallel SCSI, SAS or iSCSI link",
    .min_operands = 2,
    .max_operands = 2,
    .options = options,
    .examples = "dpscan trace aip bus.csv\n"
                "dpscan trace sas frames.txt\n"
                "dpscan trace iscsi session.pcap\n"
                "dpscan trace iscsi front.pcap --against back.pcap\n",
    .run = run_trace,
};
