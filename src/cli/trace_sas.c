// SPDX-License-Identifier: BSD-2-Clause
// Checking a capture of SSP frames.
#include <stdlib.h>

#include "base/number.h"
#include "base/text.h"
#include "cli/trace.h"
#include "trace/capture/sas_text.h"

const struct dp_option dp_opt_trace_block_size = {
    .name = "block-size",
    .kind = DP_OPTION_SIZE,
    .value_name = "SIZE",
    .help = "sas: the disk's block size, without PI (by default inferred)",
    .min = 256,
    .max = DP_MIB,
};

static void summarise(struct dp_trace_run *run, const struct dp_sas_checker *checker)
{
    dp_json_put(dp_json_add_object(run->cli->document, "counts"), dp_sas_checker_table, checker,
                NULL);
    run->checked = checker->frames != 0;
    DP_FORMAT(run->summary,
              "%s checked for length and CRC, %s for the frame counter and %s for DATA OFFSET",
              dp_trace_amount(checker->frames, "frame").text,
              dp_format_count(checker->counted_frames).text,
              dp_format_count(checker->tasks.data_frames).text);
}

bool dp_trace_sas(struct dp_trace_run *run)
{
    struct dp_sas_checker *checker = malloc(sizeof *checker);
    if (checker == NULL)
        return dp_fail_memory(&run->cli->error);
    dp_sas_init(checker, &run->view.log,
                (uint32_t)dp_arg_number(run->cli, &dp_opt_trace_block_size, 0));
    const bool read = dp_sas_check_text(run->streams[0], checker, &run->cli->error);
    if (read)
        summarise(run, checker);
    free(checker);
    return read || dp_trace_blame(run, 0);
}
