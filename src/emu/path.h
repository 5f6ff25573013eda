// SPDX-License-Identifier: BSD-2-Clause
// What happens to a command on its way to the emulated drive and back.
#ifndef DP_EMU_PATH_H
#define DP_EMU_PATH_H

#include "emu/drive.h"

void dp_emu_execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply);

// Plays the quirks that strike when a command reaches these blocks. False if that ended it.
bool dp_emu_reach(struct dp_emu_task *task, struct dp_extent blocks);

// Plays those that strike once a READ or VERIFY of these blocks has been carried out.
bool dp_emu_finish(struct dp_emu_task *task, struct dp_extent blocks);

#endif
