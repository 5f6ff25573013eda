// SPDX-License-Identifier: BSD-2-Clause
// Checked access to JSON values.
#include "json/read.h"

#include <string.h>

#include "base/clock.h"
#include "base/text.h"

void dp_json_reject(struct dp_json_reader *reader, const char *key)
{
    if (reader->bad_key == NULL)
        reader->bad_key = key != NULL ? key : "an item of a list";
}

bool dp_json_has(json_object *object, const char *key)
{
    return json_object_object_get(object, key) != NULL;
}

void dp_json_require(struct dp_json_reader *reader, json_object *object, const char *key)
{
    if (!dp_json_has(object, key))
        dp_json_reject(reader, key);
}

static json_object *typed(struct dp_json_reader *reader, json_object *object, const char *key,
                          json_type type)
{
    json_object *value = key != NULL ? json_object_object_get(object, key) : object;
    if (value == NULL || json_object_is_type(value, type))
        return value;
    dp_json_reject(reader, key);
    return NULL;
}

json_object *dp_json_object(struct dp_json_reader *reader, json_object *object, const char *key)
{
    return typed(reader, object, key, json_type_object);
}

json_object *dp_json_array(struct dp_json_reader *reader, json_object *object, const char *key,
                           size_t max_count, size_t *count)
{
    json_object *array = typed(reader, object, key, json_type_array);
    *count = array != NULL ? json_object_array_length(array) : 0;
    if (*count <= max_count)
        return array;
    *count = 0;
    dp_json_reject(reader, key);
    return NULL;
}

uint64_t dp_json_number(struct dp_json_reader *reader, json_object *object, const char *key,
                        uint64_t max)
{
    json_object *value = typed(reader, object, key, json_type_int);
    if (json_object_get_int64(value) >= 0 && json_object_get_uint64(value) <= max)
        return json_object_get_uint64(value);
    dp_json_reject(reader, key);
    return 0;
}

bool dp_json_bool(struct dp_json_reader *reader, json_object *object, const char *key)
{
    return json_object_get_boolean(typed(reader, object, key, json_type_boolean));
}

const char *dp_json_string(struct dp_json_reader *reader, json_object *object, const char *key)
{
    json_object *value = typed(reader, object, key, json_type_string);
    const char *text = json_object_get_string(value);
    if (text != NULL && strlen(text) != (size_t)json_object_get_string_len(value))
        dp_json_reject(reader, key);
    return text;
}

int64_t dp_json_time(struct dp_json_reader *reader, json_object *object, const char *key)
{
    const char *text = dp_json_string(reader, object, key);
    int64_t time_s = 0;
    if (text != NULL && !dp_parse_time(text, &time_s))
        dp_json_reject(reader, key);
    return time_s;
}

unsigned dp_json_choice(struct dp_json_reader *reader, json_object *object, const char *key,
                        const char *const *names)
{
    const char *text = dp_json_string(reader, object, key);
    const int index = text != NULL ? dp_name_index(names, text) : 0;
    if (index < 0)
        dp_json_reject(reader, key);
    return index < 0 ? 0 : (unsigned)index;
}

void dp_json_text(struct dp_json_reader *reader, json_object *object, const char *key, char *text,
                  size_t size)
{
    const char *value = dp_json_string(reader, object, key);
    // Each byte that was not UTF-8 was written as three, which the text may have no room for.
    const bool tight = value != NULL && strlen(value) >= size;
    for (; value != NULL && *value != '\0' && size > 1; size--) {
        const bool narrow = tight && dp_starts_with(value, "\xEF\xBF\xBD");
        *text++ = (char)(narrow || (unsigned char)*value < 0x20 ? '?' : *value);
        value += narrow ? 3 : 1;
    }
    *text = '\0';
    if (value == NULL || *value == '\0')
        return;
    reader->too_long |= reader->bad_key == NULL;
    dp_json_reject(reader, key);
}
