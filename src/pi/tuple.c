// SPDX-License-Identifier: BSD-2-Clause
// Encoding and decoding tuples in each layout.
#include "pi/tuple.h"

#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "pi/crc.h"

const char *const dp_layout_names[] = {"t10",    "ref-first", "app-first", "crc32",
                                       "crc32c", "crc64",     NULL};

const char *const dp_tuple_position_names[] = {"last", "first", NULL};

// Offsets in the tuple. The storage and reference tags share one big-endian space.
static const struct fields {
    uint8_t guard, app, space;
    uint8_t guard_bits, space_bits, most_storage_bits;
} layouts[DP_LAYOUTS] = {
    [DP_LAYOUT_T10] = {0, 2, 4, 16, 32, 32},      [DP_LAYOUT_REF_FIRST] = {6, 4, 0, 16, 32, 0},
    [DP_LAYOUT_APP_FIRST] = {2, 0, 4, 16, 32, 0}, [DP_LAYOUT_CRC32] = {0, 0, 4, 32, 32, 0},
    [DP_LAYOUT_CRC32C] = {0, 4, 6, 32, 80, 64},   [DP_LAYOUT_CRC64] = {0, 8, 10, 64, 48, 48},
};

bool dp_pi_is_extended(const struct dp_pi_format *format)
{
    return format->spare_bytes != 0 || format->storage_bits != 0 ||
           format->layout >= DP_LAYOUT_CRC32C;
}

static bool has_valid_metadata(const struct dp_pi_format *format)
{
    const uint8_t most_storage_bits = layouts[format->layout].most_storage_bits;
    if (format->storage_bits < dp_layout_least_storage_bits(format->layout) ||
        format->storage_bits > most_storage_bits || dp_pi_metadata_bytes(format) > UINT16_MAX)
        return false;
    return format->spare_bytes != 0 ? most_storage_bits != 0 : !format->tuple_first;
}

bool dp_pi_format_is_valid(const struct dp_pi_format *format)
{
    if (format->block_bytes == 0 || format->block_bytes > DP_MAX_BLOCK_BYTES || format->type > 3 ||
        (unsigned)format->layout >= DP_LAYOUTS || !has_valid_metadata(format))
        return false;
    if (format->interval_exponent == 0)
        return true;
    // An interval is a whole, even number of bytes.
    return format->type >= 2 && format->interval_exponent <= 15 && !dp_pi_is_extended(format) &&
           format->block_bytes % (2U << format->interval_exponent) == 0;
}

bool dp_pi_same_format(const struct dp_pi_format *a, const struct dp_pi_format *b)
{
    return a->block_bytes == b->block_bytes && a->type == b->type &&
           a->interval_exponent == b->interval_exponent && a->layout == b->layout &&
           a->spare_bytes == b->spare_bytes && a->tuple_first == b->tuple_first &&
           a->storage_bits == b->storage_bits;
}

bool dp_pi_set_metadata(struct dp_pi_format *format, size_t metadata_bytes, bool tuple_first)
{
    if (metadata_bytes < dp_pi_tuple_bytes(format) || metadata_bytes > UINT16_MAX)
        return false;
    format->spare_bytes = (uint16_t)(metadata_bytes - dp_pi_tuple_bytes(format));
    format->tuple_first = tuple_first && format->type != 0 && format->spare_bytes != 0;
    return true;
}

static uint64_t ones(unsigned bits)
{
    return bits >= 64 ? UINT64_MAX : (1ULL << bits) - 1;
}

unsigned dp_pi_guard_bits(const struct dp_pi_format *format)
{
    return layouts[format->layout].guard_bits;
}

unsigned dp_pi_ref_bits(const struct dp_pi_format *format)
{
    return (unsigned)(layouts[format->layout].space_bits - format->storage_bits);
}

uint64_t dp_pi_guard_ones(const struct dp_pi_format *format)
{
    return ones(dp_pi_guard_bits(format));
}

uint64_t dp_pi_ref_ones(const struct dp_pi_format *format)
{
    return ones(dp_pi_ref_bits(format));
}

static uint64_t get_guard(enum dp_layout layout, const uint8_t *field)
{
    if (layout == DP_LAYOUT_CRC64)
        return dp_get_be64(field);
    if (layout == DP_LAYOUT_CRC32C)
        return dp_get_be32(field);
    return layout == DP_LAYOUT_CRC32 ? dp_get_le32(field) : dp_get_be16(field);
}

static void put_guard(enum dp_layout layout, uint64_t guard, uint8_t *field)
{
    if (layout == DP_LAYOUT_CRC64)
        dp_put_be64(field, guard);
    else if (layout == DP_LAYOUT_CRC32C)
        dp_put_be32(field, (uint32_t)guard);
    else if (layout == DP_LAYOUT_CRC32)
        dp_put_le32(field, (uint32_t)guard);
    else
        dp_put_be16(field, (uint16_t)guard);
}

struct dp_tag_space dp_pi_pack_tags(const struct dp_pi_format *format, uint64_t storage,
                                    uint64_t ref)
{
    const unsigned ref_bits = dp_pi_ref_bits(format);
    storage &= ones(format->storage_bits);
    return (struct dp_tag_space){
        .high = (uint16_t)(ref_bits != 0 ? storage >> (64 - ref_bits) : 0),
        .low = (ref_bits < 64 ? storage << ref_bits : 0) | (ref & ones(ref_bits)),
    };
}

static void get_tags(const struct dp_pi_format *format, const uint8_t *field,
                     struct dp_tuple *tuple)
{
    const unsigned ref_bits = dp_pi_ref_bits(format);
    struct dp_tag_space space = {.low = dp_get_be32(field)};
    if (format->layout == DP_LAYOUT_CRC32C)
        space = (struct dp_tag_space){dp_get_be16(field), dp_get_be64(field + 2)};
    else if (format->layout == DP_LAYOUT_CRC64)
        space.low = space.low << 16 | dp_get_be16(field + 4);
    tuple->ref = space.low & ones(ref_bits);
    tuple->storage = (ref_bits < 64 ? space.low >> ref_bits : 0) |
                     (ref_bits != 0 ? (uint64_t)space.high << (64 - ref_bits) : 0);
}

static void put_tags(enum dp_layout layout, struct dp_tag_space space, uint8_t *field)
{
    if (layout == DP_LAYOUT_CRC32C) {
        dp_put_be16(field, space.high);
        dp_put_be64(field + 2, space.low);
    } else if (layout == DP_LAYOUT_CRC64) {
        dp_put_be16(field, (uint16_t)(space.low >> 32));
        dp_put_be32(field + 2, (uint32_t)space.low);
    } else {
        dp_put_be32(field, (uint32_t)space.low);
    }
}

struct dp_tuple dp_pi_get_tuple(const struct dp_pi_format *format, const uint8_t *wire, size_t unit)
{
    const uint8_t *bytes = wire + dp_pi_tuple_offset(format, unit);
    const struct fields *at = &layouts[format->layout];
    struct dp_tuple tuple = {
        .guard = get_guard(format->layout, bytes + at->guard),
        .app = format->layout != DP_LAYOUT_CRC32 ? dp_get_be16(bytes + at->app) : 0,
    };
    get_tags(format, bytes + at->space, &tuple);
    return tuple;
}

void dp_pi_put_tuple(const struct dp_pi_format *format, uint8_t *wire, size_t unit,
                     struct dp_tuple tuple)
{
    uint8_t *bytes = wire + dp_pi_tuple_offset(format, unit);
    const struct fields *at = &layouts[format->layout];
    put_guard(format->layout, tuple.guard, bytes + at->guard);
    if (format->layout != DP_LAYOUT_CRC32)
        dp_put_be16(bytes + at->app, tuple.app);
    put_tags(format->layout, dp_pi_pack_tags(format, tuple.storage, tuple.ref), bytes + at->space);
}

uint64_t dp_pi_guard(const struct dp_pi_format *format, const uint8_t *wire, size_t unit,
                     uint16_t app)
{
    const uint8_t *covered = wire + unit * dp_pi_unit_bytes(format);
    const size_t size = dp_pi_tuple_offset(format, 0);
    uint8_t tag[2];
    switch (format->layout) {
    case DP_LAYOUT_CRC64:
        return dp_crc64(0, covered, size);
    case DP_LAYOUT_CRC32C:
        return dp_crc32c(0, covered, size);
    case DP_LAYOUT_CRC32:
        return dp_crc32(0, covered, size);
    case DP_LAYOUT_APP_FIRST:
        dp_put_be16(tag, app);
        return dp_crc16_portable(dp_crc16(0, covered, size), tag, sizeof tag);
    default:
        return dp_crc16(0, covered, size);
    }
}

bool dp_pi_guard_fits(const struct dp_pi_format *format, const uint8_t *wire, size_t unit)
{
    const struct dp_tuple tuple = dp_pi_get_tuple(format, wire, unit);
    return tuple.guard == dp_pi_guard(format, wire, unit, tuple.app);
}

void dp_pi_put_guarded(const struct dp_pi_format *format, uint8_t *wire, size_t unit,
                       struct dp_tuple tuple)
{
    tuple.guard = dp_pi_guard(format, wire, unit, tuple.app);
    dp_pi_put_tuple(format, wire, unit, tuple);
}

bool dp_pi_tuple_is_filled_with(const struct dp_pi_format *format, const uint8_t *wire, size_t unit,
                                uint8_t value)
{
    return dp_is_filled_with(wire + dp_pi_tuple_offset(format, unit), dp_pi_tuple_bytes(format),
                             value);
}

bool dp_tuple_is_escape(const struct dp_pi_format *format, struct dp_tuple tuple)
{
    return tuple.app == DP_APP_ESCAPE && (format->type != 3 || tuple.ref == dp_pi_ref_ones(format));
}

bool dp_pi_guards_fit(const struct dp_pi_format *format, const uint8_t *wire, size_t blocks)
{
    for (size_t unit = 0; unit < blocks << format->interval_exponent; unit++) {
        if (!dp_pi_guard_fits(format, wire, unit))
            return false;
    }
    return true;
}

static size_t spare_offset(const struct dp_pi_format *format)
{
    return dp_pi_interval_bytes(format) + (format->tuple_first ? dp_pi_tuple_bytes(format) : 0);
}

bool dp_pi_same_data(const struct dp_pi_format *format, const uint8_t *a, const uint8_t *b,
                     bool spare_too)
{
    const size_t size = dp_pi_interval_bytes(format);
    const size_t spare = spare_offset(format);
    for (size_t at = 0; at < dp_pi_wire_bytes(format); at += dp_pi_unit_bytes(format)) {
        if (memcmp(a + at, b + at, size) != 0 ||
            (spare_too && memcmp(a + at + spare, b + at + spare, format->spare_bytes) != 0))
            return false;
    }
    return true;
}

void dp_pi_copy_metadata(const struct dp_pi_format *format, const uint8_t *from, uint8_t *to)
{
    for (size_t at = dp_pi_interval_bytes(format); at < dp_pi_wire_bytes(format);
         at += dp_pi_unit_bytes(format))
        memcpy(to + at, from + at, dp_pi_metadata_bytes(format));
}

void dp_pi_copy_spare(const struct dp_pi_format *format, const uint8_t *from, uint8_t *to)
{
    memcpy(to + spare_offset(format), from + spare_offset(format), format->spare_bytes);
}

void dp_pi_spread(const struct dp_pi_format *format, const uint8_t *data, size_t blocks,
                  uint8_t *wire)
{
    const size_t size = dp_pi_interval_bytes(format);
    const size_t stride = dp_pi_unit_bytes(format);
    for (size_t i = blocks << format->interval_exponent; i-- > 0;) {
        memmove(wire + i * stride, data + i * size, size);
        if (format->spare_bytes != 0)
            memset(wire + i * stride + size, 0, stride - size);
    }
}

void dp_pi_strip(const struct dp_pi_format *format, const uint8_t *wire, size_t blocks,
                 uint8_t *data)
{
    const size_t size = dp_pi_interval_bytes(format);
    const size_t stride = dp_pi_unit_bytes(format);
    for (size_t i = 0; i < blocks << format->interval_exponent; i++)
        memmove(data + i * size, wire + i * stride, size);
}

void dp_pi_put_metadata(const struct dp_pi_format *format, const uint8_t *metadata, size_t blocks,
                        uint8_t *wire)
{
    const size_t size = dp_pi_metadata_bytes(format);
    const size_t stride = dp_pi_unit_bytes(format);
    for (size_t i = 0; i < blocks << format->interval_exponent; i++)
        memcpy(wire + (i + 1) * stride - size, metadata + i * size, size);
}

void dp_pi_get_metadata(const struct dp_pi_format *format, const uint8_t *wire, size_t blocks,
                        uint8_t *metadata)
{
    const size_t size = dp_pi_metadata_bytes(format);
    const size_t stride = dp_pi_unit_bytes(format);
    for (size_t i = 0; i < blocks << format->interval_exponent; i++)
        memcpy(metadata + i * size, wire + (i + 1) * stride - size, size);
}

struct dp_metadata_text dp_pi_describe_metadata(const struct dp_pi_format *format)
{
    struct dp_metadata_text described;
    DP_FORMAT(described.text, "%zu bytes of metadata", dp_pi_metadata_bytes(format));
    if (format->type == 0)
        return described;
    if (format->spare_bytes != 0)
        DP_APPEND(described.text, ", tuple %s", dp_tuple_position_names[format->tuple_first]);
    DP_APPEND(described.text, ", %u-bit guard", dp_pi_guard_bits(format));
    if (format->storage_bits != 0)
        DP_APPEND(described.text, ", %u-bit storage tag", format->storage_bits);
    return described;
}
