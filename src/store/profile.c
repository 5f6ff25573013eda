// SPDX-License-Identifier: BSD-2-Clause
// Which disk it is, and its format.
#include "base/text.h"
#include "store/tables.h"

static const char *const kind_names[] = {"device", "emulated", "image", NULL};

static void path_table(struct dp_json_io *io, void *item)
{
    struct dp_profile *disk = item;
    struct dp_escaped_path escaped = dp_escape_path(disk->path);
    DP_FIELDS(io, {
                      {DP_TEXT("path", disk->path), .optional = true},
                      {DP_TEXT("path_escaped", escaped.text), .omit = dp_is_plain_text(disk->path)},
                  });
    if (io->reader != NULL && escaped.text[0] != '\0' &&
        !dp_unescape_path(escaped.text, disk->path, sizeof disk->path))
        dp_json_reject(io->reader, "path_escaped");
}

// Bounded so that any block's offset in bytes fits.
static void check_geometry(struct dp_json_reader *reader, const struct dp_profile *disk)
{
    const uint64_t most_blocks = (uint64_t)INT64_MAX / DP_MAX(disk->format.block_bytes, 1);
    if (dp_extent_end(disk->extent) > most_blocks)
        dp_json_reject(reader, disk->extent.lba > most_blocks ? "first_lba" : "blocks");
    if (disk->extent.count != 0 && !dp_pi_format_is_valid(&disk->format))
        dp_json_reject(reader, "block_size");
}

static void geometry_table(struct dp_json_io *io, void *item)
{
    struct dp_profile *disk = item;
    struct dp_pi_format *format = &disk->format;
    const bool unsized = disk->extent.count == 0;
    const bool untyped = !disk->type_known;
    const bool usual = format->type == 0 || !dp_pi_is_extended(format);
    bool has_layout = disk->kind == DP_TARGET_IMAGE || disk->pi_in_sector;
    uint64_t physical_bytes = (uint64_t)format->block_bytes << disk->physical_exponent;
    uint64_t metadata_bytes = dp_pi_metadata_bytes(format);
    uint64_t guard_bits = dp_pi_guard_bits(format);
    DP_FIELDS(
        io,
        {
            {DP_NUMBER("block_size", format->block_bytes), .null = unsized},
            {DP_NUMBER("physical_block_size", physical_bytes), .null = unsized},
            {DP_NUMBER("blocks", disk->extent.count), .null = unsized},
            {DP_NUMBER("pi_type", format->type), .known = &disk->type_known, .most = 3},
            {DP_NUMBER("interval_exponent", format->interval_exponent), .null = untyped,
             .most = 15},
            {DP_NUMBER("metadata_size", metadata_bytes), .null = untyped, .most = UINT16_MAX},
            {DP_NUMBER("guard_bits", guard_bits), .null = untyped || format->type == 0, .most = 64},
            {DP_CHOICE("tuple_position", format->tuple_first, dp_tuple_position_names),
             .omit = usual},
            {DP_NUMBER("storage_tag_bits", format->storage_bits), .omit = usual, .most = 64},
            {DP_CHOICE("layout", format->layout, dp_layout_names), .given = &has_layout},
            {DP_NUMBER("first_lba", disk->extent.lba), .omit = !has_layout},
        });
    if (io->reader == NULL)
        return;
    if (!has_layout)
        format->layout = dp_layout_of_guard(guard_bits);
    // Without the key, or with less than a tuple, there are no spare bytes.
    dp_pi_set_metadata(format, (size_t)metadata_bytes, format->tuple_first);
    disk->pi_in_sector = disk->kind != DP_TARGET_IMAGE && has_layout;
    while (disk->physical_exponent < 15 &&
           (uint64_t)format->block_bytes << disk->physical_exponent < physical_bytes)
        disk->physical_exponent++;
    check_geometry(io->reader, disk);
}

void dp_profile_table(struct dp_json_io *io, void *item)
{
    struct dp_profile *disk = item;
    DP_FIELDS(io, {
                      {DP_TEXT("target", disk->target)},
                      {DP_INLINE(*disk, path_table)},
                      {DP_TEXT("place", disk->place), .optional = true},
                      {DP_CHOICE("kind", disk->kind, kind_names)},
                      {DP_CHOICE("protocol", disk->protocol, dp_protocol_names),
                       .null = disk->kind == DP_TARGET_IMAGE},
                      {DP_NUMBER("namespace_id", disk->nsid), .optional = true},
                      {DP_TEXT("vendor", disk->vendor)},
                      {DP_TEXT("product", disk->product)},
                      {DP_TEXT("firmware", disk->firmware)},
                      {DP_TEXT("serial", disk->serial)},
                      {DP_TEXT("wwn", disk->wwn)},
                      {DP_TEXT("slot", disk->slot)},
                      {DP_INLINE(*disk, geometry_table)},
                  });
}
