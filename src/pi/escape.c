// SPDX-License-Identifier: BSD-2-Clause
// Judging and replacing escaped tuples.
#include "pi/escape.h"

uint32_t dp_escaped_intervals(const struct dp_pi_format *format, const uint8_t *wire)
{
    uint32_t escaped = 0;
    for (uint32_t i = 0; i < dp_pi_intervals(format); i++)
        escaped += dp_tuple_is_escape(format, dp_pi_get_tuple(format, wire, i));
    return escaped;
}

struct dp_verdict dp_escape_doubt(const struct dp_pi_format *format,
                                  const struct dp_tag_rules *rules, uint64_t lba,
                                  const uint8_t *wire)
{
    const bool checks_ref = dp_pi_checked_fields(format, rules) & DP_FIELD_REF;
    for (uint32_t i = 0; i < dp_pi_intervals(format); i++) {
        const struct dp_tuple stored = dp_pi_get_tuple(format, wire, i);
        struct dp_tuple expected = stored;
        if (!dp_tuple_is_escape(format, stored))
            continue;
        if (stored.guard != dp_pi_guard_ones(format))
            expected.guard = dp_pi_guard(format, wire, i, stored.app);
        if (checks_ref && stored.ref != dp_pi_ref_ones(format))
            expected.ref = (dp_pi_expected_ref(format, rules, lba) + i) & dp_pi_ref_ones(format);
        const uint8_t fields = (uint8_t)((stored.guard != expected.guard ? DP_FIELD_GUARD : 0) |
                                         (stored.ref != expected.ref ? DP_FIELD_REF : 0));
        if (fields != 0)
            return (struct dp_verdict){DP_BLOCK_MISMATCH, fields, (uint16_t)i, stored, expected};
    }
    return (struct dp_verdict){.state = DP_BLOCK_ESCAPED};
}

void dp_escape_replace(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                       uint64_t lba, uint8_t *wire)
{
    for (uint32_t i = 0; i < dp_pi_intervals(format); i++) {
        struct dp_tuple tuple = dp_pi_get_tuple(format, wire, i);
        if (!dp_tuple_is_escape(format, tuple))
            continue;
        tuple.app = rules->app_tag;
        tuple.ref = dp_pi_expected_ref(format, rules, lba) + i;
        dp_pi_put_guarded(format, wire, i, tuple);
    }
}
