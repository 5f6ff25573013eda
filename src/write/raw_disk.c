// SPDX-License-Identifier: BSD-2-Clause
// Probing a disk's path, and reading its blocks as they are stored.
#include "write/raw_disk.h"

enum { SPAN_BYTES = 256 * 1024 };

static void choose_checker(struct dp_raw_disk *raw)
{
    struct dp_error ignored;
    for (int method = DP_METHOD_KERNEL; method < DP_METHOD_COUNT; method++) {
        struct dp_probe probe;
        dp_probe_method(raw->disk, (enum dp_method)method, &raw->tags, &probe);
        if (!probe.works || probe.checks == 0)
            continue;
        if (dp_readers_open(&raw->readers, raw->disk, (enum dp_method)method, &raw->tags,
                            &ignored)) {
            raw->checker = (enum dp_method)method;
            raw->checker_fields = probe.checks;
            return;
        }
        dp_readers_close(&raw->readers);
    }
    dp_readers_open(&raw->readers, raw->disk, DP_METHOD_READ, &raw->tags, &ignored);
}

void dp_raw_open(struct dp_raw_disk *raw, struct dp_disk *disk, const struct dp_tag_rules *tags)
{
    *raw = (struct dp_raw_disk){.disk = disk,
                                .tags = *tags,
                                .reader = {.shared = &raw->readers, .channel = &disk->channel}};
    dp_probe_method(disk, DP_METHOD_HOST, tags, &raw->host);
    choose_checker(raw);
}

void dp_raw_close(struct dp_raw_disk *raw)
{
    if (raw->disk != NULL)
        dp_readers_close(&raw->readers);
    dp_buffer_free(&raw->checked);
    raw->disk = NULL;
}

struct dp_op dp_raw_write_op(const struct dp_raw_disk *raw, struct dp_extent blocks,
                             const struct dp_buffer *buffer)
{
    return (struct dp_op){.verb = DP_VERB_WRITE,
                          .blocks = blocks,
                          .protect =
                              dp_raw_has_tuples(raw) ? DP_PROTECT_CHECK_NOTHING : DP_PROTECT_PLAIN,
                          .tags = raw->tags,
                          .data = dp_buffer_block(buffer, blocks.lba)};
}

struct dp_extent dp_raw_first_span(const struct dp_raw_disk *raw, struct dp_extent blocks)
{
    const uint64_t handy_blocks = DP_MAX(SPAN_BYTES / raw->disk->format.block_bytes, 1);
    return dp_disk_widen(raw->disk,
                         (struct dp_extent){blocks.lba, DP_MIN(blocks.count, handy_blocks)});
}

static bool examine(struct dp_raw_disk *raw, struct dp_extent blocks,
                    const struct dp_read_rules *rules, struct dp_buffer *buffer,
                    struct dp_error *error)
{
    struct dp_chunk chunk = {.blocks = blocks};
    const size_t stride_bytes = dp_disk_block_bytes(raw->disk, dp_reader_protect(&raw->reader));
    if (!dp_buffer_shape(buffer, blocks, stride_bytes, error))
        return false;
    raw->reader.buffer = *buffer;
    dp_reader_examine(&raw->reader, &chunk, rules);
    dp_findings_free(&chunk.findings);
    if (chunk.error.status != DP_CLEAN)
        *error = chunk.error;
    return chunk.error.status == DP_CLEAN;
}

bool dp_raw_check(struct dp_raw_disk *raw, struct dp_extent blocks, struct dp_error *error)
{
    raw->readers.method = raw->checker;
    raw->readers.checks = raw->checker_fields;
    return examine(raw, blocks, &(struct dp_read_rules){.fua = true}, &raw->checked, error);
}

// A plain read may pass a block that the kernel or VERIFY would fail.
static bool consult_checker(struct dp_raw_disk *raw, struct dp_buffer *buffer,
                            struct dp_error *error)
{
    const uint64_t end = dp_extent_end(buffer->blocks);
    for (uint64_t lba = buffer->blocks.lba; lba < end; lba++) {
        struct dp_extent run = {lba, 0};
        while (dp_extent_end(run) < end &&
               dp_buffer_state(buffer, dp_extent_end(run)) == DP_READABLE)
            run.count++;
        if (run.count != 0 && !dp_raw_check(raw, run, error))
            return false;
        for (; lba < dp_extent_end(run); lba++)
            dp_buffer_set_state(buffer, lba, dp_buffer_state(&raw->checked, lba));
    }
    return true;
}

// A guard leaves the tags unprotected, and damage has to be saved as it is.
static enum dp_block_reading doubt_all(const void *context, uint64_t lba, const uint8_t *block,
                                       struct dp_finding *finding)
{
    (void)context, (void)lba, (void)block, (void)finding;
    return DP_READING_UNPROVEN;
}

bool dp_raw_read(struct dp_raw_disk *raw, struct dp_extent blocks, struct dp_buffer *buffer,
                 struct dp_error *error)
{
    raw->readers.method = dp_raw_has_tuples(raw) ? DP_METHOD_HOST : DP_METHOD_READ;
    raw->readers.checks = raw->host.checks;
    const bool consults =
        dp_raw_hides_tuples(raw) && raw->checker_fields != 0 && raw->checker != DP_METHOD_READ;
    return examine(raw, blocks, &(struct dp_read_rules){.fua = true, .test = doubt_all}, buffer,
                   error) &&
           (!consults || consult_checker(raw, buffer, error));
}
