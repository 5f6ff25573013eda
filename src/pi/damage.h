// SPDX-License-Identifier: BSD-2-Clause
// Damaging a block on purpose, so that just one check fails.
#ifndef DP_PI_DAMAGE_H
#define DP_PI_DAMAGE_H

#include "pi/check.h"

// Both damage the first interval. An escaped block gets live tuples first, or nothing would see the
// fault. Doing it twice does not mend a block that has PI.

void dp_pi_damage_field(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                        uint64_t lba, uint8_t *wire, enum dp_field field);

// RANDOM chooses the bit of the data. The type may be 0.
void dp_pi_flip_bit(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                    uint64_t lba, uint8_t *wire, uint64_t random);

#endif
