// SPDX-License-Identifier: BSD-2-Clause
// Finding the transfers that a gateway changed.
#include "trace/compare.h"

#include <inttypes.h>
#include <string.h>

typedef bool match_fn(const struct dp_transfer *a, const struct dp_transfer *b);

// A gateway chooses its own tags and LUNs, so neither takes part.
static bool same_request(const struct dp_transfer *a, const struct dp_transfer *b)
{
    if (a->access.write != b->access.write)
        return false;
    if (a->access.blocks.count == 0 || b->access.blocks.count == 0)
        return a->size_bytes == b->size_bytes;
    return a->access.blocks.lba == b->access.blocks.lba &&
           a->access.blocks.count == b->access.blocks.count;
}

static bool same_data(const struct dp_transfer *a, const struct dp_transfer *b)
{
    return a->crc == b->crc && a->has_crc && b->has_crc && a->size_bytes == b->size_bytes &&
           a->access.write == b->access.write;
}

static bool equal(const struct dp_transfer *a, const struct dp_transfer *b)
{
    return (same_data(a, b) || (!a->has_crc && !b->has_crc)) && same_request(a, b);
}

static struct dp_transfer remove_at(struct dp_compare_side *side, size_t index)
{
    const struct dp_transfer transfer = side->items[index];
    side->count--;
    memmove(&side->items[index], &side->items[index + 1], (side->count - index) * sizeof transfer);
    return transfer;
}

// Moves the oldest match of TRANSFER out of the other capture's side, into PARTNER.
static bool claim(struct dp_trace_comparison *comparison, const struct dp_transfer *transfer,
                  match_fn *matches, struct dp_transfer *partner)
{
    struct dp_compare_side *side = &comparison->sides[!transfer->place.other];
    for (size_t i = 0; i < side->count; i++) {
        if (matches(transfer, &side->items[i])) {
            *partner = remove_at(side, i);
            return true;
        }
    }
    return false;
}

static struct dp_trace_event event_for(enum dp_trace_kind kind, const struct dp_transfer *transfer)
{
    return (struct dp_trace_event){
        .kind = kind, .place = transfer->place, .blocks = transfer->access.blocks};
}

static void report_change(struct dp_trace_comparison *comparison, const struct dp_transfer *a,
                          const struct dp_transfer *b)
{
    const struct dp_transfer *first = a->place.other ? b : a;
    const struct dp_transfer *second = a->place.other ? a : b;
    const struct dp_trace_event event = event_for(DP_TRACE_CHANGED, first);
    comparison->changed++;
    if (same_data(a, b))
        dp_trace_report(
            comparison->log, event,
            "the %s was moved: the other capture has its data in the %s, at offset %" PRIu64,
            dp_access_name(&first->access).text, dp_access_name(&second->access).text,
            second->place.position);
    else
        dp_trace_report(comparison->log, event,
                        "the %s was changed: its CRC32C is %08" PRIx32 " here and %08" PRIx32
                        " in the other capture, at offset %" PRIu64,
                        dp_access_name(&first->access).text, first->crc, second->crc,
                        second->place.position);
}

static void judge_oldest(struct dp_trace_comparison *comparison, struct dp_compare_side *side)
{
    const struct dp_transfer transfer = remove_at(side, 0);
    struct dp_transfer partner;
    const bool paired = claim(comparison, &transfer, same_request, &partner) ||
                        claim(comparison, &transfer, same_data, &partner);
    const bool *incomplete = comparison->log->incomplete;
    // Where a capture has gaps, the partner may be in one, and a size alone names no partner.
    const bool unnamed =
        transfer.access.blocks.count == 0 || (paired && partner.access.blocks.count == 0);
    const bool doubtful = (unnamed && (incomplete[0] || incomplete[1])) ||
                          (!paired && incomplete[!transfer.place.other]);
    if (!transfer.has_crc || (paired && !partner.has_crc) || doubtful) {
        comparison->not_compared++;
    } else if (paired) {
        report_change(comparison, &transfer, &partner);
    } else {
        comparison->unmatched++;
        dp_trace_report(comparison->log, event_for(DP_TRACE_UNMATCHED, &transfer),
                        "the %s is in this capture only: the gateway dropped, cached or split it, "
                        "or the captures cover different times",
                        dp_access_name(&transfer.access).text);
    }
}

// Equals pair off at once. The rest wait, since the same blocks may be moved again with other data.
void dp_compare_take(struct dp_trace_comparison *comparison, const struct dp_transfer *transfer)
{
    struct dp_compare_side *side = &comparison->sides[transfer->place.other];
    struct dp_transfer partner;
    if (transfer->state == DP_TRANSFER_FAILED)
        return;
    if (claim(comparison, transfer, equal, &partner)) {
        comparison->same += transfer->has_crc;
        comparison->not_compared += !transfer->has_crc;
        return;
    }
    if (side->count == DP_COMPARE_WAITING)
        judge_oldest(comparison, side);
    side->items[side->count++] = *transfer;
}

bool dp_compare_wants_other(const struct dp_trace_comparison *comparison)
{
    return comparison->sides[1].count < comparison->sides[0].count;
}

void dp_compare_finish(struct dp_trace_comparison *comparison)
{
    for (size_t i = 0; i < DP_COUNT(comparison->sides); i++) {
        while (comparison->sides[i].count != 0)
            judge_oldest(comparison, &comparison->sides[i]);
    }
}
