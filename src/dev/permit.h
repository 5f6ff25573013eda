// SPDX-License-Identifier: BSD-2-Clause
// Which commands may reach a disk. Root's SG_IO ignores O_RDONLY, so this is the only barrier.
#ifndef DP_DEV_PERMIT_H
#define DP_DEV_PERMIT_H

#include <stdbool.h>

#include "scsi/request.h"

// Bits. With none, only commands known to change nothing pass.
enum dp_permit {
    DP_PERMIT_WRITE = 1, // WRITE and SYNCHRONIZE CACHE
    DP_PERMIT_WRITE_LONG = 2,
    DP_PERMIT_REASSIGN = 4,
    DP_PERMIT_FORMAT = 8, // FORMAT UNIT and MODE SELECT
    DP_PERMIT_START = 16,
    DP_PERMIT_WRITE_PI = 32, // with DP_PERMIT_WRITE: a WRITE whose WRPROTECT is not 0
};

bool dp_permits_allow(unsigned permits, const struct dp_request *request);

#endif
