// SPDX-License-Identifier: BSD-2-Clause
// The commands that the emulated drive knows.
#ifndef DP_EMU_COMMANDS_H
#define DP_EMU_COMMANDS_H

#include "emu/answer.h"

// What the task's opcode is like.
bool dp_emu_changes_drive(const struct dp_emu_task *task);
bool dp_emu_writes_blocks(const struct dp_emu_task *task);
bool dp_emu_always_answers(const struct dp_emu_task *task);

// Runs the task's command, if the drive is in a state to.
void dp_emu_run(struct dp_emu_task *task);

// Each of the rest fills the reply, and is true if the command succeeded.

bool dp_emu_inquiry(struct dp_emu_task *task);
bool dp_emu_read_capacity_10(struct dp_emu_task *task);
bool dp_emu_read_capacity_16(struct dp_emu_task *task);
bool dp_emu_report_luns(struct dp_emu_task *task);
bool dp_emu_reserve_in(struct dp_emu_task *task);

bool dp_emu_mode_sense(struct dp_emu_task *task);
bool dp_emu_mode_select(struct dp_emu_task *task);
bool dp_emu_format_unit(struct dp_emu_task *task);

bool dp_emu_log_sense(struct dp_emu_task *task);
bool dp_emu_read_defects(struct dp_emu_task *task);
bool dp_emu_ata_pass_through(struct dp_emu_task *task);

bool dp_emu_read(struct dp_emu_task *task);
bool dp_emu_verify(struct dp_emu_task *task);
bool dp_emu_write(struct dp_emu_task *task);

bool dp_emu_synchronize(struct dp_emu_task *task);
bool dp_emu_start_stop(struct dp_emu_task *task);
bool dp_emu_reassign(struct dp_emu_task *task);
bool dp_emu_write_long(struct dp_emu_task *task);
bool dp_emu_unmap(struct dp_emu_task *task);
bool dp_emu_lba_status(struct dp_emu_task *task);

// Refuses the command unless the drive has all of these blocks.
bool dp_emu_in_range(struct dp_emu_task *task, struct dp_extent blocks);

#define DP_EMU_FIRMWARE "0001"
#define DP_EMU_CELSIUS 35
#define DP_EMU_HOURS 1000

// Whether the drive is behind ATA translation.
bool dp_emu_is_ata(const struct dp_emu_task *task);
// Fills in the 512 zeroed bytes of its IDENTIFY DEVICE data.
void dp_emu_ata_identify(const struct dp_emu_task *task, uint8_t *data);

// The exponent of logical blocks in a physical one.
uint8_t dp_emu_physical_exponent(const struct dp_emu_task *task);

// Since 1970.
uint64_t dp_emu_now_ms(void);

// Of 65536, or DP_EMU_NO_PROGRESS if no format is running.
uint32_t dp_emu_format_progress(const struct dp_emu_state *state);

// The block sizes that MODE SELECT takes besides the current one; ended by 0.
const uint32_t *dp_emu_block_sizes(const struct dp_emu_task *task);

#endif
