// SPDX-License-Identifier: BSD-2-Clause
// Block lists and mapfiles.
#include "report/export.h"

#include <inttypes.h>

#include "base/text.h"
#include "report/words.h"

bool dp_export_check(const struct dp_scan_result *result, struct dp_error *error)
{
    if (!result->began)
        return dp_fail(
            error, DP_USAGE,
            "the scan of %s never began, so nothing is known of its blocks; scan it again",
            result->disk.target);
    if (result->findings_omitted > 0)
        return dp_fail(
            error, DP_USAGE,
            "%s findings in %s of %s were omitted from the scan's list, so bad blocks would pass "
            "for good; scan the disk in parts with --lba and --count, and export each",
            dp_format_count(result->findings_omitted).text,
            dp_words_extent(result->omitted_span).text, result->disk.target);
    return true;
}

// The first of these blocks that the scan shows to have been read from the medium, well or not.
static struct dp_extent first_known(const struct dp_scan_result *result, struct dp_extent blocks)
{
    // A target that pretends to check PI may not touch the medium for a VERIFY either.
    const bool unproven_verify =
        result->method == DP_METHOD_VERIFY && result->checks == 0 && result->disk.format.type != 0;
    if (result->recheck || result->task[0] != '\0' || unproven_verify)
        return (struct dp_extent){dp_extent_end(blocks), 0};
    return dp_map_find(&result->map, DP_BLOCKS_DONE, blocks);
}

bool dp_export_is_known(const struct dp_scan_result *result, struct dp_extent blocks)
{
    return first_known(result, blocks).count == blocks.count;
}

static struct dp_extent in_bytes(const struct dp_scan_result *result, struct dp_extent blocks)
{
    const uint32_t block_bytes = result->disk.format.block_bytes;
    return (struct dp_extent){blocks.lba * block_bytes, blocks.count * block_bytes};
}

static void frame_content(const struct dp_volume *volume, struct dp_block_frame *frame)
{
    frame->fs_block_bytes = volume->fs_block_bytes;
    if (frame->block_bytes == 0)
        frame->block_bytes = volume->fs_block_bytes;
    if (volume->content[0] != '\0' && !dp_starts_with(volume->content, "ext"))
        frame->other_content = volume->content;
}

static bool frame_partition(const struct dp_scan_result *result, uint32_t partition,
                            struct dp_block_frame *frame, struct dp_error *error)
{
    const struct dp_volume *volume =
        dp_volumes_partition(&result->volumes, partition, &frame->start_bytes);
    if (volume == NULL)
        return dp_fail(
            error, DP_USAGE,
            "the scan of %s recorded no partition %" PRIu32
            "; check the number, or leave out --partition to count from the start of the disk",
            result->disk.target, partition);
    frame->size_bytes = volume->size_bytes;
    frame_content(volume, frame);
    return frame->block_bytes != 0 ||
           dp_fail(error, DP_USAGE,
                   "the scan saw no file system's block size on partition %" PRIu32
                   "; give --block-size, which 'dumpe2fs -h' shows for ext4",
                   partition);
}

bool dp_block_frame_of(const struct dp_scan_result *result, uint32_t partition,
                       uint64_t block_bytes, struct dp_block_frame *frame, struct dp_error *error)
{
    *frame = (struct dp_block_frame){.block_bytes = block_bytes};
    if (partition != 0)
        return frame_partition(result, partition, frame, error);
    frame->size_bytes = dp_extent_end(in_bytes(result, result->disk.extent));
    for (size_t i = 0; i < result->volumes.volume_count; i++) {
        const struct dp_volume *volume = &result->volumes.volumes[i];
        frame->holds_partitions |= volume->kind == DP_VOLUME_PARTITION;
        if (volume->kind == DP_VOLUME_DISK)
            frame_content(volume, frame);
    }
    if (frame->block_bytes == 0)
        frame->block_bytes = result->disk.format.block_bytes;
    return true;
}

bool dp_block_frame_is_known(const struct dp_scan_result *result,
                             const struct dp_block_frame *frame)
{
    return dp_export_is_known(
        result, dp_extent_in_blocks((struct dp_extent){frame->start_bytes, frame->size_bytes},
                                    result->disk.format.block_bytes));
}

bool dp_block_frame_has_unwritten(const struct dp_scan_result *result,
                                  const struct dp_block_frame *frame)
{
    const struct dp_extent bytes = {frame->start_bytes, frame->size_bytes};
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct dp_finding *finding = &result->findings.items[i];
        if (finding->cause == DP_CAUSE_UNINITIALISED &&
            dp_extent_overlap(in_bytes(result, finding->blocks), bytes).count != 0)
            return true;
    }
    return false;
}

void dp_export_badblocks(FILE *stream, const struct dp_scan_result *result,
                         const struct dp_block_frame *frame)
{
    // A last block that is only partly there is in no file system.
    const struct dp_extent whole = {frame->start_bytes,
                                    frame->size_bytes - frame->size_bytes % frame->block_bytes};
    uint64_t next = 0;
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct dp_finding *finding = &result->findings.items[i];
        const struct dp_extent bad = dp_extent_overlap(in_bytes(result, finding->blocks), whole);
        if (finding->kind == DP_FINDING_TRANSIT || bad.count == 0)
            continue;
        const uint64_t first = (bad.lba - whole.lba) / frame->block_bytes;
        const uint64_t last = (dp_extent_end(bad) - 1 - whole.lba) / frame->block_bytes;
        for (next = DP_MAX(next, first); next <= last && !ferror(stream); next++)
            fprintf(stream, "%" PRIu64 "\n", next);
    }
}

// Holds back a run of blocks until the next has another status.
struct mapfile {
    FILE *stream;
    const struct dp_scan_result *result;
    struct dp_extent run;
    char status;
};

static void flush_run(struct mapfile *map)
{
    const struct dp_extent bytes = in_bytes(map->result, map->run);
    if (bytes.count > 0)
        fprintf(map->stream, "0x%08" PRIX64 "  0x%08" PRIX64 "  %c\n", bytes.lba, bytes.count,
                map->status);
    map->run = (struct dp_extent){dp_extent_end(map->run), 0};
}

static void mark_up_to(struct mapfile *map, uint64_t end_lba, char status)
{
    if (end_lba <= dp_extent_end(map->run))
        return;
    if (status != map->status)
        flush_run(map);
    map->status = status;
    map->run.count = end_lba - map->run.lba;
}

static void mark_gap_up_to(struct mapfile *map, uint64_t end_lba)
{
    for (uint64_t lba; (lba = dp_extent_end(map->run)) < end_lba;) {
        const struct dp_extent known =
            first_known(map->result, (struct dp_extent){lba, end_lba - lba});
        mark_up_to(map, known.lba, '?');
        mark_up_to(map, dp_extent_end(known), '+');
    }
}

void dp_export_ddrescue(FILE *stream, const struct dp_scan_result *result)
{
    const struct dp_profile *disk = &result->disk;
    dp_print(stream,
             "# Mapfile. Created by dpscan " PACKAGE_VERSION " from a scan of %s, serial %s\n",
             disk->target, disk->serial[0] != '\0' ? disk->serial : "unknown");
    fputs("# '+' was read, not copied: give this to ddrescue as --domain-mapfile, never as its "
          "mapfile.\n"
          "# It then copies only '+', so run it again without this file to try all the rest.\n"
          "# current_pos  current_status  current_pass\n"
          "0x00000000     ?               1\n"
          "#      pos        size  status\n",
          stream);
    struct mapfile map = {.stream = stream, .result = result};
    for (size_t i = 0; i < result->findings.count; i++) {
        const struct dp_finding *finding = &result->findings.items[i];
        if (finding->kind == DP_FINDING_TRANSIT)
            continue;
        mark_gap_up_to(&map, finding->blocks.lba);
        mark_up_to(&map, dp_extent_end(finding->blocks), '-');
    }
    mark_gap_up_to(&map, dp_extent_end(disk->extent));
    flush_run(&map);
}
