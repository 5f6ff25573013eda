// SPDX-License-Identifier: BSD-2-Clause
// The commands that carry out a patch.
#ifndef DP_WRITE_PATCH_SEND_H
#define DP_WRITE_PATCH_SEND_H

#include "write/patch.h"

// Writes those of BLOCKS that need it, marks those meant to be unreadable, and flushes. Stops at
// the first command that fails. With a dry run, nothing is sent.
struct dp_outcome dp_patch_send(const struct dp_patch *patch, struct dp_extent blocks,
                                struct dp_dry_run *dry_run);

#endif
