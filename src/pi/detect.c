// SPDX-License-Identifier: BSD-2-Clause
// Weighing the samples of an image for each block size and layout.
#include "pi/detect.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/text.h"
#include "pi/ref_votes.h"

enum {
    SHAPES = 2 * DP_LAYOUTS, // the tuple last or first
    WINDOW_BYTES = 16384,
    FIRST_WINDOWS = 32,     // then four times as many, and so on
    USUAL_WINDOWS = 2048,   // before a file is given up as no image
    MOST_WINDOWS = 1 << 19, // in search of the few written blocks of a blank image
    ENOUGH_UNITS = 16,
};

// What one unit says for one layout.
enum sign {
    SIGN_NONE, // all zeros or all ones: it looks the same however it is cut
    SIGN_AGAINST,
    SIGN_BLANK,  // a format's tuple, where a tuple should be
    SIGN_COUNTS, // zero data, whose guard of 0 proves nothing, but its tag follows the last
    SIGN_GUARD,
    SIGNS,
};

struct candidate {
    const struct dp_detect_size *size;
    struct dp_pi_format unit;
    bool tuples_apart;
    uint64_t signs[SIGNS];
};

struct search {
    const struct dp_detect_query *query;
    struct candidate candidates[DP_DETECT_MAX_SIZES * SHAPES];
    size_t count;
    uint32_t windows; // sampled so far
    uint8_t *wire;
    struct dp_ref_votes votes; // of the best candidate's sound units
};

struct window {
    uint64_t first_unit;
    size_t units;
};

static size_t window_units(const struct dp_detect_size *size)
{
    return DP_MAX(WINDOW_BYTES / (size->data_bytes + size->metadata_bytes), 2);
}

// Windows tile the image and are taken in bit-reversed order, so that any number of them is spread
// evenly and none is seen twice. Some numbers fall outside it, and have no units.
static bool read_window(struct search *search, const struct candidate *candidate, uint32_t number,
                        struct window *window)
{
    const struct dp_detect_size *size = candidate->size;
    const size_t units = window_units(size);
    uint64_t tile = 0;
    for (uint64_t covered = units; covered < size->units; covered *= 2, number >>= 1)
        tile = tile << 1 | (number & 1);
    *window = (struct window){.first_unit = tile * units};
    if (number != 0 || window->first_unit >= size->units)
        return true;
    window->units = (size_t)DP_MIN(units, size->units - window->first_unit);
    return search->query->read(search->query->context, &candidate->unit, window->first_unit,
                               window->units, search->wire);
}

static enum sign read_sign(const struct candidate *candidate, const uint8_t *wire, size_t index)
{
    const struct dp_pi_format *format = &candidate->unit;
    const size_t stride = dp_pi_unit_bytes(format);
    if (dp_is_filled_with(wire + index * stride, stride, 0x00))
        return SIGN_NONE;
    // Ones that begin before the tuple may be any file's padding.
    if (dp_pi_tuple_is_filled_with(format, wire, index, 0xFF))
        return candidate->tuples_apart || wire[dp_pi_tuple_offset(format, index) - 1] != 0xFF
                   ? SIGN_BLANK
                   : SIGN_NONE;
    const struct dp_tuple tuple = dp_pi_get_tuple(format, wire, index);
    if (!dp_pi_guard_fits(format, wire, index))
        return SIGN_AGAINST;
    if (tuple.guard != 0)
        return SIGN_GUARD;
    // Every t10 tuple with app tag 0 is also an app-first one with guard 0.
    if (format->layout == DP_LAYOUT_APP_FIRST)
        return SIGN_NONE;
    const uint64_t ones = dp_pi_ref_ones(format);
    if (tuple.ref == ones)
        return SIGN_BLANK;
    if (index == 0)
        return SIGN_NONE;
    return ((dp_pi_get_tuple(format, wire, index - 1).ref + 1) & ones) == tuple.ref ? SIGN_COUNTS
                                                                                    : SIGN_AGAINST;
}

// Tiles are numbered up to a power of two, which is less than twice their count.
static bool has_seen_all(const struct search *search)
{
    for (size_t i = 0; i < search->count; i++) {
        const struct dp_detect_size *size = search->candidates[i].size;
        if (search->windows / 2 <= size->units / window_units(size))
            return false;
    }
    return true;
}

static bool sample(struct search *search, uint32_t windows)
{
    for (; search->windows < windows && !has_seen_all(search); search->windows++) {
        struct window window = {0};
        for (size_t i = 0; i < search->count; i++) {
            struct candidate *candidate = &search->candidates[i];
            if ((i == 0 || candidate->size != candidate[-1].size) &&
                !read_window(search, candidate, search->windows, &window))
                return false;
            for (size_t unit = 0; unit < window.units; unit++)
                candidate->signs[read_sign(candidate, search->wire, unit)]++;
        }
    }
    return true;
}

// One guard in 65536 is right by chance.
static bool has_guards(const struct candidate *candidate)
{
    const uint64_t wrong = candidate->signs[SIGN_AGAINST];
    return candidate->signs[SIGN_GUARD] >= (wrong < 4 ? 1 : wrong < 64 ? 2 : 4 + wrong / 4096);
}

// Two plain units, if blank or with tags of zero, are also one of twice the size with its tuple
// last. And a lone unit whose tuple is first is also a plain one with bytes left over.
static unsigned weight(const struct candidate *candidate, bool by_guards)
{
    if (!dp_pi_is_extended(&candidate->unit))
        return 4;
    if (!by_guards || !candidate->unit.tuple_first)
        return 1;
    return candidate->size->units == 1 && candidate->size->fits ? 8 : 4;
}

// Right guards outrank everything else. Without them, a size must at least fit.
static uint64_t score(const struct candidate *candidate, bool by_guards)
{
    const uint64_t *signs = candidate->signs;
    const uint64_t quiet = signs[SIGN_COUNTS] + signs[SIGN_BLANK];
    const uint64_t worth = (uint64_t)candidate->size->data_bytes * weight(candidate, by_guards);
    if (by_guards)
        return has_guards(candidate) ? signs[SIGN_GUARD] * worth : 0;
    return quiet > signs[SIGN_AGAINST] ? (quiet * worth) << (candidate->size->fits ? 8 : 0) : 0;
}

// NULL if nothing speaks for any. Of equals it takes the first, which has the usual layout.
static const struct candidate *leader(const struct search *search)
{
    const struct candidate *best = NULL;
    for (int by_guards = 1; by_guards >= 0 && best == NULL; by_guards--) {
        for (size_t i = 0; i < search->count; i++) {
            if (score(&search->candidates[i], by_guards) >
                (best != NULL ? score(best, by_guards) : 0))
                best = &search->candidates[i];
        }
    }
    return best;
}

static bool rivals(const struct candidate *other, const struct candidate *best)
{
    const bool by_guards = has_guards(best);
    return (by_guards || other->size != best->size || other == best) &&
           2 * score(other, by_guards) > score(best, by_guards);
}

static size_t count_rivals(const struct search *search, const struct candidate *best)
{
    size_t count = 0;
    for (size_t i = 0; i < search->count; i++)
        count += rivals(&search->candidates[i], best);
    return count - 1;
}

static void keep_size(struct search *search, const struct dp_detect_size *size)
{
    size_t kept = 0;
    for (size_t i = 0; i < search->count; i++) {
        if (search->candidates[i].size == size)
            search->candidates[kept++] = search->candidates[i];
    }
    search->count = kept;
}

static bool gather(struct search *search)
{
    const struct dp_detect_query *query = search->query;
    for (uint32_t windows = FIRST_WINDOWS; windows <= MOST_WINDOWS; windows *= 4) {
        if (!sample(search, windows))
            return false;
        const struct candidate *best = leader(search);
        if ((best != NULL && best->signs[SIGN_GUARD] >= ENOUGH_UNITS && has_guards(best)) ||
            (query->has_layout && query->has_first_lba && best != NULL))
            break;
        if (windows < USUAL_WINDOWS)
            continue;
        if (best == NULL || best->signs[SIGN_COUNTS] >= ENOUGH_UNITS ||
            count_rivals(search, best) != 0)
            break;
        keep_size(search, best->size);
    }
    return true;
}

static bool fail_ambiguous(const struct search *search, const struct candidate *best,
                           struct dp_error *error)
{
    char names[512] = "";
    for (size_t i = 0; i < search->count; i++) {
        const struct candidate *other = &search->candidates[i];
        const struct dp_pi_format *unit = &other->unit;
        if (!rivals(other, best) || (!has_guards(best) && unit->layout != best->unit.layout))
            continue;
        DP_APPEND(names, "%s--block-size %" PRIu32 " --layout %s", names[0] != '\0' ? ", or " : "",
                  unit->block_bytes, dp_layout_names[unit->layout]);
        if (unit->spare_bytes != 0)
            DP_APPEND(names, " --metadata-size %zu --tuple %s", dp_pi_metadata_bytes(unit),
                      unit->tuple_first ? "first" : "last");
    }
    return dp_fail(error, DP_USAGE, "the image is ambiguous; say which it is: %s", names);
}

static bool fail_no_tuples(const struct search *search, struct dp_error *error)
{
    char sizes[256] = "";
    bool featureless = true;
    for (size_t i = 0; i < search->count; i++)
        featureless &= search->candidates[i].signs[SIGN_AGAINST] == 0;
    for (size_t i = 0; i < search->query->size_count; i++) {
        const struct dp_detect_size *size = &search->query->sizes[i];
        if (!size->fits)
            continue;
        DP_APPEND(sizes, "%s%" PRIu32, sizes[0] != '\0' ? " or " : "", size->data_bytes);
        if (size->metadata_bytes != dp_layout_tuple_bytes(DP_LAYOUT_T10))
            DP_APPEND(sizes, " with --metadata-size %u", size->metadata_bytes);
    }
    if (featureless && sizes[0] != '\0')
        return dp_fail(error, DP_USAGE,
                       "the image is blank, so its shape is ambiguous; give --block-size (%s would "
                       "fit) and --layout (t10, ref-first, app-first, crc32, crc32c or crc64)",
                       sizes);
    return dp_fail(error, DP_USAGE,
                   "no valid tuples were found, so this is neither an image with PI nor an "
                   "emulated disk; if the tuples are in another file give --pi-file, and to check "
                   "it anyway give --block-size and --layout; for the disk's blocks under an "
                   "ordinary file, use 'scan --file'");
}

static void add_vote(struct search *search, const struct candidate *best, struct window window,
                     size_t index)
{
    const struct dp_tuple tuple = dp_pi_get_tuple(&best->unit, search->wire, index);
    if (read_sign(best, search->wire, index) < SIGN_BLANK ||
        dp_pi_tuple_is_filled_with(&best->unit, search->wire, index, 0xFF) ||
        (tuple.ref == dp_pi_ref_ones(&best->unit) && tuple.app == DP_APP_ESCAPE))
        return;
    dp_ref_votes_add(&search->votes, &best->unit, window.first_unit + index, tuple.ref);
}

static bool collect_votes(struct search *search, const struct candidate *best)
{
    if (best->signs[SIGN_GUARD] + best->signs[SIGN_COUNTS] == 0)
        search->windows = FIRST_WINDOWS;
    for (uint32_t number = 0; number < search->windows && search->votes.count < DP_MAX_REF_VOTES;
         number++) {
        struct window window;
        if (!read_window(search, best, number, &window))
            return false;
        for (size_t unit = 0; unit < window.units && search->votes.count < DP_MAX_REF_VOTES; unit++)
            add_vote(search, best, window, unit);
    }
    return true;
}

static bool fail_read(struct dp_error *error)
{
    return dp_fail(error, DP_FAILED,
                   "cannot read the image to find its shape; check the file and the kernel's log");
}

static bool detect(struct search *search, struct dp_detection *detection, struct dp_error *error)
{
    const struct dp_detect_query *query = search->query;
    if (!gather(search))
        return fail_read(error);
    const struct candidate *best = leader(search);
    const bool vouched = query->has_block_size && query->has_layout;
    if (best == NULL && !vouched)
        return fail_no_tuples(search, error);
    const bool ambiguous = best != NULL && count_rivals(search, best) != 0;
    if (ambiguous && !vouched && (has_guards(best) || !query->has_block_size))
        return fail_ambiguous(search, best, error);
    if (best == NULL || ambiguous)
        best = &search->candidates[0];
    *detection = (struct dp_detection){.size = *best->size, .unit = best->unit};
    return (collect_votes(search, best) || fail_read(error)) &&
           dp_ref_votes_judge(&search->votes, query, detection, error);
}

static void add_candidate(struct search *search, const struct dp_detect_size *size,
                          enum dp_layout layout, bool tuple_first)
{
    const struct dp_detect_query *query = search->query;
    struct dp_pi_format unit = {
        .block_bytes = size->data_bytes,
        .type = 1,
        .layout = layout,
        .storage_bits =
            query->has_storage_bits ? query->storage_bits : dp_layout_least_storage_bits(layout),
    };
    if ((query->has_layout && layout != query->layout) ||
        !dp_pi_set_metadata(&unit, size->metadata_bytes, tuple_first) ||
        !dp_pi_format_is_valid(&unit) || unit.tuple_first != tuple_first ||
        (query->has_position && unit.spare_bytes != 0 && tuple_first != query->tuple_first))
        return;
    search->candidates[search->count++] =
        (struct candidate){.size = size, .unit = unit, .tuples_apart = query->tuples_apart};
}

static bool list_candidates(struct search *search, struct dp_error *error)
{
    // Sixteen bytes of ones suit a short tuple too, but are more likely one wide tuple.
    static const enum dp_layout order[DP_LAYOUTS] = {DP_LAYOUT_CRC64,     DP_LAYOUT_CRC32C,
                                                     DP_LAYOUT_T10,       DP_LAYOUT_REF_FIRST,
                                                     DP_LAYOUT_APP_FIRST, DP_LAYOUT_CRC32};
    for (size_t i = 0; i < search->query->size_count * SHAPES; i++)
        add_candidate(search, &search->query->sizes[i / SHAPES], order[i % SHAPES / 2], i % 2 != 0);
    return search->count != 0 ||
           dp_fail(error, DP_USAGE,
                   "no tuple has that shape; --metadata-size is at least 8, or 16 for crc32c and "
                   "crc64, and --storage-tag-bits is up to 32 for t10, 16 to 64 for crc32c and up "
                   "to 48 for crc64; the other layouts take neither");
}

bool dp_pi_detect(const struct dp_detect_query *query, struct dp_detection *detection,
                  struct dp_error *error)
{
    struct search *search = calloc(1, sizeof *search);
    uint8_t *wire = malloc(2 * (size_t)DP_MAX_WIRE_BYTES);
    bool found = (search != NULL && wire != NULL) || dp_fail_memory(error);
    if (found) {
        search->query = query;
        search->wire = wire;
        found = list_candidates(search, error) && detect(search, detection, error);
    }
    free(wire);
    free(search);
    return found;
}
