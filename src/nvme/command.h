// SPDX-License-Identifier: BSD-2-Clause
// Building NVMe commands.
#ifndef DP_NVME_COMMAND_H
#define DP_NVME_COMMAND_H

#include "base/extent.h"
#include "nvme/request.h"
#include "pi/check.h"

enum dp_nvme_io_opcode {
    DP_NVME_FLUSH = 0x00,
    DP_NVME_WRITE = 0x01,
    DP_NVME_READ = 0x02,
    DP_NVME_WRITE_UNCORRECTABLE = 0x04,
    DP_NVME_COMPARE = 0x05,
    DP_NVME_VERIFY = 0x0C,
    DP_NVME_RESERVATION_REPORT = 0x0E,
};

enum dp_nvme_admin_opcode {
    DP_NVME_GET_LOG_PAGE = 0x02,
    DP_NVME_IDENTIFY = 0x06,
    DP_NVME_GET_FEATURES = 0x0A,
    DP_NVME_FORMAT = 0x80,
};

#define DP_NVME_MAX_BLOCKS 65536U

struct dp_nvme_io {
    enum dp_nvme_io_opcode opcode;
    uint32_t nsid;
    struct dp_extent blocks; // 1 to DP_NVME_MAX_BLOCKS
    bool fua;
    bool pi_by_drive; // PRACT: it makes the tuples of a write, and may strip those of a read
    uint8_t checks;   // the fields that it is to check
    struct dp_tag_space first_tags;
    uint16_t app_tag;
    uint16_t app_mask;
};

// Without its buffers.
struct dp_nvme_request dp_nvme_io(const struct dp_nvme_io *io);
struct dp_nvme_request dp_nvme_flush(uint32_t nsid);

// Whether the command is a write with tuples of the host's, if the namespace has PI.
bool dp_nvme_writes_tuples(const struct dp_nvme_request *request);

// The CNS codes. Each reply has DP_NVME_IDENTIFY_BYTES.
enum dp_nvme_subject {
    DP_NVME_ID_NAMESPACE = 0x00,
    DP_NVME_ID_CONTROLLER = 0x01,
    DP_NVME_ID_ACTIVE_LIST = 0x02, // of those after the given namespace
    DP_NVME_ID_DESCRIPTORS = 0x03,
    DP_NVME_ID_NVM_NAMESPACE = 0x05,
    DP_NVME_ID_NVM_CONTROLLER = 0x06,
    DP_NVME_ID_ALLOCATED_LIST = 0x10, // attached or not
};
#define DP_NVME_IDENTIFY_BYTES 4096U
struct dp_nvme_request dp_nvme_identify(enum dp_nvme_subject subject, uint32_t nsid,
                                        uint8_t *reply);

enum dp_nvme_log {
    DP_NVME_LOG_ERRORS = 0x01,
    DP_NVME_LOG_HEALTH = 0x02,
    DP_NVME_LOG_FIRMWARE = 0x03,
    DP_NVME_LOG_SELF_TESTS = 0x06,
    DP_NVME_LOG_SANITIZE = 0x81,
};
// Of the whole controller. SIZE_BYTES is a multiple of 4.
struct dp_nvme_request dp_nvme_get_log(enum dp_nvme_log log, uint8_t *reply, size_t size_bytes);

// The reply's result has DP_NVME_DULBE if reads of deallocated blocks fail.
struct dp_nvme_request dp_nvme_get_error_recovery(uint32_t nsid);
#define DP_NVME_DULBE (1U << 16)

// Fabrics, and hosts with long identifiers, need the EXTENDED form.
struct dp_nvme_request dp_nvme_reservation_report(uint32_t nsid, bool extended, uint8_t *reply,
                                                  size_t size_bytes);

struct dp_nvme_format {
    uint8_t index; // of the LBA format
    uint8_t type;
    bool interleaved;
    bool tuple_first;
};
struct dp_nvme_request dp_nvme_format(uint32_t nsid, struct dp_nvme_format format);

// The 64 bytes of a submission queue entry, for logs and evidence. Byte 2, where the kernel will
// put an identifier, has the queue: 0 for admin and 1 for I/O.
#define DP_NVME_ENTRY_BYTES 64U
void dp_nvme_encode(const struct dp_nvme_request *request, uint8_t entry[DP_NVME_ENTRY_BYTES]);

#endif
