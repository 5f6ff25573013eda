// SPDX-License-Identifier: BSD-2-Clause
// What the three kinds of trace share.
#ifndef DP_CLI_TRACE_H
#define DP_CLI_TRACE_H

#include "cli/cli.h"
#include "report/trace.h"

extern const struct dp_option dp_opt_trace_phase_bits, dp_opt_trace_encode, dp_opt_trace_block_size,
    dp_opt_trace_digests, dp_opt_trace_against, dp_opt_trace_port;

struct dp_trace_run {
    struct dp_cli *cli;
    FILE *streams[2]; // the second is that of --against, or NULL
    struct dp_trace_view view;
    bool checked;       // some protection was there to check
    char summary[1024]; // left empty where no verdict is due
};

// Each reads its captures to the end. On false, cli->error is set and names the file.
bool dp_trace_aip(struct dp_trace_run *run);
bool dp_trace_sas(struct dp_trace_run *run);
bool dp_trace_iscsi(struct dp_trace_run *run);

// Puts the name of capture INDEX before the error, and yields false.
bool dp_trace_blame(struct dp_trace_run *run, size_t index);

// "1 frame", "1,024 frames".
struct dp_trace_amount {
    char text[80];
};
struct dp_trace_amount dp_trace_amount(uint64_t count, const char *noun);

#endif
