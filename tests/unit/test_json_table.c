// SPDX-License-Identifier: BSD-2-Clause
// Tables of JSON fields, held to literal text.
#include <string.h>

#include "support/unit.h"
#include "json/table.h"

enum colour { RED, GREEN, BLUE };
static const char *const colours[] = {"red", "green", "blue", NULL};

struct part {
    uint16_t size;
    char name[4];
};

struct whole {
    uint8_t small;
    uint32_t middling;
    uint64_t large;
    bool flag;
    enum colour colour;
    uint8_t mix;
    uint32_t crc;
    int64_t time_s;
    uint8_t bytes[3];
    size_t byte_count;
    bool has_spare;
    struct part spare;
    bool heat_known;
    uint16_t heat;
    struct part parts[2];
    size_t part_count;
    char words[2][4];
    size_t word_count;
};

static void part_table(struct dp_json_io *io, void *item)
{
    struct part *part = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("size", part->size), .required = true, .most = 1000},
                      {DP_TEXT("name", part->name), .optional = true},
                      {DP_OUT_NUMBER("bits", part->size * 8ULL)},
                  });
}

static void whole_table(struct dp_json_io *io, void *item)
{
    struct whole *whole = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("small", whole->small)},
                      {DP_NUMBER("middling", whole->middling)},
                      {DP_NUMBER("large", whole->large)},
                      {DP_BOOL("flag", whole->flag)},
                      {DP_CHOICE("colour", whole->colour, colours)},
                      {DP_FLAGS("mix", whole->mix, colours)},
                      {DP_HEX("crc", whole->crc, 8)},
                      {DP_TIME("time", whole->time_s)},
                      {DP_BYTES("bytes", whole->bytes, whole->byte_count), .prefix = " "},
                      {DP_OBJECT("spare", whole->spare, part_table), .given = &whole->has_spare},
                      {DP_NUMBER("heat", whole->heat), .known = &whole->heat_known},
                      {DP_LIST("parts", whole->parts, whole->part_count, part_table)},
                      {DP_LIST("words", whole->words, whole->word_count, NULL)},
                  });
}

static struct dp_json_reader parse(const char *text, struct whole *whole)
{
    struct dp_json_reader reader = {0};
    json_object *object = json_tokener_parse(text);
    assert_non_null(object);
    *whole = (struct whole){0};
    dp_json_get(&reader, object, whole_table, whole, NULL);
    json_object_put(object);
    return reader;
}

static void assert_written(const struct whole *whole, const char *text)
{
    json_object *object = json_object_new_object();
    dp_json_put(object, whole_table, whole, NULL);
    assert_string_equal(json_object_to_json_string_ext(object, JSON_C_TO_STRING_PLAIN), text);
    json_object_put(object);
}

UNIT_TEST(each_type_is_read_and_written_back)
{
    static const char text[] =
        "{\"small\":255,\"middling\":65537,\"large\":4294967297,\"flag\":true,\"colour\":\"blue\","
        "\"mix\":[\"red\",\"blue\"],\"crc\":\"00c0ffee\",\"time\":\"1970-01-02T00:00:00Z\","
        "\"bytes\":\"01 ab\",\"spare\":{\"size\":258,\"bits\":2064},\"heat\":0,"
        "\"parts\":[{\"size\":1,\"name\":\"abc\",\"bits\":8}],\"words\":[\"a\",\"bcd\"]}";
    struct whole whole;
    assert_null(parse(text, &whole).bad_key);
    assert_int_equal(whole.middling, 65537);
    assert_true(whole.large == 4294967297ULL && whole.time_s == 86400);
    assert_int_equal(whole.colour, BLUE);
    assert_int_equal(whole.mix, 5);
    assert_int_equal(whole.crc, 0xC0FFEE);
    assert_hex_equal(whole.bytes, whole.byte_count, "01 ab");
    assert_true(whole.has_spare && whole.spare.size == 258 && whole.heat_known);
    assert_written(&whole, text);
}

UNIT_TEST(what_is_absent_is_zero_null_or_left_out)
{
    struct whole whole;
    assert_null(parse("{\"heat\":null}", &whole).bad_key);
    assert_written(&whole, "{\"small\":0,\"middling\":0,\"large\":0,\"flag\":false,"
                           "\"colour\":\"red\",\"mix\":[],\"crc\":\"00000000\",\"time\":null,"
                           "\"bytes\":null,\"heat\":null,\"parts\":[],\"words\":[]}");
}

UNIT_TEST(a_value_that_does_not_fit_names_its_key)
{
    static const char *const cases[][2] = {
        {"{\"small\":256}", "small"},
        {"{\"middling\":4294967296}", "middling"},
        {"{\"large\":9223372036854775808}", "large"},
        {"{\"large\":-1}", "large"},
        {"{\"flag\":1}", "flag"},
        {"{\"colour\":\"pink\"}", "colour"},
        {"{\"crc\":\"100000000\"}", "crc"},
        {"{\"crc\":\"xyz\"}", "crc"},
        {"{\"bytes\":\"01 02 03 04\"}", "bytes"},
        {"{\"bytes\":\"0\"}", "bytes"},
        {"{\"spare\":{}}", "size"},
        {"{\"spare\":{\"size\":1001}}", "size"},
        {"{\"spare\":{\"size\":1,\"name\":\"abcd\"}}", "name"},
        {"{\"spare\":{\"size\":1,\"name\":\"a\\u0000b\"}}", "name"},
        {"{\"words\":[\"a\",\"b\",\"c\"]}", "words"},
    };
    for (size_t i = 0; i < DP_COUNT(cases); i++) {
        struct whole whole;
        const char *key = parse(cases[i][0], &whole).bad_key;
        assert_string_equal(key != NULL ? key : cases[i][0], cases[i][1]);
    }
}

UNIT_TEST(a_full_text_with_stray_bytes_still_fits_when_read_back)
{
    struct whole whole = {.words = {"a\xE9\xE9"}, .word_count = 1};
    json_object *object = json_object_new_object();
    dp_json_put(object, whole_table, &whole, NULL);
    assert_null(parse(json_object_to_json_string(object), &whole).bad_key);
    assert_string_equal(whole.words[0], "a??");
    json_object_put(object);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_type_is_read_and_written_back),
        cmocka_unit_test(what_is_absent_is_zero_null_or_left_out),
        cmocka_unit_test(a_value_that_does_not_fit_names_its_key),
        cmocka_unit_test(a_full_text_with_stray_bytes_still_fits_when_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
