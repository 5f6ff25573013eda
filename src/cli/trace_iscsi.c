// SPDX-License-Identifier: BSD-2-Clause
// Checking an iSCSI capture, alone or against another.
#include <stdlib.h>

#include "base/number.h"
#include "base/text.h"
#include "cli/trace.h"
#include "trace/capture/iscsi_file.h"
#include "trace/capture/network.h"
#include "trace/compare.h"

enum { HEADER_DIGEST = 1, DATA_DIGEST = 2 }; // the bits of an index in these choices
static const char *const digest_choices[] = {"none", "header", "data", "both", NULL};

const struct dp_option dp_opt_trace_digests = {
    .name = "digests",
    .kind = DP_OPTION_CHOICE,
    .value_name = "WHICH",
    .help = "iscsi: the digests in use, whatever the capture says",
    .choices = digest_choices,
};
const struct dp_option dp_opt_trace_against = {
    .name = "against",
    .kind = DP_OPTION_TEXT,
    .value_name = "FILE",
    .help = "iscsi: name the transfers that differ in this capture from beyond a gateway",
};
const struct dp_option dp_opt_trace_port = {
    .name = "port",
    .kind = DP_OPTION_NUMBER,
    .value_name = "N",
    .help = "iscsi: the target's TCP port, if it is not 3260 and the login was not captured",
    .min = 1,
    .max = UINT16_MAX,
};

struct session {
    struct dp_trace_run *run;
    struct dp_iscsi_file *files[2];
    struct dp_trace_comparison *comparison; // NULL without --against
};

static void take_transfer(void *context, const struct dp_transfer *transfer)
{
    struct session *session = context;
    if (!transfer->place.other)
        dp_trace_view_transfer(&session->run->view, transfer);
    if (session->comparison != NULL)
        dp_compare_take(session->comparison, transfer);
}

static bool open_file(struct session *session, size_t index)
{
    struct dp_trace_run *run = session->run;
    struct dp_iscsi_setup setup = {
        .port = (uint16_t)dp_arg_number(run->cli, &dp_opt_trace_port, DP_ISCSI_PORT),
        .other = index == 1,
        .log = &run->view.log,
        .take = take_transfer,
        .context = session,
    };
    if (dp_arg_given(run->cli, &dp_opt_trace_digests)) {
        const uint64_t choice = dp_arg_number(run->cli, &dp_opt_trace_digests, 0);
        setup.digests.header = choice & HEADER_DIGEST ? DP_ISCSI_ON : DP_ISCSI_OFF;
        setup.digests.data = choice & DATA_DIGEST ? DP_ISCSI_ON : DP_ISCSI_OFF;
    }
    session->files[index] = dp_iscsi_file_open(run->streams[index], &setup, &run->cli->error);
    return session->files[index] != NULL || dp_trace_blame(run, index);
}

static bool open_other(struct session *session)
{
    if (session->run->streams[1] == NULL)
        return true;
    session->comparison = calloc(1, sizeof *session->comparison);
    if (session->comparison == NULL)
        return dp_fail_memory(&session->run->cli->error);
    session->comparison->log = &session->run->view.log;
    return open_file(session, 1);
}

static bool read_in_step(struct session *session)
{
    struct dp_error *error = &session->run->cli->error;
    bool more[2] = {true, session->comparison != NULL};
    while (more[0] || more[1]) {
        const size_t index = more[1] && (!more[0] || dp_compare_wants_other(session->comparison));
        more[index] = dp_iscsi_file_step(session->files[index], error);
        if (error->status != DP_CLEAN)
            return dp_trace_blame(session->run, index);
    }
    return true;
}

static void summarise_file(struct dp_trace_run *run, json_object *parent,
                           const struct dp_iscsi_file *file)
{
    const struct dp_iscsi_checker *checker = dp_iscsi_file_checker(file);
    const struct dp_iscsi_counts *counts = &checker->counts;
    dp_json_put(dp_json_add_object(parent, "counts"), dp_iscsi_checker_table, checker, NULL);
    run->checked = counts->header_digests + counts->data_digests != 0;
    DP_APPEND(run->summary, "%s and %s; %s and %s checked",
              dp_trace_amount(counts->pdus, "PDU").text,
              dp_trace_amount(checker->tasks.transfers, "transfer").text,
              dp_trace_amount(counts->header_digests, "header digest").text,
              dp_trace_amount(counts->data_digests, "data digest").text);
    if (counts->unchecked_data_bytes != 0)
        DP_APPEND(run->summary, "; no digest vouches for %s of data",
                  dp_trace_amount(counts->unchecked_data_bytes, "byte").text);
    if (counts->skipped_bytes != 0)
        DP_APPEND(run->summary, "; %s skipped, since no sound header was found",
                  dp_trace_amount(counts->skipped_bytes, "byte").text);
    if (counts->gaps != 0)
        DP_APPEND(run->summary,
                  "; the capture lacks %s in %s, which is no fault of the link (capture whole "
                  "packets, with a larger buffer: tcpdump -s 0 -B 65536)",
                  dp_trace_amount(counts->missing_bytes, "byte").text,
                  dp_trace_amount(counts->gaps, "gap").text);
}

static void summarise_comparison(struct session *session)
{
    struct dp_trace_run *run = session->run;
    const struct dp_trace_comparison *comparison = session->comparison;
    json_object *object = dp_json_add_object(run->cli->document, "against");
    dp_json_add_text(object, "file", run->view.names[1]);
    DP_APPEND(run->summary, ". In the other capture: ");
    summarise_file(run, object, session->files[1]);
    dp_json_put(object, dp_trace_comparison_table, comparison, NULL);
    // Sound digests say nothing about a gateway, which computes its own.
    run->checked = comparison->same + comparison->changed != 0;
    DP_APPEND(
        run->summary,
        ". Compared: %s the same, %s changed, %s in one capture only, %s without all their data",
        dp_format_count(comparison->same).text, dp_format_count(comparison->changed).text,
        dp_format_count(comparison->unmatched).text,
        dp_format_count(comparison->not_compared).text);
}

bool dp_trace_iscsi(struct dp_trace_run *run)
{
    struct session session = {.run = run};
    const bool read = open_file(&session, 0) && open_other(&session) && read_in_step(&session);
    if (read)
        summarise_file(run, run->cli->document, session.files[0]);
    if (read && session.comparison != NULL) {
        dp_compare_finish(session.comparison);
        summarise_comparison(&session);
    }
    dp_iscsi_file_close(session.files[0]);
    dp_iscsi_file_close(session.files[1]);
    free(session.comparison);
    return read;
}
