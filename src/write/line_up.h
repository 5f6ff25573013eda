// SPDX-License-Identifier: BSD-2-Clause
// Proving that a source holds the same data as the disk on both sides of the damage.
#ifndef DP_WRITE_LINE_UP_H
#define DP_WRITE_LINE_UP_H

#include "model/finding.h"
#include "write/source.h"

// All zeros before the first call.
struct dp_line_up {
    struct dp_extent blocks; // for which the answer holds
    bool proven;             // if not, nothing near them tells one offset from another
    bool alike;              // some data near them, other than zeros, is equal
};

// FINDING is one of FINDINGS. A source that differs there is DP_REFUSED, with the offset at which
// it does line up if one is found.
bool dp_line_up(struct dp_line_up *answer, struct dp_repair_source *source,
                const struct dp_findings *findings, const struct dp_finding *finding,
                struct dp_error *error);

#endif
