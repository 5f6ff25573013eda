// SPDX-License-Identifier: BSD-2-Clause
// The intervals of a block whose tuples turn checking off.
#ifndef DP_PI_ESCAPE_H
#define DP_PI_ESCAPE_H

#include "pi/check.h"

// Each takes one block with its tuples.

uint32_t dp_escaped_intervals(const struct dp_pi_format *format, const uint8_t *wire);

// A plain write can leave a true guard and reference tag beside the escape. No checker looks at
// them, yet they are the last evidence of damage. This holds to account those that are not all
// ones; the verdict has no fields if none is wrong.
struct dp_verdict dp_escape_doubt(const struct dp_pi_format *format,
                                  const struct dp_tag_rules *rules, uint64_t lba,
                                  const uint8_t *wire);

// Gives real tuples to the escaped intervals, and to no others. Storage tags stay.
void dp_escape_replace(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                       uint64_t lba, uint8_t *wire);

#endif
