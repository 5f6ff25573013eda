// SPDX-License-Identifier: BSD-2-Clause
// Tables of fields, each of which both writes a struct as JSON and reads it back.
#ifndef DP_JSON_TABLE_H
#define DP_JSON_TABLE_H

#include "json/read.h"
#include "json/write.h"

// A table is a function, so that its conditions can be plain expressions:
//
//     static void step_table(struct dp_json_io *io, void *item)
//     {
//         struct dp_step *step = item;
//         DP_FIELDS(io, {
//             {DP_TEXT("id", step->id), .required = true},
//             {DP_NUMBER("lba", step->lba), .omit = !step->has_lba},
//             {DP_OUT_BOOL("by_hand", step->command[0] == '\0')},
//         });
//     }
//
// For reading it runs on an item of zeros, so its expressions must be safe on one. It may change
// the item itself only if the io has a reader.
struct dp_json_io {
    json_object *object;
    struct dp_json_reader *reader; // NULL when writing
    const void *context;           // handed on to the tables within
};
typedef void dp_json_table(struct dp_json_io *io, void *item);

// CONTEXT may be NULL. ITEM is all zeros before it is read; a key that is absent leaves its member
// so.
void dp_json_put(json_object *object, dp_json_table *table, const void *item, const void *context);
void dp_json_get(struct dp_json_reader *reader, json_object *object, dp_json_table *table,
                 void *item, const void *context);

enum dp_json_type {
    DP_JSON_NUMBER,
    DP_JSON_BOOL,
    DP_JSON_CHOICE,
    DP_JSON_FLAGS,
    DP_JSON_HEX,
    DP_JSON_TIME,
    DP_JSON_STRING,
    DP_JSON_BYTES,
    DP_JSON_OBJECT,
    DP_JSON_LIST,
};

struct dp_json_field {
    // Set by the macros below.
    enum dp_json_type type;
    const char *key;
    const void *member;
    size_t size_bytes; // of the member, or of one item of a list
    const char *const *names;
    dp_json_table *table;
    const size_t *count;
    size_t capacity;
    unsigned digits;
    bool write_only;

    // For writing.
    bool omit;
    bool null;
    bool optional; // left out if it is 0, false, "" or an empty list
    bool rows;     // of a long list: an item a line, each built only while it is printed

    // For both. Reading sets them to whether the key has a value.
    const bool *known; // null unless it is true
    const bool *given; // left out unless it is true

    // For reading.
    bool required;
    uint64_t most; // of a number; by default what fits the member, up to INT64_MAX

    const void *context;  // for the table of an object or list, in place of the io's
    size_t context_bytes; // for rows, which keep a copy of it
    const char *prefix;   // of hex, such as "0x"; of bytes, what goes between them
};

// One expression, so that a field may point into what a function returns.
void dp_json_fields(struct dp_json_io *io, const struct dp_json_field *fields, size_t count);
#define DP_FIELDS(io, ...)                                                                         \
    dp_json_fields(io, (const struct dp_json_field[])__VA_ARGS__,                                  \
                   sizeof((const struct dp_json_field[])__VA_ARGS__) /                             \
                       sizeof(struct dp_json_field))
#define DP_FIELD(io, ...) dp_json_fields(io, &(const struct dp_json_field){__VA_ARGS__}, 1)

#define DP_MEMBER(kind, name, lvalue)                                                              \
    .type = (kind), .key = (name), .member = &(lvalue), .size_bytes = sizeof(lvalue)

// Of any unsigned type.
#define DP_NUMBER(name, lvalue) DP_MEMBER(DP_JSON_NUMBER, name, lvalue)
#define DP_BOOL(name, lvalue) DP_MEMBER(DP_JSON_BOOL, name, lvalue)
// An enum, by the NULL-ended names of its values; and a set of bits, as a list of theirs.
#define DP_CHOICE(name, lvalue, choices) DP_MEMBER(DP_JSON_CHOICE, name, lvalue), .names = (choices)
#define DP_FLAGS(name, lvalue, choices) DP_MEMBER(DP_JSON_FLAGS, name, lvalue), .names = (choices)
#define DP_HEX(name, lvalue, width) DP_MEMBER(DP_JSON_HEX, name, lvalue), .digits = (width)
#define DP_TIME(name, lvalue) DP_MEMBER(DP_JSON_TIME, name, lvalue)
// An array of char. A text that does not fit it is an error.
#define DP_TEXT(name, array) DP_MEMBER(DP_JSON_STRING, name, array)
// An array of bytes, and the size_t that counts them: as pairs of hex digits, or null for none.
#define DP_BYTES(name, array, length)                                                              \
    .type = DP_JSON_BYTES, .key = (name), .member = (array), .count = &(length),                   \
    .capacity = sizeof(array)

#define DP_OBJECT(name, lvalue, its_table)                                                         \
    DP_MEMBER(DP_JSON_OBJECT, name, lvalue), .table = (its_table)
// The keys of another table, in this same object. Here .given is not set by reading, but obeyed.
#define DP_INLINE(lvalue, its_table) DP_OBJECT(NULL, lvalue, its_table)
// An array, and the size_t that counts its items. Without a table they are texts.
#define DP_LIST(name, array, length, its_table)                                                    \
    DP_MEMBER(DP_JSON_LIST, name, (array)[0]), .count = &(length), .capacity = DP_COUNT(array),    \
                                               .table = (its_table)
// Makes a list rows. They keep copies of their items and context, so both must be plain data.
#define DP_ROWS_WITH(lvalue) .rows = true, .context = &(lvalue), .context_bytes = sizeof(lvalue)

// Values that are worked out, and so are written but never read.
#define DP_OUT_NUMBER(name, value) DP_NUMBER(name, (uint64_t){value}), .write_only = true
#define DP_OUT_BOOL(name, value) DP_BOOL(name, (bool){value}), .write_only = true
#define DP_OUT_TEXT(name, text)                                                                    \
    .type = DP_JSON_STRING, .key = (name), .member = (text), .write_only = true
#define DP_OUT_BYTES(name, bytes, length)                                                          \
    .type = DP_JSON_BYTES, .key = (name), .member = (bytes), .count = &(size_t){length},           \
    .write_only = true
#define DP_OUT_LIST(name, items, length, its_table)                                                \
    .type = DP_JSON_LIST, .key = (name), .member = (items), .size_bytes = sizeof *(items),         \
    .count = &(size_t){length}, .table = (its_table), .write_only = true

#endif
