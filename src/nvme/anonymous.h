// SPDX-License-Identifier: BSD-2-Clause
// Taking the names of a drive and of its namespaces out of its replies.
#ifndef DP_NVME_ANONYMOUS_H
#define DP_NVME_ANONYMOUS_H

#include "base/alias.h"
#include "base/recording.h"

void dp_nvme_anonymize(struct dp_aliases *aliases, struct dp_recorded *item);

#endif
