// SPDX-License-Identifier: BSD-2-Clause
// How the emulator ends a command: with data, or with sense.
#ifndef DP_EMU_ANSWER_H
#define DP_EMU_ANSWER_H

#include "emu/drive.h"

// Key, ASC and ASCQ, a byte each.
enum dp_emu_sense {
    DP_EMU_OK = 0,
    DP_EMU_FAILURE_PREDICTED = 0x005D00,
    DP_EMU_STANDBY = 0x005E02,
    DP_EMU_ATA_REGISTERS = 0x01001D,
    DP_EMU_RETRIED = 0x011701,
    DP_EMU_RECOVERED = 0x011800,
    DP_EMU_NEEDS_START = 0x020402,
    DP_EMU_FORMATTING = 0x020404,
    DP_EMU_WRITE_ERROR = 0x030C02,
    DP_EMU_READ_ERROR = 0x031100,
    DP_EMU_MARKED_BAD = 0x031114,
    DP_EMU_FORMAT_CORRUPT = 0x033100,
    DP_EMU_NO_SPARES = 0x043200,
    DP_EMU_INTERNAL_FAILURE = 0x044400,
    DP_EMU_ADAPTER_BAD_GUARD = 0x051001,
    DP_EMU_BAD_LIST_LENGTH = 0x051A00,
    DP_EMU_BAD_OPCODE = 0x052000,
    DP_EMU_OUT_OF_RANGE = 0x052100,
    DP_EMU_READ_BOUNDARY = 0x052107,
    DP_EMU_BAD_CDB = 0x052400,
    DP_EMU_BAD_PARAMETER = 0x052600,
    DP_EMU_RESET = 0x062900,
    DP_EMU_NO_ACCESS = 0x072002,
    DP_EMU_WRITE_PROTECTED = 0x072700,
    DP_EMU_NO_SPACE = 0x072707,
    DP_EMU_ABORTED = 0x0B0000,
    DP_EMU_BAD_GUARD = 0x0B1001,
    DP_EMU_BAD_APP = 0x0B1002,
    DP_EMU_BAD_REF = 0x0B1003,
    DP_EMU_LINK_CRC = 0x0B4703,
    DP_EMU_DATA_PHASE = 0x0B4B00,
    DP_EMU_MISCOMPARE = 0x0E1D00,
    DP_EMU_MISCOMPARE_UNMAPPED = 0x0E1D01,
};

#define DP_EMU_NO_PROGRESS UINT32_MAX

struct dp_emu_condition {
    enum dp_emu_sense sense;
    uint64_t information;      // or DP_EMU_NO_LBA
    uint64_t command_specific; // 0 for none
    uint32_t progress;         // of 65536, or DP_EMU_NO_PROGRESS
};

struct dp_emu_condition dp_emu_condition(enum dp_emu_sense sense, uint64_t information);

// Returns the length; SENSE must be zeroed.
uint8_t dp_emu_encode_sense(struct dp_emu_condition condition, bool descriptors, uint8_t *sense);

// These end the command with CHECK CONDITION, and return false for the caller to pass on.
bool dp_emu_raise(struct dp_emu_task *task, struct dp_emu_condition condition);
bool dp_emu_refuse(struct dp_emu_task *task, enum dp_emu_sense sense);
// For the errno of a failed call on the file.
bool dp_emu_fail_file(struct dp_emu_task *task);

// The start of the scratch space, zeroed, to build a reply of up to 2048 bytes in.
uint8_t *dp_emu_page(struct dp_emu_task *task);
// Sends as much of that as the CDB and the buffer allow. Returns true.
bool dp_emu_send(struct dp_emu_task *task, size_t size_bytes, size_t allocation_bytes);

// How many bytes the host has sent.
size_t dp_emu_received_bytes(const struct dp_emu_task *task);

#endif
