// SPDX-License-Identifier: BSD-2-Clause
// Numbering names, and replacing them.
#include "base/alias.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/text.h"

enum { MAKER_DIGITS = 7, ID_DIGITS = 16, WORD_BYTES = 6 };

static bool is_blank(char c)
{
    return c == ' ' || c == '\0';
}

// From 1 on.
static size_t number_of(struct dp_aliases *aliases, const char *name, size_t length)
{
    for (size_t i = 0; i < aliases->count; i++) {
        if (strlen(aliases->names[i]) == length &&
            strncasecmp(aliases->names[i], name, length) == 0)
            return i + 1;
    }
    char **names = dp_grow(aliases->names, &aliases->capacity, aliases->count + 1, sizeof(char *));
    char *copy = names != NULL ? strndup(name, length) : NULL;
    aliases->failed |= copy == NULL;
    if (names != NULL)
        aliases->names = names;
    if (copy != NULL)
        names[aliases->count++] = copy;
    return aliases->count;
}

static bool is_id(const char *text, size_t length)
{
    size_t digits = 0;
    for (size_t i = 0; i < length; i++) {
        if (!isxdigit((unsigned char)text[i]) && text[i] != '-')
            return false;
        digits += text[i] != '-';
    }
    return digits >= ID_DIGITS;
}

static void write_alias(char *text, size_t length, size_t number)
{
    const bool id = is_id(text, length);
    const bool names_maker =
        id && (length == ID_DIGITS || (length == 2 * (size_t)ID_DIGITS && text[0] == '6'));
    for (size_t i = length; i > (names_maker ? MAKER_DIGITS : 0); i--) {
        if (id && text[i - 1] == '-')
            continue;
        text[i - 1] = (char)(i == 1 && number == 0 && !id ? 'X' : '0' + number % 10);
        number /= 10;
    }
}

static size_t trim(const char *text, size_t *length)
{
    size_t start = 0;
    while (*length > 0 && is_blank(text[*length - 1]))
        --*length;
    for (; *length > 0 && is_blank(text[start]); start++)
        --*length;
    return start;
}

void dp_aliases_add(struct dp_aliases *aliases, const char *name, size_t length)
{
    name += trim(name, &length);
    if (length != 0)
        number_of(aliases, name, length);
}

void dp_alias_name(struct dp_aliases *aliases, uint8_t *field, size_t size_bytes)
{
    char *name = (char *)field;
    name += trim(name, &size_bytes);
    if (size_bytes != 0)
        write_alias(name, size_bytes, number_of(aliases, name, size_bytes));
}

void dp_alias_id(struct dp_aliases *aliases, uint8_t *id, size_t size_bytes)
{
    char text[2 * UINT8_MAX + 1] = "";
    size_bytes = DP_MIN(size_bytes, UINT8_MAX);
    for (size_t i = 0; i < size_bytes; i++)
        snprintf(text + 2 * i, 3, "%02x", id[i]);
    if (strspn(text, "0") == 2 * size_bytes)
        return;
    write_alias(text, 2 * size_bytes, number_of(aliases, text, 2 * size_bytes));
    for (size_t i = 0; i < size_bytes; i++)
        id[i] = (uint8_t)strtoul((const char[]){text[2 * i], text[2 * i + 1], '\0'}, NULL, 16);
}

// The number of the longest known name that starts at AT, or 0.
static size_t name_at(const struct dp_aliases *aliases, const char *text, size_t size_bytes,
                      size_t at, size_t *length)
{
    size_t number = 0;
    for (size_t i = 0; i < aliases->count; i++) {
        const char *name = aliases->names[i];
        if (tolower((unsigned char)name[0]) != tolower((unsigned char)text[at]))
            continue;
        const size_t end = at + strlen(name);
        if (end - at <= *length || end > size_bytes || strncasecmp(name, text + at, end - at) != 0)
            continue;
        const bool alone = (at == 0 || !isalnum((unsigned char)text[at - 1])) &&
                           (end == size_bytes || !isalnum((unsigned char)text[end]));
        if (alone || end - at >= WORD_BYTES) {
            number = i + 1;
            *length = end - at;
        }
    }
    return number;
}

void dp_alias_known(const struct dp_aliases *aliases, uint8_t *bytes, size_t size_bytes,
                    size_t shortest)
{
    char *text = (char *)bytes;
    for (size_t at = 0; at < size_bytes; at++) {
        size_t length = shortest - 1;
        const size_t number = name_at(aliases, text, size_bytes, at, &length);
        if (number == 0)
            continue;
        write_alias(text + at, length, number);
        at += length - 1;
    }
}

// How long the name is that gives itself away at the start of TEXT, or 0.
static size_t unknown_name(const char *text)
{
    if (dp_starts_with(text, "iqn.") || dp_starts_with(text, "nqn."))
        return strcspn(text, " /,\"'");
    const size_t length = strspn(text, "0123456789abcdefABCDEF-");
    return text[0] != '-' && is_id(text, length) ? length : 0;
}

void dp_alias_text(struct dp_aliases *aliases, char *text)
{
    const size_t size_bytes = strlen(text);
    for (size_t at = 0; at < size_bytes;) {
        const size_t unknown_length = unknown_name(text + at);
        size_t length = unknown_length;
        size_t number = name_at(aliases, text, size_bytes, at, &length);
        if (number == 0 && unknown_length != 0)
            number = number_of(aliases, text + at, length);
        if (number != 0)
            write_alias(text + at, length, number);
        at += DP_MAX(length, 1);
    }
}

void dp_aliases_free(struct dp_aliases *aliases)
{
    for (size_t i = 0; i < aliases->count; i++)
        free(aliases->names[i]);
    free(aliases->names);
    *aliases = (struct dp_aliases){0};
}
