// SPDX-License-Identifier: BSD-2-Clause
// Taking checked values out of JSON that anyone may have edited.
#ifndef DP_JSON_READ_H
#define DP_JSON_READ_H

#include <json-c/json.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/macros.h"

// Remembers the first key whose value was unusable, so that a caller reads all its keys and checks
// once. A key that is absent or null reads as 0, false, "" or NULL and is no error; so is every key
// of a NULL object. With a NULL key, the object itself is the value.
struct dp_json_reader {
    const char *bad_key;
    bool too_long; // its text is
};

void dp_json_reject(struct dp_json_reader *reader, const char *key);
bool dp_json_has(json_object *object, const char *key);
void dp_json_require(struct dp_json_reader *reader, json_object *object, const char *key);

json_object *dp_json_object(struct dp_json_reader *reader, json_object *object, const char *key);
// Sets COUNT, to 0 if there is no array; more than MAX_COUNT items is unusable.
json_object *dp_json_array(struct dp_json_reader *reader, json_object *object, const char *key,
                           size_t max_count, size_t *count);
uint64_t dp_json_number(struct dp_json_reader *reader, json_object *object, const char *key,
                        uint64_t max);
bool dp_json_bool(struct dp_json_reader *reader, json_object *object, const char *key);
int64_t dp_json_time(struct dp_json_reader *reader, json_object *object, const char *key);
// The index of the value in the NULL-ended NAMES.
unsigned dp_json_choice(struct dp_json_reader *reader, json_object *object, const char *key,
                        const char *const *names);
const char *dp_json_string(struct dp_json_reader *reader, json_object *object, const char *key);
// One that does not fit is unusable. Control characters, which could forge a line of output, become
// '?'.
void dp_json_text(struct dp_json_reader *reader, json_object *object, const char *key, char *text,
                  size_t size);
#define DP_JSON_TEXT(reader, object, key, array)                                                   \
    dp_json_text(reader, object, key, array, sizeof(array))

#endif
