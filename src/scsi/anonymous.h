// SPDX-License-Identifier: BSD-2-Clause
// Taking the names of a drive, and of what it is attached to, out of its replies.
#ifndef DP_SCSI_ANONYMOUS_H
#define DP_SCSI_ANONYMOUS_H

#include "base/alias.h"
#include "base/recording.h"

void dp_scsi_anonymize(struct dp_aliases *aliases, struct dp_recorded *item);

#endif
