// SPDX-License-Identifier: BSD-2-Clause
// Deciding what a format will ask of the drive, and whether it should.
#include <inttypes.h>

#include "base/text.h"
#include "dev/medium.h"
#include "write/format.h"

struct dp_format_text dp_format_describe(const struct dp_pi_format *format)
{
    struct dp_format_text described;
    DP_FORMAT(described.text, "type %u%s, %" PRIu32 "-byte blocks", format->type,
              format->type == 0 ? " (no protection)" : " protection", format->block_bytes);
    if (format->interval_exponent != 0)
        DP_APPEND(described.text, ", %" PRIu32 " intervals in each", dp_pi_intervals(format));
    if (dp_pi_is_extended(format))
        DP_APPEND(described.text, ", %s", dp_pi_describe_metadata(format).text);
    return described;
}

static bool declares_types(const struct dp_disk *disk)
{
    return !disk->features.pi_capable || disk->features.supported_types != 0;
}

struct dp_format_text dp_format_describe_support(const struct dp_disk *disk)
{
    struct dp_format_text described = {"types 0"};
    const unsigned types = disk->features.supported_types;
    if (!declares_types(disk))
        return (struct dp_format_text){"protection, but does not say of which types"};
    if (types == 0)
        return (struct dp_format_text){"only type 0 (no protection)"};
    for (unsigned type = 1; type <= 3; type++) {
        if (types >> type & 1)
            DP_APPEND(described.text, "%s %u", types >> (type + 1) != 0 ? "," : " and", type);
    }
    if (disk->features.supports_intervals)
        DP_APPEND(described.text, ", with protection intervals");
    return described;
}

static bool check_order(const struct dp_format_job *job, struct dp_error *error)
{
    const struct dp_pi_format *format = &job->order.format;
    if (format->block_bytes == 0 || format->block_bytes > DP_MAX_BLOCK_BYTES)
        return dp_fail(error, DP_USAGE, "%s does not say what its block size is; give --block-size",
                       job->disk->target);
    return dp_pi_format_is_valid(format) ||
           dp_fail(error, DP_USAGE,
                   "a %" PRIu32 "-byte block does not split into %" PRIu32
                   " intervals of an even number of bytes; lower --interval-exponent",
                   format->block_bytes, dp_pi_intervals(format));
}

static void check_block_size(const struct dp_pi_format *format, struct dp_gate_entry *entry)
{
    const uint32_t bytes = format->block_bytes;
    if (format->type == 0 || (bytes & (bytes - 1)) == 0)
        return;
    uint32_t data_bytes = 512;
    while (data_bytes * 2 < bytes)
        data_bytes *= 2;
    dp_gate_refuse(
        entry,
        "the block size counts only user data, and PI is added on top of it, so %" PRIu32
        "-byte blocks with type %u would be of no use to Linux; give --block-size %" PRIu32
        ", or --force if you mean it",
        bytes, format->type, data_bytes);
}

static void check_listed_sizes(const struct dp_pi_format *format, struct dp_gate_entry *entry)
{
    const struct dp_features *features = &entry->disk->features;
    char sizes[DP_MAX_BLOCK_SIZES * sizeof ", 4294967295"] = "";
    bool listed = features->block_size_count == 0;
    bool with_type = listed;
    for (size_t i = 0; i < features->block_size_count; i++) {
        const struct dp_block_size *size = &features->block_sizes[i];
        const bool same = size->block_bytes == format->block_bytes;
        DP_APPEND(sizes, "%s%" PRIu32, i > 0 ? ", " : "", size->block_bytes);
        listed |= same;
        with_type |= same && (size->types == 0 || (size->types >> format->type & 1));
    }
    // The size that it has needs no listing.
    if (!listed && format->block_bytes != entry->disk->capacity.block_bytes)
        dp_gate_refuse(
            entry,
            "it lists its block sizes as %s; choose from those, or give --force to try %" PRIu32,
            sizes, format->block_bytes);
    else if (listed && !with_type)
        dp_gate_refuse(entry,
                       "it does not list type %u with %" PRIu32
                       "-byte blocks; see 'dpscan info' for what it "
                       "does, or give --force to try",
                       format->type, format->block_bytes);
}

static void check_drive(const struct dp_pi_format *format, struct dp_gate_entry *entry)
{
    const struct dp_disk *disk = entry->disk;
    if (format->type != 0 && declares_types(disk) &&
        !(disk->features.supported_types >> format->type & 1))
        dp_gate_refuse(entry, "it supports %s; choose from that, or give --force to try type %u",
                       dp_format_describe_support(disk).text, format->type);
    if (format->interval_exponent != 0 && !disk->features.supports_intervals)
        dp_gate_refuse(entry, "it does not support protection intervals; leave out "
                              "--interval-exponent, or give --force to try");
}

bool dp_format_plan(struct dp_format_job *job, struct dp_gate_entry *entry,
                    const struct dp_format_order *order, bool force, struct dp_error *error)
{
    struct dp_disk *disk = entry->disk;
    *job = (struct dp_format_job){.disk = disk, .claim = &entry->claim, .order = *order};
    dp_disk_profile(disk, &job->before);
    if (disk->kind == DP_TARGET_IMAGE)
        return dp_fail(error, DP_USAGE,
                       "%s is an image, which has no drive to format it; name a disk, or make one "
                       "with 'dpscan create'",
                       disk->target);
    const struct dp_format_ops *ops = dp_disk_format_ops(disk);
    if (ops == NULL)
        return dp_fail(error, DP_USAGE, "%s cannot be formatted; name a disk", disk->target);
    if (!ops->plan(entry, force, &job->order, &job->commands, error) || !check_order(job, error))
        return false;
    if (!force) {
        check_drive(&job->order.format, entry);
        check_block_size(&job->order.format, entry);
        check_listed_sizes(&job->order.format, entry);
    }
    return true;
}

bool dp_format_is_needed(struct dp_disk *disk, const struct dp_format_order *order)
{
    const struct dp_pi_format *has = &disk->format;
    const struct dp_pi_format *wanted = &order->format;
    if (disk->kind == DP_TARGET_IMAGE || disk->state != DP_DISK_READY ||
        disk->features.type_is_hidden || has->type != wanted->type ||
        has->interval_exponent != wanted->interval_exponent ||
        (wanted->block_bytes != 0 && has->block_bytes != wanted->block_bytes) ||
        (order->has_metadata && dp_pi_metadata_bytes(has) != order->metadata_bytes) ||
        (order->guard_bits != 0 && dp_pi_guard_bits(has) != order->guard_bits) ||
        (order->has_position && has->spare_bytes != 0 && has->tuple_first != wanted->tuple_first))
        return true;
    // Some drives admit to a corrupt format only when they are read.
    dp_disk_try_medium(disk);
    return disk->state != DP_DISK_READY;
}

bool dp_format_check_reach(struct dp_gate *gate, struct dp_error *error)
{
    for (size_t i = 0; i < gate->count; i++) {
        struct dp_gate_entry *entry = &gate->entries[i];
        if (!dp_disk_format_ops(entry->disk)->check_reach(gate, entry, error))
            return false;
    }
    return true;
}
