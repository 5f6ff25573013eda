// SPDX-License-Identifier: BSD-2-Clause
// The selftest command: prove that this path catches each kind of fault.
#include "base/text.h"
#include "cli/edit.h"
#include "report/selftest.h"

static bool prepare(struct dp_cli *cli, struct dp_edit_session *session, struct dp_selftest *test)
{
    struct dp_extent blocks;
    struct dp_tag_rules tags;
    if (!dp_session_named_blocks(cli, session, &blocks, &tags))
        return false;
    if (blocks.count > DP_SELFTEST_MAX_BLOCKS)
        return dp_fail(&cli->error, DP_USAGE,
                       "a self-test takes at most %u blocks; give a smaller --count",
                       DP_SELFTEST_MAX_BLOCKS);
    dp_raw_open(&session->raw, session->disk, &tags);
    if (!dp_selftest_prepare(test, &session->raw, blocks, &cli->error))
        return false;
    struct dp_dry_run dry_run = {0};
    dp_selftest_dry_run(test, &dry_run);
    dp_plan_step(cli, session->disk, "Test",
                 "%s: plant each kind of fault in turn, and check by every method",
                 dp_words_extent(blocks).text);
    dp_plan_step(cli, session->disk, "Restore", "%s: put back every byte, and read it back",
                 dp_words_extent(test->record.versions[0].blocks).text);
    dp_session_plan_commands(cli, session, &dry_run);
    return true;
}

static void show(struct dp_cli *cli, struct dp_edit_session *session,
                 const struct dp_selftest *test, bool passed)
{
    session->entry = dp_cli_add_disk(cli, session->disk);
    dp_json_put(session->entry, dp_selftest_table, test, NULL);
    dp_json_add_text(session->entry, "undo", session->undo_path);
    if (!test->restored)
        dp_print(stderr, "dpscan: the blocks may still hold a fault; put them back with: %s\n",
                 dp_session_restore_command(cli, session).text);
    if (cli->json || (cli->quiet && passed))
        return;
    dp_print_selftest(stdout, test);
    if (cli->error.status == DP_CLEAN)
        dp_print_selftest_verdict(stdout, test);
    if (test->restored)
        dp_print(stdout, "The blocks read back exactly as they were, so %s is no longer needed.\n",
                 session->undo_path);
}

// False if a check let the user down.
static bool test_path(struct dp_cli *cli, struct dp_edit_session *session, struct dp_selftest *test)
{
    if (!prepare(cli, session, test) ||
        !dp_session_pass(cli, session, DP_UNDO_NAMED_FOR_YOU,
                         dp_undo_record_bytes(&test->record)) ||
        !dp_selftest_save(test, session->undo_path, &cli->error))
        return true;
    // Said now, since a kill leaves no chance to say it later.
    if (!cli->quiet || !dp_arg_given(cli, &dp_opt_undo))
        dp_print(stderr, "If this is cut short: %s\n",
                 dp_session_restore_command(cli, session).text);
    struct dp_error later;
    const bool ran = dp_selftest_run(test, &cli->error);
    dp_gate_flush(&session->gate, session->disk, ran ? &cli->error : &later);
    const bool passed =
        dp_selftest_count(test, DP_GRADE_MISSED) + dp_selftest_count(test, DP_GRADE_FALSE_ALARM) ==
        0;
    show(cli, session, test, passed);
    return passed;
}

static enum dp_status run(struct dp_cli *cli)
{
    struct dp_edit_session session = {0};
    struct dp_selftest test = {0};
    const bool let_down = dp_cli_require_first_block(cli) &&
                          dp_session_open(cli, &session, DP_PERMIT_WRITE | DP_PERMIT_MARK) &&
                          !test_path(cli, &session, &test);
    dp_selftest_free(&test);
    return dp_session_close(cli, &session, let_down);
}

const struct dp_command dp_cmd_selftest = {
    .name = "selftest",
    .operands = "TARGET",
    .summary = "WRITES: plant faults to test this path's checks, then remove them",
    .min_operands = 1,
    .max_operands = 1,
    .options = (const struct dp_option *const[]){DP_RANGE_OPTIONS, &dp_opt_undo, DP_GATE_OPTIONS,
                                                 DP_TAG_OPTIONS, DP_IMAGE_OPTIONS, &dp_opt_timeout,
                                                 &dp_opt_spin_up, NULL},
    .examples = "dpscan selftest demo.disk --lba 100\n"
                "dpscan selftest /dev/sg2 --lba 2048 --count 8 --undo test.undo --confirm Z1A2\n",
    .run = run,
};
