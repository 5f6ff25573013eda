// SPDX-License-Identifier: BSD-2-Clause
// The shape of protected blocks: the one place that knows where a tuple lies and how wide it is.
#ifndef DP_PI_TUPLE_H
#define DP_PI_TUPLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DP_APP_ESCAPE 0xFFFFU
#define DP_MAX_BLOCK_BYTES (1024U * 1024U)
// No block with all its metadata is larger.
#define DP_MAX_WIRE_BYTES (DP_MAX_BLOCK_BYTES + (8U << 15))

enum dp_layout {
    DP_LAYOUT_T10,       // guard, app, ref
    DP_LAYOUT_REF_FIRST, // ref, app, guard
    DP_LAYOUT_APP_FIRST, // app, guard, ref; the guard covers the app tag too
    DP_LAYOUT_CRC32,     // CRC-32, ref; no app tag, so no escape
    DP_LAYOUT_CRC32C,    // NVMe's 16 bytes with a 32-bit guard
    DP_LAYOUT_CRC64,     // NVMe's 16 bytes with a 64-bit guard
};
#define DP_LAYOUTS 6U
extern const char *const dp_layout_names[];

// Indexed by tuple_first.
extern const char *const dp_tuple_position_names[];

// In memory ("on the wire") each interval of data is followed by its metadata, which holds its
// tuple. The two make a unit. Type 0 has no units: only its data is ever in memory.
struct dp_pi_format {
    uint32_t block_bytes;      // user data only
    uint8_t type;              // 0 to 3; type 0 has no tuples
    uint8_t interval_exponent; // a block has 2^exponent intervals, each with its own tuple
    enum dp_layout layout;
    // Only NVMe has these, and then one interval a block.
    uint16_t spare_bytes; // metadata besides the tuple; the guard covers what lies before the tuple
    bool tuple_first;     // in the metadata; false without spare bytes
    uint8_t storage_bits; // the top of the reference tag's space, given to an opaque storage tag
};

struct dp_tuple {
    uint64_t guard;
    uint16_t app;
    uint64_t ref;
    uint64_t storage;
};

// Everything below, and in pi/check.h, needs a format for which this holds.
bool dp_pi_format_is_valid(const struct dp_pi_format *format);

bool dp_pi_same_format(const struct dp_pi_format *a, const struct dp_pi_format *b);

// Whether the metadata is anything but one 8-byte tuple with a whole reference tag, as in SCSI.
bool dp_pi_is_extended(const struct dp_pi_format *format);

// The layout that NVMe has for a guard of 16, 32 or 64 bits.
static inline enum dp_layout dp_layout_of_guard(uint64_t bits)
{
    return bits == 64 ? DP_LAYOUT_CRC64 : bits == 32 ? DP_LAYOUT_CRC32C : DP_LAYOUT_T10;
}

// "64 bytes of metadata, tuple last, 64-bit guard"
struct dp_metadata_text {
    char text[96];
};
struct dp_metadata_text dp_pi_describe_metadata(const struct dp_pi_format *format);

static inline size_t dp_layout_tuple_bytes(enum dp_layout layout)
{
    return layout >= DP_LAYOUT_CRC32C ? 16 : 8;
}

// The storage tag that a layout cannot be without.
static inline uint8_t dp_layout_least_storage_bits(enum dp_layout layout)
{
    return layout == DP_LAYOUT_CRC32C ? 16 : 0;
}

static inline uint32_t dp_pi_intervals(const struct dp_pi_format *format)
{
    return 1U << format->interval_exponent;
}

static inline size_t dp_pi_interval_bytes(const struct dp_pi_format *format)
{
    return format->block_bytes >> format->interval_exponent;
}

static inline size_t dp_pi_tuple_bytes(const struct dp_pi_format *format)
{
    return format->type != 0 ? dp_layout_tuple_bytes(format->layout) : 0;
}

// Of one interval, as the drive stores it. A namespace of type 0 may have some too.
static inline size_t dp_pi_metadata_bytes(const struct dp_pi_format *format)
{
    return dp_pi_tuple_bytes(format) + format->spare_bytes;
}

// One interval with its metadata.
static inline size_t dp_pi_unit_bytes(const struct dp_pi_format *format)
{
    return dp_pi_interval_bytes(format) + (format->type != 0 ? dp_pi_metadata_bytes(format) : 0);
}

// One block with its metadata.
static inline size_t dp_pi_wire_bytes(const struct dp_pi_format *format)
{
    return dp_pi_unit_bytes(format) << format->interval_exponent;
}

// Where the tuple of a unit lies, counting units from the start of the wire.
static inline size_t dp_pi_tuple_offset(const struct dp_pi_format *format, size_t unit)
{
    return unit * dp_pi_unit_bytes(format) + dp_pi_interval_bytes(format) +
           (format->tuple_first ? 0U : format->spare_bytes);
}

// Sets the spare bytes from the size of the metadata. False if that cannot hold the tuple.
bool dp_pi_set_metadata(struct dp_pi_format *format, size_t metadata_bytes, bool tuple_first);

unsigned dp_pi_guard_bits(const struct dp_pi_format *format);
unsigned dp_pi_ref_bits(const struct dp_pi_format *format); // may be 0

// The field with every bit set, as a format leaves it.
uint64_t dp_pi_guard_ones(const struct dp_pi_format *format);
uint64_t dp_pi_ref_ones(const struct dp_pi_format *format);

// The storage tag above the reference tag, in up to 80 bits.
struct dp_tag_space {
    uint16_t high;
    uint64_t low;
};
struct dp_tag_space dp_pi_pack_tags(const struct dp_pi_format *format, uint64_t storage,
                                    uint64_t ref);

// UNIT counts intervals from the start of WIRE, which may hold many blocks. Fields are cut to their
// widths when they are stored.
struct dp_tuple dp_pi_get_tuple(const struct dp_pi_format *format, const uint8_t *wire,
                                size_t unit);
void dp_pi_put_tuple(const struct dp_pi_format *format, uint8_t *wire, size_t unit,
                     struct dp_tuple tuple);

// The guard that belongs to the unit under this app tag.
uint64_t dp_pi_guard(const struct dp_pi_format *format, const uint8_t *wire, size_t unit,
                     uint16_t app);

// Whether the unit's stored guard is that one, escaped or not.
bool dp_pi_guard_fits(const struct dp_pi_format *format, const uint8_t *wire, size_t unit);

// Stores TUPLE with the guard that belongs to the unit.
void dp_pi_put_guarded(const struct dp_pi_format *format, uint8_t *wire, size_t unit,
                       struct dp_tuple tuple);

bool dp_pi_tuple_is_filled_with(const struct dp_pi_format *format, const uint8_t *wire, size_t unit,
                                uint8_t value);

// Whether the tuple turns checking off.
bool dp_tuple_is_escape(const struct dp_pi_format *format, struct dp_tuple tuple);

// Whether every interval of these blocks has the guard that belongs to it, escaped or not.
bool dp_pi_guards_fit(const struct dp_pi_format *format, const uint8_t *wire, size_t blocks);

// Whether two blocks are equal but for their tuples, and unless SPARE_TOO, their spare bytes.
bool dp_pi_same_data(const struct dp_pi_format *format, const uint8_t *a, const uint8_t *b,
                     bool spare_too);

// Gives one block the metadata of another, or only its spare bytes.
void dp_pi_copy_metadata(const struct dp_pi_format *format, const uint8_t *from, uint8_t *to);
void dp_pi_copy_spare(const struct dp_pi_format *format, const uint8_t *from, uint8_t *to);

// Between packed user data and blocks with metadata. Both work in place too. Spreading zeroes the
// spare bytes, and leaves the tuples undefined.
void dp_pi_spread(const struct dp_pi_format *format, const uint8_t *data, size_t blocks,
                  uint8_t *wire);
void dp_pi_strip(const struct dp_pi_format *format, const uint8_t *wire, size_t blocks,
                 uint8_t *data);

// Between packed metadata, as in a PI file or NVMe's separate buffer, and its places in the wire.
void dp_pi_put_metadata(const struct dp_pi_format *format, const uint8_t *metadata, size_t blocks,
                        uint8_t *wire);
void dp_pi_get_metadata(const struct dp_pi_format *format, const uint8_t *wire, size_t blocks,
                        uint8_t *metadata);

#endif
