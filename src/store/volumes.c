// SPDX-License-Identifier: BSD-2-Clause
// The JSON form of volumes and of locations in them.
#include "store/tables.h"

static const char *const mapping_names[] = {"opaque", "linear", "member", NULL};

static void add_unless_zero(json_object *object, const char *key, uint64_t value)
{
    if (value != 0)
        dp_json_add_number(object, key, value);
}

static void add_unless_empty(json_object *object, const char *key, const char *text)
{
    if (text[0] != '\0')
        dp_json_add_text(object, key, text);
}

static void names_to_json(const struct dp_volume *volume, json_object *object)
{
    dp_json_add_text(object, "kind", dp_volume_kind_names[volume->kind]);
    dp_json_add_text(object, "node", volume->node);
    add_unless_zero(object, "partition", volume->partition);
    add_unless_empty(object, "level", volume->level);
    add_unless_empty(object, "content", volume->content);
    add_unless_empty(object, "label", volume->label);
    add_unless_empty(object, "mount_point", volume->mount_point);
}

void dp_location_to_json(const struct dp_location *location, json_object *finding)
{
    if (location->layer_count == 0)
        return;
    json_object *list = dp_json_add_array(finding, "location");
    for (size_t i = 0; i < location->layer_count; i++) {
        const struct dp_layer *layer = &location->layers[i];
        json_object *object = dp_json_add_object(list, NULL);
        names_to_json(layer->volume, object);
        if (layer->mapping != DP_MAPPING_LINEAR) {
            dp_json_add_null(object, "offset_bytes");
            continue;
        }
        dp_json_add_number(object, "offset_bytes", layer->offset_bytes);
        if (layer->volume->fs_block_bytes != 0)
            dp_json_add_number(object, "fs_block",
                               layer->offset_bytes / layer->volume->fs_block_bytes);
    }
}

static void volume_to_json(const struct dp_volume *volume, json_object *object)
{
    names_to_json(volume, object);
    dp_json_add_number(object, "size_bytes", volume->size_bytes);
    add_unless_zero(object, "chunk_bytes", volume->chunk_bytes);
    add_unless_zero(object, "fs_block_size", volume->fs_block_bytes);
    if (volume->kind == DP_VOLUME_MD)
        dp_json_add_bool(object, "redundant", volume->redundant);
}

static void volume_from_json(struct dp_json_reader *reader, json_object *object,
                             struct dp_volume *volume)
{
    volume->kind =
        (enum dp_volume_kind)dp_json_choice(reader, object, "kind", dp_volume_kind_names);
    DP_JSON_TEXT(reader, object, "node", volume->node);
    DP_JSON_TEXT(reader, object, "level", volume->level);
    DP_JSON_TEXT(reader, object, "content", volume->content);
    DP_JSON_TEXT(reader, object, "label", volume->label);
    DP_JSON_TEXT(reader, object, "mount_point", volume->mount_point);
    volume->partition = (uint32_t)dp_json_number(reader, object, "partition", UINT32_MAX);
    volume->size_bytes = dp_json_number(reader, object, "size_bytes", INT64_MAX);
    volume->chunk_bytes = (uint32_t)dp_json_number(reader, object, "chunk_bytes", UINT32_MAX);
    volume->fs_block_bytes = (uint32_t)dp_json_number(reader, object, "fs_block_size", UINT32_MAX);
    volume->redundant = dp_json_bool(reader, object, "redundant");
}

static void span_to_json(const struct dp_span *span, json_object *object)
{
    dp_json_add_number(object, "device", span->volume);
    dp_json_add_text(object, "mapping", mapping_names[span->mapping]);
    dp_json_add_number(object, "start_bytes", span->start_bytes);
    dp_json_add_number(object, "size_bytes", span->size_bytes);
    dp_json_add_number(object, "offset_bytes", span->offset_bytes);
}

static void span_from_json(struct dp_json_reader *reader, json_object *object, size_t volume_count,
                           struct dp_span *span)
{
    span->volume = (uint32_t)dp_json_number(reader, object, "device", volume_count - 1);
    span->mapping = (enum dp_mapping)dp_json_choice(reader, object, "mapping", mapping_names);
    span->start_bytes = dp_json_number(reader, object, "start_bytes", INT64_MAX);
    span->size_bytes = dp_json_number(reader, object, "size_bytes", INT64_MAX);
    span->offset_bytes = dp_json_number(reader, object, "offset_bytes", INT64_MAX);
}

void dp_volumes_to_json(const struct dp_volumes *volumes, json_object *entry)
{
    if (volumes->volume_count == 0)
        return;
    json_object *object = dp_json_add_object(entry, "volumes");
    json_object *list = dp_json_add_array(object, "devices");
    for (size_t i = 0; i < volumes->volume_count; i++)
        volume_to_json(&volumes->volumes[i], dp_json_add_object(list, NULL));
    list = dp_json_add_array(object, "spans");
    for (size_t i = 0; i < volumes->span_count; i++)
        span_to_json(&volumes->spans[i], dp_json_add_object(list, NULL));
    dp_json_add_bool(object, "incomplete", volumes->incomplete);
}

static json_object *item(struct dp_json_reader *reader, json_object *list, size_t index)
{
    return dp_json_object(reader, json_object_array_get_idx(list, index), NULL);
}

void dp_volumes_from_json(struct dp_json_reader *reader, json_object *entry,
                          struct dp_volumes *volumes)
{
    json_object *object = dp_json_object(reader, entry, "volumes");
    *volumes = (struct dp_volumes){.incomplete = dp_json_bool(reader, object, "incomplete")};
    json_object *list =
        dp_json_array(reader, object, "devices", DP_MAX_VOLUMES, &volumes->volume_count);
    for (size_t i = 0; i < volumes->volume_count; i++)
        volume_from_json(reader, item(reader, list, i), &volumes->volumes[i]);
    list = dp_json_array(reader, object, "spans", volumes->volume_count != 0 ? DP_MAX_SPANS : 0,
                         &volumes->span_count);
    for (size_t i = 0; i < volumes->span_count; i++)
        span_from_json(reader, item(reader, list, i), volumes->volume_count, &volumes->spans[i]);
}
