// SPDX-License-Identifier: BSD-2-Clause
// What NVMe's statuses mean, and their names.
#ifndef DP_NVME_STATUS_H
#define DP_NVME_STATUS_H

#include <stdint.h>

// A status here is the type and the code, a byte each.
#define DP_NVME_STATUS_MASK 0x7FFU
#define DP_NVME_DO_NOT_RETRY 0x4000U

#define DP_NVME_HOST_ID_FORMAT 0x018U
#define DP_NVME_SANITIZING 0x01DU
#define DP_NVME_FORMATTING 0x084U
#define DP_NVME_INVALID_FORMAT 0x10AU
#define DP_NVME_GUARD_ERROR 0x282U
#define DP_NVME_APP_TAG_ERROR 0x283U
#define DP_NVME_REF_TAG_ERROR 0x284U
#define DP_NVME_DEALLOCATED 0x287U

enum dp_nvme_meaning {
    DP_NVME_MEANS_GOOD,
    DP_NVME_MEANS_REFUSED,
    DP_NVME_MEANS_MISMATCH,
    DP_NVME_MEANS_MEDIUM,
    DP_NVME_MEANS_MISCOMPARE,
    DP_NVME_MEANS_FAULT, // of the drive's own
    DP_NVME_MEANS_UNKNOWN,
    DP_NVME_MEANS_BUSY, // it was not carried out, and may be later
    DP_NVME_MEANS_PATH,
    DP_NVME_MEANS_ABORTED, // by the host, which had given up waiting
    DP_NVME_MEANS_NOT_READY,
    DP_NVME_MEANS_RESERVED,
    DP_NVME_MEANS_PROTECTED,
    DP_NVME_MEANS_NO_SPACE,
    DP_NVME_MEANS_GONE,
};

struct dp_nvme_status_facts {
    uint16_t status;
    enum dp_nvme_meaning meaning;
    const char *name; // of its type, where the code is not known here
};
struct dp_nvme_status_facts dp_nvme_status_facts(uint16_t status);

#endif
