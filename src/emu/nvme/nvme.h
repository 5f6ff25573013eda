// SPDX-License-Identifier: BSD-2-Clause
// What the parts of the emulated NVMe controller share. It uses none of the builders in nvme/.
#ifndef DP_EMU_NVME_NVME_H
#define DP_EMU_NVME_NVME_H

#include "emu/path.h"

#define DP_EMU_NSID 1U

// The type and the code, a byte each.
enum dp_emu_status {
    DP_EMU_SUCCESS = 0x000,
    DP_EMU_INVALID_OPCODE = 0x001,
    DP_EMU_INVALID_FIELD = 0x002,
    DP_EMU_TRANSFER_ERROR = 0x004,
    DP_EMU_INTERNAL_ERROR = 0x006,
    DP_EMU_INVALID_NAMESPACE = 0x00B,
    DP_EMU_NAMESPACE_PROTECTED = 0x020,
    DP_EMU_INTERRUPTED = 0x021,
    DP_EMU_LBA_OUT_OF_RANGE = 0x080,
    DP_EMU_CAPACITY_EXCEEDED = 0x081,
    DP_EMU_RESERVATION_CONFLICT = 0x083,
    DP_EMU_FORMAT_IN_PROGRESS = 0x084,
    DP_EMU_INVALID_LOG_PAGE = 0x109,
    DP_EMU_INVALID_FORMAT = 0x10A,
    DP_EMU_INVALID_PI = 0x181,
    DP_EMU_UNRECOVERED_READ = 0x281,
    DP_EMU_GUARD_ERROR = 0x282,
    DP_EMU_APP_TAG_ERROR = 0x283,
    DP_EMU_REF_TAG_ERROR = 0x284,
    DP_EMU_COMPARE_FAILURE = 0x285,
    DP_EMU_ACCESS_DENIED = 0x286,
    DP_EMU_DEALLOCATED = 0x287,
    DP_EMU_STORAGE_TAG_ERROR = 0x288,
};

// A transport, and the command that it is running.
struct dp_emu_queue {
    struct dp_nvme_transport transport;
    struct dp_emu_task *task;
    const struct dp_nvme_request *request;
    struct dp_nvme_reply *reply;
    uint64_t failed_lba; // for the error log
};

// DP_USAGE unless the spec's protocol can have its shape and its quirks.
bool dp_emu_suits_protocol(const struct dp_emu_spec *spec, const struct dp_quirks *quirks,
                           struct dp_error *error);

// Completes the identity and the state of a new disk.
void dp_emu_make_nvme(struct dp_emu_task *task, const struct dp_emu_spec *spec);

// The LBA format at INDEX under this type; false if there is none, or it cannot hold the tuple.
bool dp_emu_lba_format(const struct dp_emu_identity *identity, size_t index, uint8_t type,
                       struct dp_pi_format *format);

// The largest transfer that it admits to, as 2^n pages of 4096 bytes.
uint8_t dp_emu_transfer_exponent(const struct dp_emu_task *task);

// For the errno of a failed call on the file.
enum dp_emu_status dp_emu_status_of_file(void);

// Ends the command as the setback has it. Returns its status, which is success if none came.
enum dp_emu_status dp_emu_suffer(struct dp_emu_queue *queue, enum dp_emu_setback setback);

// The scratch space, zeroed for a reply of up to 4096 bytes, and sending as much as was asked for.
uint8_t *dp_emu_nvme_page(struct dp_emu_queue *queue);
enum dp_emu_status dp_emu_nvme_send(struct dp_emu_queue *queue, uint64_t size_bytes);

enum dp_emu_status dp_emu_nvme_identify(struct dp_emu_queue *queue);
enum dp_emu_status dp_emu_nvme_get_log(struct dp_emu_queue *queue);
enum dp_emu_status dp_emu_nvme_format(struct dp_emu_queue *queue);

// Read, Write, Compare, Verify and Write Uncorrectable.
enum dp_emu_status dp_emu_nvme_access(struct dp_emu_queue *queue);

#endif
