// SPDX-License-Identifier: BSD-2-Clause
// What happens to a command on its way to the emulated drive and back.
#ifndef DP_EMU_PATH_H
#define DP_EMU_PATH_H

#include "emu/drive.h"

// Opens the file for commands, which must be of its protocol.
struct dp_emu_task *dp_emu_power_on(const char *path, bool writable, bool nvme,
                                    struct dp_error *error);

void dp_emu_execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply);

// What can befall a command in any protocol.
enum dp_emu_setback {
    DP_SETBACK_NONE,
    DP_SETBACK_GONE,
    DP_SETBACK_TIMEOUT,
    DP_SETBACK_RESET,
    DP_SETBACK_LINK,
    DP_SETBACK_BUSY,
    DP_SETBACK_NO_REASON,
};

// Counts the command, and plays the quirks that go by that count.
enum dp_emu_setback dp_emu_setback_of_command(struct dp_emu_task *task, bool changes);
enum dp_emu_setback dp_emu_setback_at(struct dp_emu_task *task, struct dp_extent blocks);

// Whether the quirk error-at strikes among these blocks, and where.
bool dp_emu_meets_planted_error(struct dp_emu_task *task, struct dp_extent blocks, uint64_t *lba);

// Adds the command to the log, if one is kept.
bool dp_emu_log(const struct dp_emu_task *task, const uint8_t *command, size_t size_bytes);

// A command runs between these, on a state just loaded. The second follows a failure too.
bool dp_emu_enter(struct dp_emu_task *task, bool changes);
void dp_emu_leave(struct dp_emu_task *task, bool changes);

// Plays the quirks that strike when a SCSI command reaches these blocks. False if that ended it.
bool dp_emu_reach(struct dp_emu_task *task, struct dp_extent blocks);

// Plays those that strike once a READ or VERIFY of these blocks has been carried out.
bool dp_emu_finish(struct dp_emu_task *task, struct dp_extent blocks);

// Whether a write of any of these blocks is dropped or misdirected.
bool dp_emu_goes_astray(const struct dp_emu_task *task, struct dp_extent blocks);

// Those of BLOCKS that the quirk at INDEX sends elsewhere on the disk: to just before its range, or
// just after where there is no room.
struct dp_extent dp_emu_misdirection(const struct dp_emu_task *task, size_t index,
                                     struct dp_extent blocks, uint64_t *destination);

#endif
