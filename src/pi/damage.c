// SPDX-License-Identifier: BSD-2-Clause
// Wrong guards, tags and bits.
#include "pi/damage.h"

enum { WRONG_APP = 0x0BAD, WRONG_REF_BITS = 0x5A5A0000, WRONG_SHORT_REF_BITS = 0x5A5B };

static void turn_checking_on(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                             uint64_t lba, uint8_t *wire)
{
    if (format->type != 0 && dp_pi_check_block(format, rules, lba, wire).state == DP_BLOCK_ESCAPED)
        dp_pi_stamp(format, rules, lba, wire, 1);
}

void dp_pi_damage_field(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                        uint64_t lba, uint8_t *wire, enum dp_field field)
{
    turn_checking_on(format, rules, lba, wire);
    struct dp_tuple tuple = dp_pi_get_tuple(format, wire, 0);
    const uint64_t right_guard = dp_pi_guard(format, wire, 0, tuple.app);
    if (field == DP_FIELD_GUARD) {
        tuple.guard = right_guard ^ UINT16_MAX;
    } else if (field == DP_FIELD_REF) {
        tuple.ref = (dp_pi_expected_ref(format, rules, lba) ^
                     (dp_pi_ref_bits(format) >= 32 ? WRONG_REF_BITS : WRONG_SHORT_REF_BITS)) &
                    dp_pi_ref_ones(format);
        // Type 2 would accept all ones.
        tuple.ref -= tuple.ref == dp_pi_ref_ones(format) && tuple.ref > 1;
    } else {
        tuple.app = rules->app_tag != WRONG_APP ? WRONG_APP : WRONG_APP ^ UINT16_MAX;
        // Where the guard covers the tag, it follows, so that the tag alone is wrong.
        tuple.guard ^= right_guard ^ dp_pi_guard(format, wire, 0, tuple.app);
    }
    dp_pi_put_tuple(format, wire, 0, tuple);
}

void dp_pi_flip_bit(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                    uint64_t lba, uint8_t *wire, uint64_t random)
{
    const size_t bit = (size_t)(random % (8 * dp_pi_interval_bytes(format)));
    const uint8_t mask = (uint8_t)(1U << bit % 8);
    turn_checking_on(format, rules, lba, wire);
    wire[bit / 8] ^= mask;
    if (format->type != 0 && dp_pi_guard_fits(format, wire, 0))
        wire[bit / 8] ^= mask;
}
