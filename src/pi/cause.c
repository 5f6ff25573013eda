// SPDX-License-Identifier: BSD-2-Clause
// Testing one mismatched block against each cause.
#include "pi/cause.h"

#include "base/bytes.h"

const char *const dp_cause_names[] = {
    "none",          "bit-flip",       "misplaced",   "lost-frame",
    "uninitialised", "foreign-layout", "zero-tuples", NULL};
const char *const dp_foreign_names[] = {"t10",    "ref-first", "app-first",   "crc32",
                                        "crc32c", "crc64",     "ip-checksum", NULL};

// The block in question. A unit is an interval with its tuple.
struct suspect {
    const struct dp_neighbours *near;
    const struct dp_pi_format *format;
    const struct dp_verdict *verdict;
    uint64_t lba;
    const uint8_t *wire;
    size_t size_bytes; // of an interval
    size_t unit_bytes;
    uint32_t units;
    bool checks_ref;
    uint64_t ref; // expected of its first unit
};

static const uint8_t *unit_at(const struct suspect *block, uint32_t unit)
{
    return block->wire + unit * block->unit_bytes;
}

static struct dp_tuple tuple_at(const struct suspect *block, uint32_t unit)
{
    return dp_pi_get_tuple(block->format, block->wire, unit);
}

static bool is_blank(const struct suspect *block)
{
    for (uint32_t unit = 0; unit < block->units; unit++) {
        if (!dp_pi_tuple_is_filled_with(block->format, block->wire, unit, 0))
            return false;
    }
    return true;
}

bool dp_linux_may_zero_tuples(const struct dp_pi_format *format)
{
    return format->type != 0 &&
           ((format->spare_bytes != 0 && !format->tuple_first) || format->storage_bits != 0);
}

static bool has_kernels_zeros(const struct suspect *block)
{
    return dp_linux_may_zero_tuples(block->format) &&
           dp_is_filled_with(block->wire + block->size_bytes, dp_pi_metadata_bytes(block->format),
                             0);
}

// Runs of zeros and of ones are everywhere, so to match one is no evidence.
static bool is_telling(uint64_t value)
{
    return value != 0 && value != UINT16_MAX && value != UINT32_MAX && value != UINT64_MAX;
}

static bool is_misplaced(const struct suspect *block, uint64_t *from_lba)
{
    const uint8_t exponent = block->format->interval_exponent;
    const uint64_t ones = dp_pi_ref_ones(block->format);
    const uint64_t first_ref = tuple_at(block, 0).ref;
    const uint64_t ahead = (first_ref - block->ref) & ones;
    if ((block->verdict->fields & (DP_FIELD_GUARD | DP_FIELD_REF)) != DP_FIELD_REF || ahead == 0 ||
        ahead % block->units != 0)
        return false;
    for (uint32_t unit = 1; unit < block->units; unit++) {
        if (tuple_at(block, unit).ref != ((first_ref + unit) & ones))
            return false;
    }
    // Tags repeat on a large disk: take the nearest block that has this one.
    const uint64_t forward = ahead >> exponent;
    const uint64_t backward = ((0U - ahead) & ones) >> exponent;
    const bool fits_forward =
        block->lba < block->near->disk_end_lba && forward < block->near->disk_end_lba - block->lba;
    const bool fits_backward = backward <= block->lba;
    if (!fits_forward && !fits_backward)
        return false;
    *from_lba = fits_forward && (!fits_backward || forward <= backward) ? block->lba + forward
                                                                        : block->lba - backward;
    return true;
}

static uint32_t ip_checksum(const uint8_t *data, size_t size_bytes)
{
    uint64_t sum = size_bytes % 2 != 0 ? (uint64_t)data[size_bytes - 1] << 8 : 0;
    for (size_t i = 0; i + 1 < size_bytes; i += 2)
        sum += dp_get_be16(data + i);
    while (sum > 0xFFFF)
        sum = (sum & 0xFFFF) + (sum >> 16);
    return (uint32_t)sum ^ 0xFFFF;
}

static bool fits_foreign(const struct suspect *block, enum dp_foreign foreign)
{
    const bool summed = foreign == DP_FOREIGN_IP_CHECKSUM;
    struct dp_pi_format other = *block->format;
    if (!summed) {
        other.layout = (enum dp_layout)foreign;
        other.storage_bits = dp_layout_least_storage_bits(other.layout);
    }
    if (!dp_pi_format_is_valid(&other) || dp_pi_unit_bytes(&other) != block->unit_bytes)
        return false;
    // A right reference tag is evidence only if it was wrong where it should have been.
    bool telling =
        block->checks_ref && (block->verdict->fields & DP_FIELD_REF) && is_telling(block->ref);
    for (uint32_t unit = 0; unit < block->units; unit++) {
        const struct dp_tuple tuple = dp_pi_get_tuple(&other, block->wire, unit);
        if (block->checks_ref && tuple.ref != ((block->ref + unit) & dp_pi_ref_ones(&other)))
            return false;
        if (tuple.guard != (summed ? ip_checksum(unit_at(block, unit), block->size_bytes)
                                   : dp_pi_guard(&other, block->wire, unit, tuple.app)))
            return false;
        telling |= is_telling(tuple.guard);
    }
    return telling;
}

static bool is_foreign(const struct suspect *block, enum dp_foreign *foreign)
{
    if (!(block->verdict->fields & (DP_FIELD_GUARD | DP_FIELD_REF)))
        return false;
    for (unsigned other = 0; other <= DP_FOREIGN_IP_CHECKSUM; other++) {
        if (other != (unsigned)block->format->layout &&
            fits_foreign(block, (enum dp_foreign)other)) {
            *foreign = (enum dp_foreign)other;
            return true;
        }
    }
    return false;
}

// Whether a sound unit starts OFFSET_BYTES into the neighbours.
static bool holds_unit(const struct suspect *block, size_t offset_bytes)
{
    if (offset_bytes + block->unit_bytes > block->near->blocks * dp_pi_wire_bytes(block->format))
        return false;
    const uint8_t *data = block->near->wire + offset_bytes;
    return is_telling(dp_pi_get_tuple(block->format, data, 0).guard) &&
           dp_pi_guard_fits(block->format, data, 0);
}

// Whether the block's last unit holds, off its boundary, the tag that was due a frame later.
static bool holds_early_tag(const struct suspect *block)
{
    const size_t unit_bytes = block->unit_bytes;
    const size_t ahead = (DP_FRAME_BYTES + dp_pi_tuple_bytes(block->format) - 1) / unit_bytes;
    const size_t offset_bytes = ahead * unit_bytes + block->size_bytes - DP_FRAME_BYTES;
    const uint32_t due = (uint32_t)(block->ref + block->units - 1 + ahead);
    if (offset_bytes >= block->size_bytes || !is_telling(due))
        return false;
    // As if the interval ended there.
    const struct dp_pi_format cut = {
        .block_bytes = (uint32_t)offset_bytes, .type = 1, .layout = block->format->layout};
    return dp_pi_get_tuple(&cut, unit_at(block, block->units - 1), 0).ref == due;
}

static bool follows_lost_frame(const struct suspect *block)
{
    const size_t early_bytes = DP_FRAME_BYTES % block->unit_bytes;
    if (dp_pi_is_extended(block->format)) // no SAS link carries it
        return false;
    if (early_bytes == 0 || (block->checks_ref && !(block->verdict->fields & DP_FIELD_REF)))
        return false;
    // A guard that fits on the boundary is better evidence than anything that fits off it.
    if (!(block->verdict->fields & DP_FIELD_GUARD) && is_telling(block->verdict->stored.guard))
        return false;
    if (block->checks_ref && holds_early_tag(block))
        return true;
    // Type 2 has no tags to go by after plain writes.
    if (block->checks_ref && block->format->type != 2)
        return false;
    const size_t last_bytes = (size_t)(unit_at(block, block->units - 1) - block->near->wire);
    return holds_unit(block, last_bytes + block->unit_bytes - early_bytes) ||
           (last_bytes >= early_bytes && holds_unit(block, last_bytes - early_bytes));
}

static bool is_bit_flip(const struct suspect *block)
{
    const struct dp_verdict *verdict = block->verdict;
    if (verdict->fields != DP_FIELD_GUARD)
        return false;
    for (uint32_t unit = verdict->interval + 1U; unit < block->units; unit++) {
        if (!dp_tuple_is_escape(block->format, tuple_at(block, unit)) &&
            !dp_pi_guard_fits(block->format, block->wire, unit))
            return false;
    }
    return dp_pi_find_flip(block->format, verdict->stored.guard, verdict->expected.guard).found;
}

struct dp_diagnosis dp_pi_diagnose(const struct dp_neighbours *near, size_t index,
                                   const struct dp_verdict *verdict)
{
    const struct dp_pi_format *format = near->format;
    const struct suspect block = {
        .near = near,
        .format = format,
        .verdict = verdict,
        .lba = near->lba + index,
        .wire = near->wire + index * dp_pi_wire_bytes(format),
        .size_bytes = dp_pi_interval_bytes(format),
        .unit_bytes = dp_pi_unit_bytes(format),
        .units = dp_pi_intervals(format),
        .checks_ref = dp_pi_checked_fields(format, near->rules) & DP_FIELD_REF,
        .ref = dp_pi_expected_ref(format, near->rules, near->lba + index),
    };
    // From the test that chance passes least often to the one that it passes most.
    struct dp_diagnosis diagnosis = {0};
    if (follows_lost_frame(&block))
        diagnosis.cause = DP_CAUSE_LOST_FRAME;
    else if (has_kernels_zeros(&block))
        diagnosis = (struct dp_diagnosis){.cause = DP_CAUSE_ZERO_TUPLES, .blank = true};
    else if (is_blank(&block))
        diagnosis.blank = true;
    else if (is_foreign(&block, &diagnosis.foreign))
        diagnosis.cause = DP_CAUSE_FOREIGN_LAYOUT;
    else if (is_misplaced(&block, &diagnosis.from_lba))
        diagnosis.cause = DP_CAUSE_MISPLACED;
    else if (is_bit_flip(&block))
        diagnosis.cause = DP_CAUSE_BIT_FLIP;
    return diagnosis;
}
