// SPDX-License-Identifier: BSD-2-Clause
// Judging blocks by their tuples, and making tuples for blocks.
#ifndef DP_PI_CHECK_H
#define DP_PI_CHECK_H

#include "pi/tuple.h"

// Bits of a set of fields, in the order of dp_field_names.
enum dp_field {
    DP_FIELD_GUARD = 1,
    DP_FIELD_APP = 2,
    DP_FIELD_REF = 4,
};
extern const char *const dp_field_names[];

enum dp_ref_rule {
    DP_REF_FROM_LBA,  // Linux's convention; type 2 also accepts the all-ones tag of a plain write
    DP_REF_FROM_BASE, // ref_base at ref_base_lba, and one more for each interval after
    DP_REF_NONE,
};

// What the tags should be. All zeros is the default: reference tags from the LBA, any app tag.
struct dp_tag_rules {
    enum dp_ref_rule ref_rule;
    uint64_t ref_base;
    uint64_t ref_base_lba;
    uint16_t app_tag;
    uint16_t app_mask; // a 1 bit is compared
};

enum dp_block_state {
    DP_BLOCK_VERIFIED,
    DP_BLOCK_ESCAPED, // no interval is wrong, but at least one is not checked
    DP_BLOCK_MISMATCH,
};

// The tuples are those of the first interval that is wrong, else of the block's first.
struct dp_verdict {
    enum dp_block_state state;
    uint8_t fields; // wrong in any interval
    uint16_t interval;
    struct dp_tuple stored;
    struct dp_tuple expected; // equal to the stored tag where that is accepted or not checked
};

// The fields that these rules check on this format.
uint8_t dp_pi_checked_fields(const struct dp_pi_format *format, const struct dp_tag_rules *rules);

// The reference tag of a block's first interval. Tags wrap at their width.
uint64_t dp_pi_expected_ref(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                            uint64_t lba);

// The rest take blocks with their tuples interleaved, so the type is 1, 2 or 3.

struct dp_verdict dp_pi_check_block(const struct dp_pi_format *format,
                                    const struct dp_tag_rules *rules, uint64_t lba,
                                    const uint8_t *wire);

// The fast path: how many blocks come before the first mismatch. Adds the escaped ones among them
// to ESCAPED_BLOCKS.
size_t dp_pi_count_sound(const struct dp_pi_format *format, const struct dp_tag_rules *rules,
                         uint64_t lba, const uint8_t *wire, size_t blocks,
                         uint64_t *escaped_blocks);

// Writes each interval's tuple: its guard, the rules' app tag and the expected reference tag.
void dp_pi_stamp(const struct dp_pi_format *format, const struct dp_tag_rules *rules, uint64_t lba,
                 uint8_t *wire, size_t blocks);

#endif
