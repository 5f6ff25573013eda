// SPDX-License-Identifier: BSD-2-Clause
// Comparing profiles, and their JSON form.
#include "dev/profile.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static const char *const kind_names[] = {"device", "emulated", "image", NULL};

void dp_profile_locate_file(struct dp_profile *profile)
{
    if (realpath(profile->target, profile->path) == NULL)
        profile->path[0] = '\0';
    DP_FORMAT(profile->place, "%s", dp_file_place(profile->target).text);
}

const char *dp_profile_file(const struct dp_profile *profile)
{
    return profile->path[0] != '\0' ? profile->path : profile->target;
}

static struct dp_identity identity_of(const struct dp_profile *disk)
{
    const bool is_file = dp_kind_is_file(disk->kind);
    return (struct dp_identity){
        .product = disk->product,
        .serial = disk->serial,
        .wwn = disk->wwn,
        .names_are_unique = !is_file && disk->place[0] == '\0' && dp_wwn_is_real(disk->wwn),
        .is_file = is_file,
        .place = disk->place,
        .node = dp_profile_file(disk),
    };
}

enum dp_sameness dp_profile_compare(const struct dp_profile *a, const struct dp_profile *b)
{
    const struct dp_identity first = identity_of(a);
    const struct dp_identity second = identity_of(b);
    return dp_identity_compare(&first, &second);
}

bool dp_profile_same_format(const struct dp_profile *a, const struct dp_profile *b)
{
    return a->extent.lba == b->extent.lba && a->extent.count == b->extent.count &&
           dp_pi_same_format(&a->format, &b->format);
}

static void add_if_known(json_object *object, const char *key, bool known, uint64_t value)
{
    if (known)
        dp_json_add_number(object, key, value);
    else
        dp_json_add_null(object, key);
}

void dp_profile_to_json(const struct dp_profile *profile, json_object *object)
{
    const struct dp_pi_format *format = &profile->format;
    const bool sized = profile->extent.count != 0;
    dp_json_add_text(object, "target", profile->target);
    if (profile->path[0] != '\0')
        dp_json_add_text(object, "path", profile->path);
    if (!dp_is_plain_text(profile->path))
        dp_json_add_text(object, "path_escaped", dp_escape_path(profile->path).text);
    if (profile->place[0] != '\0')
        dp_json_add_text(object, "place", profile->place);
    dp_json_add_text(object, "kind", kind_names[profile->kind]);
    dp_json_add_text(object, "vendor", profile->vendor);
    dp_json_add_text(object, "product", profile->product);
    dp_json_add_text(object, "firmware", profile->firmware);
    dp_json_add_text(object, "serial", profile->serial);
    dp_json_add_text(object, "wwn", profile->wwn);
    dp_json_add_text(object, "slot", profile->slot);
    add_if_known(object, "block_size", sized, format->block_bytes);
    add_if_known(object, "physical_block_size", sized,
                 (uint64_t)format->block_bytes << profile->physical_exponent);
    add_if_known(object, "blocks", sized, profile->extent.count);
    add_if_known(object, "pi_type", profile->type_known, format->type);
    add_if_known(object, "interval_exponent", profile->type_known, format->interval_exponent);
    add_if_known(object, "metadata_size", profile->type_known, dp_pi_metadata_bytes(format));
    add_if_known(object, "guard_bits", profile->type_known && format->type != 0,
                 dp_pi_guard_bits(format));
    if (format->type != 0 && dp_pi_is_extended(format)) {
        dp_json_add_text(object, "tuple_position", dp_tuple_position_names[format->tuple_first]);
        dp_json_add_number(object, "storage_tag_bits", format->storage_bits);
    }
    if (profile->kind == DP_TARGET_IMAGE || profile->pi_in_sector) {
        dp_json_add_text(object, "layout", dp_layout_names[format->layout]);
        dp_json_add_number(object, "first_lba", profile->extent.lba);
    }
}

static void format_from_json(struct dp_json_reader *reader, json_object *object,
                             struct dp_profile *profile)
{
    struct dp_pi_format *format = &profile->format;
    format->block_bytes = (uint32_t)dp_json_number(reader, object, "block_size", UINT32_MAX);
    format->type = (uint8_t)dp_json_number(reader, object, "pi_type", 3);
    format->interval_exponent = (uint8_t)dp_json_number(reader, object, "interval_exponent", 15);
    format->layout = (enum dp_layout)dp_json_choice(reader, object, "layout", dp_layout_names);
    if (!dp_json_has(object, "layout"))
        format->layout = dp_layout_of_guard(dp_json_number(reader, object, "guard_bits", 64));
    format->storage_bits = (uint8_t)dp_json_number(reader, object, "storage_tag_bits", 64);
    // Without the key, or with less than a tuple, there are no spare bytes.
    dp_pi_set_metadata(format, (size_t)dp_json_number(reader, object, "metadata_size", UINT16_MAX),
                       dp_json_choice(reader, object, "tuple_position", dp_tuple_position_names));
    profile->type_known = dp_json_has(object, "pi_type");
    profile->pi_in_sector = profile->kind != DP_TARGET_IMAGE && dp_json_has(object, "layout");
    const uint64_t physical_bytes =
        dp_json_number(reader, object, "physical_block_size", UINT64_MAX);
    while (profile->physical_exponent < 15 &&
           (uint64_t)format->block_bytes << profile->physical_exponent < physical_bytes)
        profile->physical_exponent++;
}

void dp_profile_from_json(struct dp_json_reader *reader, json_object *object,
                          struct dp_profile *profile)
{
    *profile = (struct dp_profile){
        .kind = (enum dp_target_kind)dp_json_choice(reader, object, "kind", kind_names)};
    DP_JSON_TEXT(reader, object, "target", profile->target);
    DP_JSON_TEXT(reader, object, "path", profile->path);
    if (dp_json_has(object, "path_escaped")) {
        struct dp_escaped_path escaped;
        DP_JSON_TEXT(reader, object, "path_escaped", escaped.text);
        if (!dp_unescape_path(escaped.text, profile->path, sizeof profile->path))
            dp_json_reject(reader, "path_escaped");
    }
    DP_JSON_TEXT(reader, object, "place", profile->place);
    DP_JSON_TEXT(reader, object, "vendor", profile->vendor);
    DP_JSON_TEXT(reader, object, "product", profile->product);
    DP_JSON_TEXT(reader, object, "firmware", profile->firmware);
    DP_JSON_TEXT(reader, object, "serial", profile->serial);
    DP_JSON_TEXT(reader, object, "wwn", profile->wwn);
    DP_JSON_TEXT(reader, object, "slot", profile->slot);
    format_from_json(reader, object, profile);
    // Bounded so that any block's offset in bytes fits.
    const uint64_t most_blocks = (uint64_t)INT64_MAX / DP_MAX(profile->format.block_bytes, 1);
    profile->extent.lba = dp_json_number(reader, object, "first_lba", most_blocks);
    profile->extent.count =
        dp_json_number(reader, object, "blocks", most_blocks - profile->extent.lba);
    if (profile->extent.count != 0 && !dp_pi_format_is_valid(&profile->format))
        dp_json_reject(reader, "block_size");
}
