// SPDX-License-Identifier: BSD-2-Clause
// One NVMe command, and the raw reply to it.
#ifndef DP_NVME_REQUEST_H
#define DP_NVME_REQUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DP_NVME_DWORDS 16U
#define DP_NVME_ALL_NAMESPACES 0xFFFFFFFFU

// The two low bits of an opcode say whether the buffers go to the drive or come from it. Nothing
// compares their lengths with what the dwords ask for, and the drive would overrun a short one.
struct dp_nvme_request {
    uint32_t dwords[DP_NVME_DWORDS]; // the opcode in 0, the namespace in 1; no addresses
    uint8_t *data;
    size_t data_bytes;
    uint8_t *metadata; // only where the namespace keeps it apart
    size_t metadata_bytes;
    uint32_t timeout_s; // 0 for the disk's usual timeout
    bool admin;
};

static inline uint8_t dp_nvme_opcode(const struct dp_nvme_request *request)
{
    return (uint8_t)request->dwords[0];
}

// All zeros is success.
struct dp_nvme_reply {
    int os_error;    // the errno if no status came; EINTR is a timeout
    uint16_t status; // the code in bits 7-0, its type in 10-8, and "do not retry" in 14
    uint32_t result; // dword 0 of the completion
};

#endif
