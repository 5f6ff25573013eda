// SPDX-License-Identifier: BSD-2-Clause
// Comparing what a disk gave with what it should hold.
#include "scan/task/source.h"

#include <string.h>

bool dp_source_load(const struct dp_source *source, const struct dp_reader *reader,
                    const struct dp_buffer *buffer, struct dp_error *error)
{
    const struct dp_pi_format *format = &reader->shared->disk->format;
    const size_t count = (size_t)buffer->blocks.count;
    if (!source->fill(source, buffer->blocks, buffer->bytes, error))
        return false;
    if (dp_reader_has_tuples(reader) && !source->has_tuples) {
        dp_pi_spread(format, buffer->bytes, count, buffer->bytes);
        dp_pi_stamp(format, &reader->shared->tags, buffer->blocks.lba, buffer->bytes, count);
    }
    return true;
}

static uint8_t differing_fields(const struct dp_disk *disk, struct dp_tuple seen,
                                struct dp_tuple sent)
{
    // With ATO=0 the application tag, and the reference tag of type 3, are the drive's to alter.
    const bool ours =
        disk->features.host_owns_app_tag || disk->kind == DP_TARGET_IMAGE || disk->pi_in_sector;
    const bool turned_off =
        dp_tuple_is_escape(&disk->format, seen) && !dp_tuple_is_escape(&disk->format, sent);
    return (uint8_t)((seen.guard != sent.guard ? DP_FIELD_GUARD : 0) |
                     (seen.app != sent.app && (ours || turned_off) ? DP_FIELD_APP : 0) |
                     (seen.ref != sent.ref && (ours || disk->format.type != 3) ? DP_FIELD_REF : 0));
}

static enum dp_block_reading test(const void *context, uint64_t lba, const uint8_t *seen,
                                  struct dp_finding *finding)
{
    const struct dp_expectation *expected = context;
    const struct dp_disk *disk = expected->reader->shared->disk;
    const uint8_t *sent = dp_buffer_block(expected->wanted, lba);
    if (memcmp(seen, sent, expected->wanted->stride_bytes) == 0)
        return DP_READING_SOUND;
    if (!dp_reader_has_tuples(expected->reader) ||
        !dp_pi_same_data(&disk->format, seen, sent, expected->tuples_too))
        return DP_READING_WRONG;
    for (uint32_t i = 0; expected->tuples_too && i < dp_pi_intervals(&disk->format); i++) {
        struct dp_verdict verdict = {.interval = (uint16_t)i,
                                     .stored = dp_pi_get_tuple(&disk->format, seen, i),
                                     .expected = dp_pi_get_tuple(&disk->format, sent, i)};
        verdict.fields = differing_fields(disk, verdict.stored, verdict.expected);
        if (verdict.fields != 0) {
            *finding = dp_finding_of_verdict(&verdict, lba);
            return DP_READING_WRONG;
        }
        if (verdict.stored.storage != verdict.expected.storage)
            return DP_READING_WRONG;
    }
    return DP_READING_SOUND;
}

// A wrong reference tag only suggests where a block came from; its data can prove it.
static void name_origin(const void *context, const uint8_t *block, struct dp_finding *finding)
{
    const struct dp_expectation *expected = context;
    const struct dp_source *source = expected->source;
    const size_t size = dp_pi_interval_bytes(&expected->reader->shared->disk->format);
    uint64_t origin = 0;
    if (source != NULL && source->trace != NULL && source->trace(source, block, size, &origin) &&
        origin != finding->blocks.lba) {
        finding->cause = DP_CAUSE_MISPLACED;
        finding->from_lba = origin;
    }
}

void dp_examine_as_expected(const struct dp_expectation *expected, struct dp_chunk *chunk)
{
    dp_reader_examine(expected->reader, chunk,
                      &(struct dp_read_rules){expected->fua, test, name_origin, expected});
}

void dp_examine_against(const struct dp_source *source, bool tuples_too, struct dp_reader *reader,
                        struct dp_chunk *chunk)
{
    struct dp_buffer wanted = {0};
    if (dp_buffer_shape(&wanted, chunk->blocks, reader->buffer.stride_bytes, &chunk->error) &&
        dp_source_load(source, reader, &wanted, &chunk->error))
        dp_examine_as_expected(&(struct dp_expectation){reader, &wanted, tuples_too, false, source},
                               chunk);
    dp_buffer_free(&wanted);
}
