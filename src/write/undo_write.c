// SPDX-License-Identifier: BSD-2-Clause
// Writing undo files.
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "pi/crc.h"
#include "write/undo.h"
#include "write/undo_layout.h"

void dp_undo_record_free(struct dp_undo_record *record)
{
    for (size_t i = 0; i < DP_UNDO_MAX_VERSIONS; i++)
        dp_buffer_free(&record->versions[i]);
    record->version_count = 0;
}

uint64_t dp_undo_record_bytes(const struct dp_undo_record *record)
{
    return DP_UNDO_RECORD_HEAD_BYTES +
           (uint64_t)record->version_count * dp_buffer_bytes(&record->versions[0]) +
           DP_UNDO_CRC_BYTES;
}

static void put(struct dp_undo_writer *writer, const uint8_t *bytes, size_t size_bytes)
{
    writer->crc = dp_crc32c(writer->crc, bytes, size_bytes);
    fwrite(bytes, 1, size_bytes, writer->file.stream);
}

// Each checksum covers all before it but the checksums, so records cannot be dropped or swapped.
static bool put_checksum(struct dp_undo_writer *writer, struct dp_error *error)
{
    uint8_t bytes[DP_UNDO_CRC_BYTES];
    dp_put_be32(bytes, writer->crc);
    fwrite(bytes, 1, sizeof bytes, writer->file.stream);
    return !ferror(writer->file.stream) ||
           dp_fail_file(error, DP_FAILED, "write", writer->file.path);
}

static void put_text(uint8_t *header, size_t from, size_t to, const char *text)
{
    dp_text_format((char *)header + from, to - from, "%s", text);
}

static void encode_header(const struct dp_undo_header *header, uint8_t *bytes)
{
    const struct dp_profile *disk = &header->disk;
    put_text(bytes, 0, DP_UNDO_MAGIC_BYTES + 1, DP_UNDO_MAGIC);
    dp_put_be32(bytes + DP_UNDO_AT_VERSION, DP_UNDO_PLAIN_VERSION);
    dp_put_be32(bytes + DP_UNDO_AT_FLAGS, (header->has_tuples ? DP_UNDO_FLAG_TUPLES : 0U) |
                                              (disk->pi_in_sector ? DP_UNDO_FLAG_FAT_SECTORS : 0U));
    dp_put_be64(bytes + DP_UNDO_AT_TIME, (uint64_t)header->saved_s);
    dp_put_be64(bytes + DP_UNDO_AT_FIRST_LBA, disk->extent.lba);
    dp_put_be64(bytes + DP_UNDO_AT_BLOCKS, disk->extent.count);
    dp_put_be32(bytes + DP_UNDO_AT_BLOCK_BYTES, disk->format.block_bytes);
    bytes[DP_UNDO_AT_TYPE] = disk->format.type;
    bytes[DP_UNDO_AT_INTERVAL_EXPONENT] = disk->format.interval_exponent;
    bytes[DP_UNDO_AT_LAYOUT] = (uint8_t)disk->format.layout;
    bytes[DP_UNDO_AT_KIND] = (uint8_t)disk->kind;
    put_text(bytes, DP_UNDO_AT_COMMAND, DP_UNDO_AT_PRODUCT, header->command);
    put_text(bytes, DP_UNDO_AT_PRODUCT, DP_UNDO_AT_WWN, disk->product);
    put_text(bytes, DP_UNDO_AT_WWN, DP_UNDO_AT_SERIAL, disk->wwn);
    put_text(bytes, DP_UNDO_AT_SERIAL, DP_UNDO_AT_TARGET, disk->serial);
    put_text(bytes, DP_UNDO_AT_TARGET, DP_UNDO_PLAIN_HEADER_BYTES, dp_profile_file(disk));
    const size_t at_place = DP_UNDO_AT_TARGET + strlen(dp_profile_file(disk)) + 1;
    if (at_place + strlen(disk->place) < DP_UNDO_PLAIN_HEADER_BYTES)
        put_text(bytes, at_place, DP_UNDO_PLAIN_HEADER_BYTES, disk->place);
}

// Makes it a header of version 2, if it must be one. Returns its length.
static size_t extend_header(const struct dp_profile *disk, uint8_t *bytes)
{
    if (disk->nsid == 0 && !dp_pi_is_extended(&disk->format))
        return DP_UNDO_PLAIN_HEADER_BYTES;
    dp_put_be32(bytes + DP_UNDO_AT_VERSION, DP_UNDO_VERSION);
    dp_put_be32(bytes + DP_UNDO_AT_NSID, disk->nsid);
    dp_put_be16(bytes + DP_UNDO_AT_SPARE_BYTES, disk->format.spare_bytes);
    bytes[DP_UNDO_AT_TUPLE_FIRST] = disk->format.tuple_first;
    bytes[DP_UNDO_AT_STORAGE_BITS] = disk->format.storage_bits;
    put_text(bytes, DP_UNDO_AT_LONG_PRODUCT, DP_UNDO_AT_LONG_WWN, disk->product);
    put_text(bytes, DP_UNDO_AT_LONG_WWN, DP_UNDO_HEADER_BYTES, disk->wwn);
    return DP_UNDO_HEADER_BYTES;
}

bool dp_undo_begin(struct dp_undo_writer *writer, const char *path,
                   const struct dp_undo_header *header, struct dp_error *error)
{
    uint8_t bytes[DP_UNDO_HEADER_BYTES] = {0};
    writer->crc = 0;
    if (!dp_atomic_begin(&writer->file, path, 0600, false, error))
        return false;
    encode_header(header, bytes);
    put(writer, bytes, extend_header(&header->disk, bytes));
    return put_checksum(writer, error);
}

bool dp_undo_append(struct dp_undo_writer *writer, const struct dp_undo_record *record,
                    struct dp_error *error)
{
    uint8_t head[DP_UNDO_RECORD_HEAD_BYTES];
    dp_put_be64(head, record->versions[0].blocks.lba);
    dp_put_be32(head + DP_UNDO_RECORD_AT_COUNT, (uint32_t)record->versions[0].blocks.count);
    dp_put_be32(head + DP_UNDO_RECORD_AT_VERSIONS, (uint32_t)record->version_count);
    put(writer, head, sizeof head);
    for (size_t i = 0; i < record->version_count; i++)
        put(writer, record->versions[i].bytes, dp_buffer_bytes(&record->versions[i]));
    return put_checksum(writer, error);
}

bool dp_undo_commit(struct dp_undo_writer *writer, struct dp_error *error)
{
    const struct dp_undo_record end = {0};
    return dp_undo_append(writer, &end, error) && dp_atomic_commit(&writer->file, error);
}

void dp_undo_abandon(struct dp_undo_writer *writer)
{
    dp_atomic_abandon(&writer->file);
}
