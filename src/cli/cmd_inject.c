// SPDX-License-Identifier: BSD-2-Clause
// The inject command: plant a fault.
#include "base/text.h"
#include "cli/edit.h"
#include "write/inject.h"

static const struct dp_option opt_fault = {.name = "fault",
                                           .kind = DP_OPTION_CHOICE,
                                           .value_name = "KIND",
                                           .choices = dp_fault_names,
                                           .required = true,
                                           .help = "what to damage"};

static const struct dp_edit_words words = {"Plant", "planted"};

static bool plant_in_file(struct dp_cli *cli, struct dp_edit_session *session,
                          const struct dp_injection *injection)
{
    dp_plan_step(cli, session->disk, words.to_do,
                 "%s: straight into the file, since no command can",
                 dp_words_extent(injection->blocks).text);
    if (!dp_cli_gate_pass(cli, &session->gate) ||
        !dp_inject_into_file(session->disk, injection, &cli->error))
        return false;
    struct dp_change_log change_log = {0};
    dp_change_log_add(&change_log, (struct dp_change_log_entry){.blocks = injection->blocks,
                                                                .reason = DP_REASON_FAULT});
    dp_session_show(cli, session, &change_log, &words);
    dp_json_add_null(session->entry, "undo");
    dp_json_add_number(session->entry, "irreversible_blocks", injection->blocks.count);
    dp_change_log_free(&change_log);
    return true;
}

static bool plant_by_commands(struct dp_cli *cli, struct dp_edit_session *session,
                              struct dp_injection *injection)
{
    struct dp_edit edit = dp_inject_edit(&session->raw, injection);
    const struct dp_change_log *result =
        dp_session_edit(cli, session, &edit, DP_UNDO_FOR_DEVICES, &words);
    if (result != NULL && result->unsettled_blocks != 0 && cli->error.status == DP_CLEAN)
        dp_error_set(&cli->error, DP_FAILED, "%s did not take the fault; choose other blocks",
                     dp_format_blocks(result->unsettled_blocks).text);
    dp_edit_free(&edit);
    return result != NULL;
}

static void inject(struct dp_cli *cli, struct dp_edit_session *session)
{
    struct dp_injection injection = {.fault = (enum dp_fault)dp_arg_number(cli, &opt_fault, 0)};
    struct dp_tag_rules tags;
    if (!dp_session_named_blocks(cli, session, &injection.blocks, &tags) ||
        !dp_fault_fits(session->disk, injection.fault, &cli->error))
        return;
    dp_raw_open(&session->raw, session->disk, &tags);
    dp_plan_step(cli, session->disk, "Fault", "%s", dp_fault_names[injection.fault]);
    struct dp_error obstacle;
    const bool reaches = dp_fault_reaches(&session->raw, injection.fault, &obstacle);
    if (!reaches &&
        (session->disk->kind != DP_TARGET_EMULATED || dp_arg_given(cli, &dp_opt_undo))) {
        cli->error = obstacle;
        return;
    }
    if (!(reaches ? plant_by_commands(cli, session, &injection)
                  : plant_in_file(cli, session, &injection)))
        return;
    const char *caveat = dp_fault_caveat(&session->disk->format, injection.fault);
    dp_json_add_text(session->entry, "fault", dp_fault_names[injection.fault]);
    dp_json_add_text(session->entry, "note", caveat);
    if (caveat != NULL && !cli->json && !cli->quiet)
        dp_print(stdout, "Note: %s.\n", caveat);
}

static enum dp_status run(struct dp_cli *cli)
{
    struct dp_edit_session session = {0};
    const bool marks = dp_arg_number(cli, &opt_fault, 0) == DP_FAULT_MEDIUM;
    if (dp_cli_require_first_block(cli) &&
        dp_session_open(cli, &session, DP_PERMIT_WRITE | (marks ? DP_PERMIT_MARK : 0U)))
        inject(cli, &session);
    return dp_session_close(cli, &session, false);
}

const struct dp_command dp_cmd_inject = {
    .name = "inject",
    .operands = "TARGET",
    .summary = "WRITES: damage blocks on purpose, to see whether that is caught",
    .min_operands = 1,
    .max_operands = 1,
    .options = (const struct dp_option *const[]){&opt_fault, DP_RANGE_OPTIONS, &dp_opt_undo,
                                                 DP_GATE_OPTIONS, DP_TAG_OPTIONS, DP_IMAGE_OPTIONS,
                                                 &dp_opt_timeout, &dp_opt_spin_up, NULL},
    .examples = "dpscan inject demo.disk --fault bit-flip --lba 100\n"
                "dpscan inject /dev/sg2 --fault guard --lba 100 --undo fault.undo --confirm Z1A2\n",
    .run = run,
};
