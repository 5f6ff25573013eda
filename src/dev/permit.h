// SPDX-License-Identifier: BSD-2-Clause
// What may be done to a disk. Root's pass-through ignores O_RDONLY, so this is the only barrier.
#ifndef DP_DEV_PERMIT_H
#define DP_DEV_PERMIT_H

// Bits. With none, only commands known to change nothing pass.
enum dp_permit {
    DP_PERMIT_WRITE = 1, // and flush
    DP_PERMIT_MARK = 2,  // as unreadable
    DP_PERMIT_REASSIGN = 4,
    DP_PERMIT_FORMAT = 8,
    DP_PERMIT_START = 16,
    DP_PERMIT_WRITE_PI = 32, // with DP_PERMIT_WRITE: a write that carries tuples
};

#endif
