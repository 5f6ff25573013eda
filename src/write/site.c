// SPDX-License-Identifier: BSD-2-Clause
// Probing a site, and reading its blocks.
#include "write/site.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "dev/direct.h"

enum { SPAN_BYTES = 256 * 1024, MOST_READS = 6 };

static void choose_checker(struct dp_site *site)
{
    for (int method = DP_METHOD_KERNEL; method < DP_METHOD_COUNT && site->checker_fields == 0;
         method++) {
        struct dp_probe probe;
        struct dp_error ignored;
        dp_probe_method(site->disk, (enum dp_method)method, &site->tags, &probe);
        if (!probe.works || probe.checks == 0)
            continue;
        if (method == DP_METHOD_KERNEL)
            site->direct_fd = dp_direct_open(site->disk, &ignored);
        if (method == DP_METHOD_KERNEL && site->direct_fd < 0)
            continue;
        site->checker = (enum dp_method)method;
        site->checker_fields = probe.checks;
    }
}

void dp_site_open(struct dp_site *site, struct dp_disk *disk, const struct dp_tag_rules *tags)
{
    *site = (struct dp_site){.disk = disk, .tags = *tags, .direct_fd = -1};
    dp_probe_method(disk, DP_METHOD_HOST, tags, &site->host);
    choose_checker(site);
}

void dp_site_close(struct dp_site *site)
{
    if (site->disk != NULL && site->direct_fd >= 0)
        close(site->direct_fd);
    dp_snapshot_free(&site->again);
    site->disk = NULL;
}

static enum dp_protect unchecked(const struct dp_site *site)
{
    return dp_site_has_tuples(site) ? DP_PROTECT_CHECK_NOTHING : DP_PROTECT_PLAIN;
}

struct dp_op dp_site_op(const struct dp_site *site, enum dp_verb verb, struct dp_extent blocks,
                        const struct dp_snapshot *snapshot)
{
    return (struct dp_op){.verb = verb,
                          .blocks = blocks,
                          .protect = unchecked(site),
                          .tags = site->tags,
                          .data = dp_snapshot_block(snapshot, blocks.lba)};
}

static size_t stride_bytes_of(const struct dp_site *site)
{
    return dp_disk_block_bytes(site->disk, unchecked(site));
}

struct dp_extent dp_site_widen(const struct dp_site *site, struct dp_extent blocks)
{
    const struct dp_capacity *capacity = &site->disk->capacity;
    const uint64_t mask = (1ULL << capacity->physical_exponent) - 1;
    const uint64_t before = (blocks.lba - capacity->lowest_aligned_lba) & mask;
    const uint64_t after = (capacity->lowest_aligned_lba - dp_extent_end(blocks)) & mask;
    const uint64_t lba = blocks.lba - DP_MIN(before, blocks.lba);
    return dp_extent_overlap((struct dp_extent){lba, dp_extent_end(blocks) + after - lba},
                             site->disk->extent);
}

struct dp_extent dp_site_first_span(const struct dp_site *site, struct dp_extent blocks)
{
    const uint64_t handy_blocks = DP_MAX(SPAN_BYTES / site->disk->format.block_bytes, 1);
    return dp_site_widen(site, (struct dp_extent){blocks.lba, DP_MIN(blocks.count, handy_blocks)});
}

struct dp_outcome dp_site_ask_checker(struct dp_site *site, uint64_t lba, uint8_t *buffer)
{
    struct dp_disk *disk = site->disk;
    struct dp_op op = {
        .verb = DP_VERB_READ, .blocks = {lba, 1}, .fua = true, .tags = site->tags, .data = buffer};
    if (site->checker == DP_METHOD_KERNEL)
        return dp_direct_read(disk, site->direct_fd, (struct dp_extent){lba, 1}, buffer);
    if (site->checker == DP_METHOD_READ)
        return dp_channel_execute(&disk->channel, &op);
    op.verb = DP_VERB_VERIFY;
    op.protect = dp_verify_code(disk, site->checker_fields);
    const struct dp_outcome outcome = dp_channel_execute(&disk->channel, &op);
    if (outcome.fields != DP_FIELD_REF || disk->format.type != 2 ||
        site->tags.ref_rule != DP_REF_FROM_LBA)
        return outcome;
    // What a plain write leaves on type 2 is no damage.
    op.tags.ref_rule = DP_REF_FROM_BASE;
    op.tags.ref_base = dp_pi_ref_ones(&disk->format);
    op.tags.ref_base_lba = lba;
    return dp_channel_execute(&disk->channel, &op);
}

static struct dp_outcome read_into(struct dp_site *site, struct dp_extent blocks,
                                   struct dp_snapshot *snapshot)
{
    struct dp_op op = dp_site_op(site, DP_VERB_READ, blocks, snapshot);
    op.fua = true;
    return dp_channel_execute(&site->disk->channel, &op);
}

static bool note_holding(const struct dp_site *site, const struct dp_outcome *outcome, uint64_t lba,
                         struct dp_snapshot *snapshot, struct dp_error *error)
{
    if (outcome->kind == DP_OUT_GOOD)
        dp_snapshot_set_holding(snapshot, lba, DP_HOLDS_BYTES);
    else if (outcome->kind == DP_OUT_MISMATCH)
        dp_snapshot_set_holding(snapshot, lba, DP_HOLDS_REJECTED);
    else if (outcome->kind == DP_OUT_MEDIUM || outcome->kind == DP_OUT_UNEXPLAINED)
        dp_snapshot_set_holding(snapshot, lba, DP_HOLDS_NOTHING);
    else
        return dp_fail_outcome(error, outcome, "reading LBA %" PRIu64 " of %s", lba,
                               site->disk->target);
    return true;
}

static bool read_block(struct dp_site *site, uint64_t lba, struct dp_snapshot *snapshot,
                       struct dp_error *error)
{
    const struct dp_outcome outcome = read_into(site, (struct dp_extent){lba, 1}, snapshot);
    if (outcome.kind != DP_OUT_GOOD)
        memset(dp_snapshot_block(snapshot, lba), 0, snapshot->stride_bytes);
    return note_holding(site, &outcome, lba, snapshot, error);
}

// A medium error counts at once, since the drive has done its own retries and each is slow.
static bool settle_block(struct dp_site *site, uint64_t lba, struct dp_snapshot *snapshot,
                         struct dp_error *error)
{
    if (!read_block(site, lba, snapshot, error))
        return false;
    if (dp_snapshot_holding(snapshot, lba) == DP_HOLDS_NOTHING)
        return true;
    for (unsigned reads = 1; reads < MOST_READS; reads++) {
        if (!read_block(site, lba, &site->again, error))
            return false;
        if (dp_snapshot_holding(&site->again, lba) == DP_HOLDS_NOTHING)
            continue;
        if (dp_snapshot_same_block(snapshot, &site->again, lba))
            return true;
        dp_snapshot_take_block(snapshot, &site->again, lba);
    }
    return dp_fail(error, DP_FAILED,
                   "LBA %" PRIu64 " of %s reads differently every time; stop whatever writes to "
                   "the disk, and check the cable, the backplane and the adapter",
                   lba, site->disk->target);
}

static bool read_piece(struct dp_site *site, struct dp_extent piece, struct dp_snapshot *snapshot,
                       struct dp_error *error)
{
    const bool read_twice = piece.count > 1 &&
                            read_into(site, piece, snapshot).kind == DP_OUT_GOOD &&
                            read_into(site, piece, &site->again).kind == DP_OUT_GOOD;
    for (uint64_t lba = piece.lba; lba < dp_extent_end(piece); lba++) {
        dp_snapshot_set_holding(snapshot, lba, DP_HOLDS_BYTES);
        dp_snapshot_set_holding(&site->again, lba, DP_HOLDS_BYTES);
        if (!(read_twice && dp_snapshot_same_block(snapshot, &site->again, lba)) &&
            !settle_block(site, lba, snapshot, error))
            return false;
    }
    return true;
}

// A plain read may pass a block that the kernel or VERIFY would fail.
static bool consult_checker(struct dp_site *site, struct dp_snapshot *snapshot,
                            struct dp_error *error)
{
    if (!dp_site_hides_tuples(site) || site->checker_fields == 0 || site->checker == DP_METHOD_READ)
        return true;
    for (uint64_t lba = snapshot->blocks.lba; lba < dp_extent_end(snapshot->blocks); lba++) {
        if (dp_snapshot_holding(snapshot, lba) != DP_HOLDS_BYTES)
            continue;
        struct dp_outcome outcome = dp_site_ask_checker(site, lba, site->again.bytes);
        if (outcome.kind != DP_OUT_GOOD)
            outcome = dp_site_ask_checker(site, lba, site->again.bytes);
        if (!note_holding(site, &outcome, lba, snapshot, error))
            return false;
    }
    return true;
}

bool dp_site_read(struct dp_site *site, struct dp_extent blocks, struct dp_snapshot *snapshot,
                  struct dp_error *error)
{
    const size_t stride_bytes = stride_bytes_of(site);
    const uint32_t most_blocks = dp_disk_max_blocks(site->disk, unchecked(site));
    if (!dp_snapshot_shape(snapshot, blocks, stride_bytes, error) ||
        !dp_snapshot_shape(&site->again, blocks, stride_bytes, error))
        return false;
    for (uint64_t done = 0; done < blocks.count; done += most_blocks) {
        const struct dp_extent piece = {blocks.lba + done,
                                        DP_MIN(blocks.count - done, most_blocks)};
        if (!read_piece(site, piece, snapshot, error))
            return false;
    }
    return consult_checker(site, snapshot, error);
}
