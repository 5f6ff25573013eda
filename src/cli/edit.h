// SPDX-License-Identifier: BSD-2-Clause
// What inject, repair and selftest share: the gate, the undo file, the plan and the result.
#ifndef DP_CLI_EDIT_H
#define DP_CLI_EDIT_H

#include "advice/advice.h"
#include "cli/confirm.h"
#include "report/change_log.h"
#include "write/edit.h"

extern const struct dp_option dp_opt_undo;

// When a command that was given no --undo saves a file all the same.
enum dp_undo_policy {
    DP_UNDO_OPTIONAL,
    DP_UNDO_FOR_DEVICES, // a device is refused without one
    DP_UNDO_ALWAYS,      // likewise; for a file, a name is made up
    DP_UNDO_NAMED_FOR_YOU,
};

// Starts as zeros. Failures go to cli->error.
struct dp_edit_session {
    const struct dp_profile *known; // what a report or an undo file says of the target, or NULL
    struct dp_gate gate;
    struct dp_disk *disk;
    struct dp_raw_disk raw;
    char undo_path[PATH_MAX]; // "" for none
    json_object *entry;       // in "disks", once there is a result
    struct dp_edit_failures failures;
    bool shows_progress;
    uint64_t progress_ms; // when it was last shown
};

// Claims the command's target; with no permits it is only opened for reading, and may be in
// service. Its raw is still to be opened.
bool dp_session_open(struct dp_cli *cli, struct dp_edit_session *session, unsigned permits);
// Gives the action for the disk, and returns the command's status, which is also the entry's
// "result". An error outranks DAMAGED.
enum dp_status dp_session_close(const struct dp_cli *cli, struct dp_edit_session *session,
                                bool damaged);

// From the drive's health and what the change left bad: into ENTRY, and as text if it is news.
void dp_cli_give_action(const struct dp_cli *cli, struct dp_disk *disk,
                        const struct dp_edit_failures *failures, json_object *entry);

// For commands that damage blocks, and so never choose which: --lba or --sector is required, and
// the count is 1 unless it is given.
bool dp_cli_require_first_block(struct dp_cli *cli);
bool dp_session_named_blocks(struct dp_cli *cli, const struct dp_edit_session *session,
                             struct dp_extent *blocks, struct dp_tag_rules *tags);

void dp_session_plan_commands(struct dp_cli *cli, const struct dp_edit_session *session,
                              const struct dp_dry_run *dry_run);

// Settles the undo file, shows the plan and passes the gate. True means: write now.
bool dp_session_pass(struct dp_cli *cli, struct dp_edit_session *session,
                     enum dp_undo_policy policy, uint64_t undo_bytes);

// Previews the edit, passes the gate, runs it and shows the result, which it returns. NULL if
// there is none, as after a dry run. With nothing to write, the preview is the result.
const struct dp_change_log *dp_session_edit(struct dp_cli *cli, struct dp_edit_session *session,
                                            struct dp_edit *edit, enum dp_undo_policy policy,
                                            const struct dp_edit_words *words);

void dp_session_show(struct dp_cli *cli, struct dp_edit_session *session,
                     const struct dp_change_log *change_log, const struct dp_edit_words *words);

// The command that puts back what the undo file holds.
struct dp_words dp_session_restore_command(const struct dp_cli *cli,
                                           const struct dp_edit_session *session);

// "dpscan COMMAND TARGET", with the options that describe an image.
struct dp_words dp_cli_command_line(const struct dp_cli *cli, const char *command);

#endif
