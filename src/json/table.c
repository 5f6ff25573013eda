// SPDX-License-Identifier: BSD-2-Clause
// Writing and reading fields by their tables.
#include "json/table.h"

#include <ctype.h>
#include <inttypes.h>
#include <json-c/printbuf.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"

// One table serves both ways, so it cannot say which of its items are const.
static void *writable(const void *item)
{
    return (union {
               const void *given;
               void *writable;
           }){item}
        .writable;
}

void dp_json_put(json_object *object, dp_json_table *table, const void *item, const void *context)
{
    if (object != NULL)
        table(&(struct dp_json_io){object, NULL, context}, writable(item));
}

void dp_json_get(struct dp_json_reader *reader, json_object *object, dp_json_table *table,
                 void *item, const void *context)
{
    table(&(struct dp_json_io){object, reader, context}, item);
}

union integer {
    uint8_t u8;
    uint16_t u16;
    uint32_t u32;
    uint64_t u64;
};

static uint64_t load(const struct dp_json_field *field)
{
    union integer value = {0};
    memcpy(&value, field->member, field->size_bytes);
    if (field->size_bytes <= 2)
        return field->size_bytes == 1 ? value.u8 : value.u16;
    return field->size_bytes == 4 ? value.u32 : value.u64;
}

static void store(const struct dp_json_field *field, uint64_t number)
{
    union integer value = {.u64 = number};
    if (field->size_bytes == 1)
        value.u8 = (uint8_t)number;
    else if (field->size_bytes == 2)
        value.u16 = (uint16_t)number;
    else if (field->size_bytes == 4)
        value.u32 = (uint32_t)number;
    memcpy(writable(field->member), &value, field->size_bytes);
}

static void *item_at(const struct dp_json_field *field, size_t index)
{
    return (uint8_t *)writable(field->member) + index * field->size_bytes;
}

static const char *prefix_of(const struct dp_json_field *field)
{
    return field->prefix != NULL ? field->prefix : "";
}

static bool is_empty(const struct dp_json_field *field)
{
    if (field->type == DP_JSON_STRING)
        return field->member == NULL || *(const char *)field->member == '\0';
    return field->count != NULL ? *field->count == 0
                                : field->type != DP_JSON_OBJECT && load(field) == 0;
}

static void put_bytes(json_object *object, const struct dp_json_field *field)
{
    static const char digits[] = "0123456789abcdef";
    const uint8_t *bytes = field->member;
    char *text = calloc(*field->count + 1, 2 + strlen(prefix_of(field)));
    char *end = text;
    for (size_t i = 0; text != NULL && i < *field->count; i++) {
        end = stpcpy(end, i > 0 ? prefix_of(field) : "");
        *end++ = digits[bytes[i] >> 4];
        *end++ = digits[bytes[i] & 0x0F];
    }
    dp_json_add_text(object, field->key, text);
    free(text);
}

static void put_flags(json_object *object, const struct dp_json_field *field)
{
    json_object *list = dp_json_add_array(object, field->key);
    for (unsigned bit = 0; field->names[bit] != NULL; bit++) {
        if (load(field) >> bit & 1)
            dp_json_add_text(list, NULL, field->names[bit]);
    }
}

// One allocation holds the field, then its context, then its items.
struct rows {
    struct dp_json_field field;
    size_t count;
    max_align_t copies[];
};

static bool append(struct printbuf *out, const char *text)
{
    return text != NULL && printbuf_memappend(out, text, (int)strlen(text)) >= 0;
}

static int print_rows(json_object *placeholder, struct printbuf *out, int level, int flags)
{
    const struct rows *rows = json_object_get_userdata(placeholder);
    bool printed = append(out, "[");
    for (size_t i = 0; printed && i < rows->count; i++) {
        json_object *object = json_object_new_object();
        dp_json_put(object, rows->field.table, item_at(&rows->field, i), rows->copies);
        printed =
            object != NULL && sprintbuf(out, "%s\n%*s", i > 0 ? "," : "", 2 * level + 2, "") >= 0 &&
            append(out, json_object_to_json_string_ext(object, flags & ~JSON_C_TO_STRING_PRETTY));
        json_object_put(object);
    }
    return printed && append(out, " ]") ? 0 : -1;
}

static void put_rows(json_object *object, const struct dp_json_field *field)
{
    const size_t context_slots = field->context_bytes / sizeof(max_align_t) + 1;
    const size_t items_bytes = *field->count * field->size_bytes;
    struct rows *rows = malloc(sizeof *rows + context_slots * sizeof(max_align_t) + items_bytes);
    // Without memory the key is left out: an empty list would be a false statement.
    json_object *placeholder = rows != NULL ? dp_json_add_array(object, field->key) : NULL;
    if (placeholder == NULL) {
        free(rows);
        return;
    }
    rows->field = *field;
    rows->count = *field->count;
    if (field->context != NULL)
        memcpy(rows->copies, field->context, field->context_bytes);
    if (items_bytes > 0)
        rows->field.member = memcpy(rows->copies + context_slots, field->member, items_bytes);
    json_object_set_serializer(placeholder, print_rows, rows, json_object_free_userdata);
}

static void put_list(json_object *object, const struct dp_json_field *field, const void *context)
{
    if (field->rows) {
        put_rows(object, field);
        return;
    }
    json_object *list = dp_json_add_array(object, field->key);
    for (size_t i = 0; i < *field->count; i++) {
        if (field->table != NULL)
            dp_json_put(dp_json_add_object(list, NULL), field->table, item_at(field, i), context);
        else
            dp_json_add_text(list, NULL, item_at(field, i));
    }
}

static void put_value(json_object *object, const struct dp_json_field *field, const void *context)
{
    const char *key = field->key;
    char hex[32];
    switch (field->type) {
    case DP_JSON_NUMBER:
        dp_json_add_number(object, key, load(field));
        break;
    case DP_JSON_BOOL:
        dp_json_add_bool(object, key, load(field));
        break;
    case DP_JSON_CHOICE:
        dp_json_add_text(object, key, field->names[load(field)]);
        break;
    case DP_JSON_FLAGS:
        put_flags(object, field);
        break;
    case DP_JSON_HEX:
        DP_FORMAT(hex, "%s%0*" PRIx64, prefix_of(field), (int)field->digits, load(field));
        dp_json_add_text(object, key, hex);
        break;
    case DP_JSON_TIME:
        dp_json_add_time(object, key, (int64_t)load(field));
        break;
    case DP_JSON_STRING:
        dp_json_add_text(object, key, field->member);
        break;
    case DP_JSON_BYTES:
        put_bytes(object, field);
        break;
    case DP_JSON_OBJECT:
        dp_json_put(key != NULL ? dp_json_add_object(object, key) : object, field->table,
                    field->member, context);
        break;
    default:
        put_list(object, field, context);
    }
}

static void put_field(json_object *object, const struct dp_json_field *field, const void *context)
{
    if (field->omit || (field->given != NULL && !*field->given) ||
        (field->optional && is_empty(field)))
        return;
    if (field->null || (field->known != NULL && !*field->known))
        dp_json_add_null(object, field->key);
    else
        put_value(object, field, context);
}

static uint64_t most_of(const struct dp_json_field *field)
{
    const uint64_t most = field->most != 0 ? field->most : INT64_MAX;
    return DP_MIN(most, UINT64_MAX >> (64 - 8 * field->size_bytes));
}

static uint64_t get_flags(const struct dp_json_io *io, const struct dp_json_field *field)
{
    size_t count = 0;
    json_object *list =
        dp_json_array(io->reader, io->object, field->key, 8 * field->size_bytes, &count);
    uint64_t flags = 0;
    for (size_t i = 0; i < count; i++)
        flags |= 1ULL << dp_json_choice(io->reader, json_object_array_get_idx(list, i), NULL,
                                        field->names);
    return flags;
}

static uint64_t get_hex(const struct dp_json_io *io, const struct dp_json_field *field)
{
    char text[32] = "0x";
    uint64_t value = 0;
    dp_json_text(io->reader, io->object, field->key, text + 2, sizeof text - 2);
    if (!dp_parse_number(field->prefix != NULL ? text + 2 : text, &value) ||
        value >> (8 * field->size_bytes - 1) > 1)
        dp_json_reject(io->reader, field->key);
    return value;
}

static void get_bytes(const struct dp_json_io *io, const struct dp_json_field *field)
{
    const char *text = dp_json_string(io->reader, io->object, field->key);
    size_t *count = writable(field->count);
    for (*count = 0; text != NULL && *(text += strspn(text, prefix_of(field))) != '\0'; text += 2) {
        if (*count == field->capacity || !isxdigit((unsigned char)text[0]) ||
            !isxdigit((unsigned char)text[1])) {
            dp_json_reject(io->reader, field->key);
            return;
        }
        ((uint8_t *)writable(field->member))[(*count)++] =
            (uint8_t)strtoul((const char[]){text[0], text[1], '\0'}, NULL, 16);
    }
}

static void get_list(const struct dp_json_io *io, const struct dp_json_field *field,
                     const void *context)
{
    json_object *list =
        dp_json_array(io->reader, io->object, field->key, field->capacity, writable(field->count));
    for (size_t i = 0; i < *field->count; i++) {
        json_object *item = json_object_array_get_idx(list, i);
        if (field->table != NULL)
            dp_json_get(io->reader, dp_json_object(io->reader, item, NULL), field->table,
                        item_at(field, i), context);
        else
            dp_json_text(io->reader, item, NULL, item_at(field, i), field->size_bytes);
    }
}

static void get_value(const struct dp_json_io *io, const struct dp_json_field *field,
                      const void *context)
{
    struct dp_json_reader *reader = io->reader;
    const char *key = field->key;
    switch (field->type) {
    case DP_JSON_NUMBER:
        store(field, dp_json_number(reader, io->object, key, most_of(field)));
        break;
    case DP_JSON_BOOL:
        store(field, dp_json_bool(reader, io->object, key));
        break;
    case DP_JSON_CHOICE:
        store(field, dp_json_choice(reader, io->object, key, field->names));
        break;
    case DP_JSON_FLAGS:
        store(field, get_flags(io, field));
        break;
    case DP_JSON_HEX:
        store(field, get_hex(io, field));
        break;
    case DP_JSON_TIME:
        store(field, (uint64_t)dp_json_time(reader, io->object, key));
        break;
    case DP_JSON_STRING:
        dp_json_text(reader, io->object, key, writable(field->member), field->size_bytes);
        break;
    case DP_JSON_BYTES:
        get_bytes(io, field);
        break;
    case DP_JSON_OBJECT:
        dp_json_get(reader, dp_json_object(reader, io->object, key), field->table,
                    writable(field->member), context);
        break;
    default:
        get_list(io, field, context);
    }
}

static void get_field(const struct dp_json_io *io, const struct dp_json_field *field,
                      const void *context)
{
    const bool present = field->key == NULL || dp_json_has(io->object, field->key);
    const bool *flag = field->known != NULL ? field->known : field->given;
    if (field->key != NULL && flag != NULL)
        *(bool *)writable(flag) = present;
    if (!present && field->required)
        dp_json_reject(io->reader, field->key);
    if (present && (flag == NULL || *flag))
        get_value(io, field, context);
}

void dp_json_fields(struct dp_json_io *io, const struct dp_json_field *fields, size_t count)
{
    for (const struct dp_json_field *field = fields; field < fields + count; field++) {
        const void *context = field->context != NULL ? field->context : io->context;
        if (io->reader == NULL)
            put_field(io->object, field, context);
        else if (!field->write_only)
            get_field(io, field, context);
    }
}
