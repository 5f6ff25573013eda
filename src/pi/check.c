// SPDX-License-Identifier: BSD-2-Clause
// Checking and making tuples.
#include "pi/check.h"

#include "base/bytes.h"
#include "pi/crc.h"

const char *const dp_field_names[] = {"guard", "app", "ref", NULL};

uint8_t dp_pi_checked_fields(const struct dp_pi_format *format, const struct dp_tag_rules *rules)
{
    if (format->type == 0)
        return 0;
    const bool app = rules->app_mask != 0 && format->layout != DP_LAYOUT_CRC32;
    const bool ref =
        format->type != 3 && rules->ref_rule != DP_REF_NONE && dp_pi_ref_bits(format) != 0;
    return (uint8_t)(DP_FIELD_GUARD | (app ? DP_FIELD_APP : 0) | (ref ? DP_FIELD_REF : 0));
}

uint64_t dp_pi_expected_ref(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                            uint64_t lba)
{
    const uint64_t ref =
        rules->ref_rule == DP_REF_FROM_BASE
            ? rules->ref_base + ((lba - rules->ref_base_lba) << format->interval_exponent)
            : lba << format->interval_exponent;
    return ref & dp_pi_ref_ones(format);
}

static struct dp_verdict check_interval(const struct dp_pi_format *format,
                                        const struct dp_tag_rules *rules, uint64_t first_ref,
                                        const uint8_t *wire, uint32_t unit)
{
    const uint8_t checked = dp_pi_checked_fields(format, rules);
    const uint64_t ref_ones = dp_pi_ref_ones(format);
    const struct dp_tuple stored = dp_pi_get_tuple(format, wire, unit);
    struct dp_verdict verdict = {.stored = stored, .expected = stored};
    verdict.expected.guard = dp_pi_guard(format, wire, unit, stored.app);
    if (dp_tuple_is_escape(format, stored)) {
        verdict.state = DP_BLOCK_ESCAPED;
        return verdict;
    }
    const bool plain_write =
        format->type == 2 && rules->ref_rule == DP_REF_FROM_LBA && stored.ref == ref_ones;
    if ((checked & DP_FIELD_REF) && !plain_write)
        verdict.expected.ref = (first_ref + unit) & ref_ones;
    if (checked & DP_FIELD_APP)
        verdict.expected.app ^= (uint16_t)((stored.app ^ rules->app_tag) & rules->app_mask);
    verdict.fields = (uint8_t)((stored.guard != verdict.expected.guard ? DP_FIELD_GUARD : 0) |
                               (stored.app != verdict.expected.app ? DP_FIELD_APP : 0) |
                               (stored.ref != verdict.expected.ref ? DP_FIELD_REF : 0));
    verdict.state = verdict.fields != 0 ? DP_BLOCK_MISMATCH : DP_BLOCK_VERIFIED;
    return verdict;
}

struct dp_verdict dp_pi_check_block(const struct dp_pi_format *format,
                                    const struct dp_tag_rules *rules, uint64_t lba,
                                    const uint8_t *wire)
{
    const uint64_t ref = dp_pi_expected_ref(format, rules, lba);
    struct dp_verdict block = check_interval(format, rules, ref, wire, 0);
    for (uint32_t i = 1; i < dp_pi_intervals(format); i++) {
        const struct dp_verdict next = check_interval(format, rules, ref, wire, i);
        if (block.state == DP_BLOCK_MISMATCH) {
            block.fields |= next.fields;
        } else if (next.state == DP_BLOCK_MISMATCH) {
            block = next;
            block.interval = (uint16_t)i;
        } else if (next.state == DP_BLOCK_ESCAPED) {
            block.state = DP_BLOCK_ESCAPED;
        }
    }
    return block;
}

// How many leading intervals of the standard layout are plainly right: one compare each, so that a
// healthy disk costs no more than its CRCs.
static size_t count_perfect(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                            uint32_t ref, const uint8_t *wire, size_t intervals)
{
    const size_t size = dp_pi_tuple_offset(format, 0);
    const size_t stride = dp_pi_unit_bytes(format);
    const bool checks_ref = dp_pi_checked_fields(format, rules) & DP_FIELD_REF;
    const uint64_t mask = 0xFFFFULL << 48 | (uint64_t)rules->app_mask << 32 |
                          (checks_ref ? dp_pi_ref_ones(format) : 0);
    const uint64_t app = (uint64_t)rules->app_tag << 32;
    size_t done = 0;
    for (; done < intervals; done++, ref++, wire += stride) {
        const uint64_t expected = (uint64_t)dp_crc16(0, wire, size) << 48 | app | ref;
        const uint64_t stored = dp_get_be64(wire + size);
        if (((stored ^ expected) & mask) != 0 || (uint16_t)(stored >> 32) == DP_APP_ESCAPE)
            break;
    }
    return done;
}

// The same for the wide layouts.
static size_t count_perfect_wide(const struct dp_pi_format *format,
                                 const struct dp_tag_rules *rules, uint64_t ref,
                                 const uint8_t *wire, size_t blocks)
{
    const bool is_64 = format->layout == DP_LAYOUT_CRC64;
    const size_t size = dp_pi_tuple_offset(format, 0);
    const size_t stride = dp_pi_unit_bytes(format);
    const uint64_t ref_mask =
        (dp_pi_checked_fields(format, rules) & DP_FIELD_REF) ? dp_pi_ref_ones(format) : 0;
    size_t done = 0;
    for (; done < blocks; done++, ref++, wire += stride) {
        const uint64_t guard = is_64 ? dp_crc64(0, wire, size) : dp_crc32c(0, wire, size);
        const uint64_t first = dp_get_be64(wire + size);
        const uint64_t last = dp_get_be64(wire + size + 8);
        const uint16_t app = (uint16_t)(is_64 ? last >> 48 : first >> 16);
        if (guard != (is_64 ? first : first >> 32) || ((last ^ ref) & ref_mask) != 0 ||
            ((app ^ rules->app_tag) & rules->app_mask) != 0 || app == DP_APP_ESCAPE)
            break;
    }
    return done;
}

// In blocks; 0 for a layout that has no fast path.
static size_t skip_perfect(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                           uint64_t lba, const uint8_t *wire, size_t blocks)
{
    const uint8_t exponent = format->interval_exponent;
    const uint64_t ref = dp_pi_expected_ref(format, rules, lba);
    if (format->layout == DP_LAYOUT_T10)
        return count_perfect(format, rules, (uint32_t)ref, wire, blocks << exponent) >> exponent;
    return format->layout >= DP_LAYOUT_CRC32C ? count_perfect_wide(format, rules, ref, wire, blocks)
                                              : 0;
}

static bool is_wholly_escaped(const struct dp_pi_format *format, const uint8_t *wire)
{
    for (uint32_t i = 0; i < dp_pi_intervals(format); i++) {
        if (!dp_tuple_is_escape(format, dp_pi_get_tuple(format, wire, i)))
            return false;
    }
    return true;
}

size_t dp_pi_count_sound(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                         uint64_t lba, const uint8_t *wire, size_t blocks, uint64_t *escaped_blocks)
{
    const size_t stride = dp_pi_wire_bytes(format);
    size_t done = 0;
    for (; done < blocks; done++) {
        if (is_wholly_escaped(format, wire + done * stride)) {
            ++*escaped_blocks;
            continue;
        }
        done += skip_perfect(format, rules, lba + done, wire + done * stride, blocks - done);
        if (done == blocks)
            break;
        const enum dp_block_state state =
            dp_pi_check_block(format, rules, lba + done, wire + done * stride).state;
        if (state == DP_BLOCK_MISMATCH)
            break;
        *escaped_blocks += state == DP_BLOCK_ESCAPED;
    }
    return done;
}

void dp_pi_stamp(const struct dp_pi_format *format, const struct dp_tag_rules *rules, uint64_t lba,
                 uint8_t *wire, size_t blocks)
{
    struct dp_tuple tuple = {.app = rules->app_tag, .ref = dp_pi_expected_ref(format, rules, lba)};
    for (size_t i = 0; i < blocks << format->interval_exponent; i++, tuple.ref++)
        dp_pi_put_guarded(format, wire, i, tuple);
}
