// SPDX-License-Identifier: BSD-2-Clause
// What goes wrong with single reads and writes between the medium and the host.
#ifndef DP_EMU_MISHAP_H
#define DP_EMU_MISHAP_H

#include "emu/access.h"

// Before a read: whether it is to succeed and leave the buffer as it was.
bool dp_emu_read_moves_nothing(struct dp_emu_task *task, struct dp_extent blocks);

// For a read whose data is in place. False if it is to fail after all.
bool dp_emu_carry_data_in(struct dp_emu_task *task, const struct dp_emu_access *access);

// Runs the command on the data as it reaches the drive.
bool dp_emu_carry_data_out(struct dp_emu_task *task, bool (*run)(struct dp_emu_task *task));

#endif
