// SPDX-License-Identifier: BSD-2-Clause
// Following the bad blocks of a disk up its stack, to the files that lie in them.
#ifndef DP_HOST_FS_NAMING_H
#define DP_HOST_FS_NAMING_H

#include <stdatomic.h>

#include "host/owners.h"
#include "host/stack/stack.h"

// Fills in each of OWNERS, which come with their blocks alone. DISK has been climbed. Each file
// system is searched once, counting in FILES_SEEN; that ends early once dp_stop_requested(). With
// no FILES_SEEN, no block is read.
void dp_name_owners(const struct dp_stack *stack, uint32_t disk, uint32_t block_bytes,
                    struct dp_owners *owners, atomic_uint_least64_t *files_seen);

#endif
