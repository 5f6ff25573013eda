// SPDX-License-Identifier: BSD-2-Clause
// Counting the votes of reference tags.
#include "pi/ref_votes.h"

#include <inttypes.h>
#include <stdlib.h>

void dp_ref_votes_add(struct dp_ref_votes *votes, const struct dp_pi_format *format, uint64_t unit,
                      uint64_t ref)
{
    if (ref == dp_pi_ref_ones(format)) {
        votes->plain_writes++;
        return;
    }
    votes->starts[votes->count] = (ref - unit) & dp_pi_ref_ones(format);
    votes->tags[votes->count++] = ref;
}

struct tally {
    uint64_t value;
    size_t votes;
};

static int compare_votes(const void *a, const void *b)
{
    const uint64_t first = *(const uint64_t *)a;
    const uint64_t second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

// The two commonest values.
static void count_votes(uint64_t *values, size_t count, struct tally top[2])
{
    top[0] = top[1] = (struct tally){0};
    qsort(values, count, sizeof *values, compare_votes);
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && values[end] == values[start])
            end++;
        const struct tally run = {values[start], end - start};
        if (run.votes > top[0].votes) {
            top[1] = top[0];
            top[0] = run;
        } else if (run.votes > top[1].votes) {
            top[1] = run;
        }
    }
}

// Tags that count only in their low bits have a storage tag above them, or are damaged there. To
// guess the first would hide the second. Cuts the votes' starts short.
static bool lacks_storage_tags(struct dp_ref_votes *votes, struct tally whole,
                               const struct dp_pi_format *format, struct dp_error *error)
{
    enum { SHORTEST_REF_BITS = 8, LONGEST_LBA_BITS = 40 };
    struct dp_pi_format other = *format;
    for (other.storage_bits++;
         dp_pi_ref_bits(format) > SHORTEST_REF_BITS && dp_pi_ref_bits(&other) >= SHORTEST_REF_BITS;
         other.storage_bits++) {
        struct tally top[2];
        for (size_t i = 0; i < votes->count; i++)
            votes->starts[i] &= dp_pi_ref_ones(&other);
        count_votes(votes->starts, votes->count, top);
        if (top[0].value >> LONGEST_LBA_BITS == 0 &&
            (whole.value >> LONGEST_LBA_BITS != 0 ||
             top[0].votes > whole.votes + 2 + votes->count / 16))
            return dp_fail(error, DP_USAGE,
                           "the image's reference tags make sense only in their low %u bits or "
                           "fewer; give the namespace's --storage-tag-bits (%u or more), or %u if "
                           "it has no more than that and the tags are damaged",
                           dp_pi_ref_bits(&other), other.storage_bits, format->storage_bits);
    }
    return true;
}

bool dp_ref_votes_judge(struct dp_ref_votes *votes, const struct dp_detect_query *query,
                        struct dp_detection *detection, struct dp_error *error)
{
    struct tally starts[2];
    struct tally tags[2];
    count_votes(votes->starts, votes->count, starts);
    count_votes(votes->tags, votes->count, tags);
    // A lone tag of all ones is taken for damage.
    const bool plain_writes = votes->plain_writes > (votes->count != 0 ? 1 : 0);
    detection->unit.type = plain_writes ? 2 : 1;
    if (query->has_first_lba)
        return true;
    if (votes->count == 0
            ? plain_writes
            : starts[0].votes == 1 && tags[0].votes > 1 && 2 * tags[0].votes > votes->count) {
        detection->unit.type = 3;
        return true;
    }
    detection->first_ref = starts[0].value;
    if (!query->has_storage_bits && dp_pi_is_extended(&detection->unit) &&
        !lacks_storage_tags(votes, starts[0], &detection->unit, error))
        return false;
    return starts[0].votes >= 2 * starts[1].votes ||
           dp_fail(
               error, DP_USAGE,
               "the image's first LBA is ambiguous, as its reference tags point to both %" PRIu64
               " and %" PRIu64 "; give --first-lba, and --ref-tag none if the tags are "
               "not LBAs or --storage-tag-bits if they share their space",
               starts[0].value, starts[1].value);
}
