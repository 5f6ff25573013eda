// SPDX-License-Identifier: BSD-2-Clause
// Finding out what a format really left, and whether the kernel knows.
#include <inttypes.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "base/text.h"
#include "host/stale.h"
#include "pi/crc.h"
#include "write/format.h"

enum { SAMPLE_BLOCKS = 5 };

static uint64_t sample_lba(const struct dp_disk *disk, unsigned index)
{
    const uint64_t last_lba = disk->extent.count - 1;
    return index + 1 < SAMPLE_BLOCKS ? last_lba / (SAMPLE_BLOCKS - 1) * index : last_lba;
}

uint32_t dp_format_sample_data(struct dp_disk *disk)
{
    const size_t size = disk->format.block_bytes;
    uint8_t *block = dp_alloc_io(dp_disk_block_bytes(disk, DP_PROTECT_PLAIN));
    uint32_t crc = 0;
    for (unsigned i = 0; block != NULL && i < SAMPLE_BLOCKS; i++) {
        // A sick drive is slow over each error.
        if (dp_channel_read_block(&disk->channel, sample_lba(disk, i), block).kind != DP_OUT_GOOD)
            break;
        if (!dp_is_filled_with(block, size, block[0]))
            crc = dp_crc32c(crc, block, size);
    }
    free(block);
    return crc;
}

// Bridges and RAID controllers may accept a format and do nothing. A drive that was seen at
// work is believed, since one that encrypts can give the same noise after each format.
static bool check_data_is_gone(struct dp_format_job *job)
{
    return job->was_seen_running || job->old_data_crc == 0 ||
           dp_format_sample_data(job->disk) != job->old_data_crc ||
           dp_fail(&job->error, DP_FAILED,
                   "%s accepted %s, but did no work and still holds its data; attach the "
                   "drive directly, past any bridge or RAID controller, or overwrite it with "
                   "'dpscan write --pattern zero'",
                   job->disk->target, dp_disk_terms(job->disk)->format_command);
}

static bool check_format(struct dp_format_job *job)
{
    const struct dp_pi_format *found = &job->disk->format;
    struct dp_pi_format wanted = job->order.has_type ? job->order.format : *found;
    wanted.block_bytes =
        job->order.format.block_bytes != 0 ? job->order.format.block_bytes : found->block_bytes;
    if (job->order.is_exact
            ? dp_pi_same_format(found, &wanted)
            : found->block_bytes == wanted.block_bytes && found->type == wanted.type &&
                  found->interval_exponent == wanted.interval_exponent)
        return true;
    return dp_fail(&job->error, DP_FAILED,
                   "%s came back with %s, not with %s; power it off and on and look again with "
                   "'dpscan info', since its firmware may allow no other format",
                   job->disk->target, dp_format_describe(found).text,
                   dp_format_describe(&wanted).text);
}

static bool read_sample(struct dp_format_job *job, uint64_t lba, uint8_t *buffer)
{
    const struct dp_outcome outcome = dp_channel_read_block(&job->disk->channel, lba, buffer);
    const bool is_mismatch = outcome.kind == DP_OUT_MISMATCH;
    job->tuples_unwritten |= is_mismatch && job->order.fast;
    if (outcome.kind == DP_OUT_GOOD || (is_mismatch && job->order.fast))
        return true;
    return dp_fail(&job->error, DP_FAILED,
                   "the format of %s has ended, but LBA %" PRIu64 " cannot be read, since %s; %s",
                   job->disk->target, lba, dp_outcome_describe(&outcome).text,
                   is_mismatch || job->order.fast
                       ? "after a fast format, fill the disk with 'dpscan write --pattern zero'"
                       : "power it off and on, and if a second format does no better, replace it");
}

static bool check_blocks(struct dp_format_job *job)
{
    uint8_t *buffer = dp_alloc_io(dp_disk_block_bytes(job->disk, DP_PROTECT_PLAIN));
    bool readable = buffer != NULL || dp_fail_memory(&job->error);
    for (unsigned i = 0; readable && i < SAMPLE_BLOCKS; i++)
        readable = read_sample(job, sample_lba(job->disk, i), buffer);
    free(buffer);
    return readable;
}

static bool check_state(struct dp_format_job *job)
{
    const struct dp_disk *disk = job->disk;
    if (disk->state != DP_DISK_FORMAT_CORRUPT || !job->was_running)
        return dp_disk_require_ready(disk, &job->error);
    return dp_fail(
        &job->error, DP_FAILED,
        "the format of %s failed, and left it with no valid format; run it again without "
        "--fast, and if that does no better, replace the disk",
        disk->target);
}

static void compare_path(struct dp_format_job *job, const struct dp_host_device *path,
                         const char *root)
{
    const struct dp_staleness stale =
        dp_host_staleness(path, &job->disk->format, job->disk->extent.count);
    const struct dp_outcome_text remedy = dp_disk_format_ops(job->disk)->reattach(root, path);
    if (stale.text[0] != '\0' && remedy.text[0] != '\0' && job->kernel_problem[0] == '\0')
        DP_FORMAT(job->kernel_problem,
                  "the kernel %s, so the disk must be re-attached before use: %s", stale.text,
                  remedy.text);
}

static void tell_kernel(struct dp_format_job *job, struct dp_claim *claim, const char *root)
{
    // A rescan that fails shows in the comparison.
    struct dp_error ignored;
    dp_claim_rescan(claim, root, &ignored);
    for (size_t i = 0; job->disk->state == DP_DISK_READY && i < claim->paths.count; i++)
        compare_path(job, &claim->paths.paths[i], root);
}

// A disk that someone has put to use since its format is left alone.
static void tell_kernel_if_free(struct dp_format_job *job, const char *root)
{
    struct dp_claim claim = DP_NO_CLAIM;
    struct dp_error ignored;
    if (dp_claim_device(&claim, root, &job->disk->host, &ignored)) {
        dp_claim_widen_cache_unit(&claim);
        tell_kernel(job, &claim, root);
    }
    dp_claim_release(&claim);
}

void dp_format_finish(struct dp_format_job *job, const char *root)
{
    const bool sound = dp_disk_identify(job->disk, &job->error) && check_state(job) &&
                       check_format(job) && check_blocks(job) && check_data_is_gone(job);
    job->state = sound ? DP_FORMAT_DONE : DP_FORMAT_FAILED;
    if (job->claim != NULL)
        tell_kernel(job, job->claim, root);
    else if (job->disk->has_nodes)
        tell_kernel_if_free(job, root);
}
