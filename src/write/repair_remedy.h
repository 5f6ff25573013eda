// SPDX-License-Identifier: BSD-2-Clause
// The remedies, each for one block that is known to be damaged.
#ifndef DP_WRITE_REPAIR_REMEDY_H
#define DP_WRITE_REPAIR_REMEDY_H

#include "write/repair.h"

// Alters the wanted block only if REASON then says that it is to be written. REASON comes in as
// what is wrong with the block. False if the source stops answering.
bool dp_apply_remedy(struct dp_edit *edit, const struct dp_finding *finding, uint64_t lba,
                     enum dp_reason *reason, struct dp_error *error);

#endif
