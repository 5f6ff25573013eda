// SPDX-License-Identifier: BSD-2-Clause
// Bounded strings and escaping for terminals and shells.
#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

bool dp_text_format(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(buffer, size, format, arguments);
    va_end(arguments);
    return length >= 0 && (size_t)length < size;
}

bool dp_text_append(char *buffer, size_t size, const char *format, ...)
{
    const size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(buffer + used, size - used, format, arguments);
    va_end(arguments);
    return length >= 0 && (size_t)length < size - used;
}

bool dp_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

char *dp_trim(char *text, const char *outer)
{
    text += strspn(text, outer);
    size_t length = strlen(text);
    while (length > 0 && strchr(outer, text[length - 1]) != NULL)
        text[--length] = '\0';
    return text;
}

int dp_name_index(const char *const *names, const char *name)
{
    for (int i = 0; names[i] != NULL; i++) {
        if (strcmp(names[i], name) == 0)
            return i;
    }
    return -1;
}

size_t dp_utf8_length(const char *text)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4)
        return 0;
    const size_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

bool dp_is_control(const char *text)
{
    const uint8_t *bytes = (const uint8_t *)text;
    // U+202A to U+202E and U+2066 to U+2069 would reverse the text that follows.
    if (bytes[0] == 0xE2 && ((bytes[1] == 0x80 && bytes[2] >= 0xAA && bytes[2] <= 0xAE) ||
                             (bytes[1] == 0x81 && bytes[2] >= 0xA6 && bytes[2] <= 0xA9)))
        return true;
    // Terminals obey U+0080 to U+009F too.
    return (bytes[0] < 0x20 && bytes[0] != '\n') || bytes[0] == 0x7F ||
           (bytes[0] == 0xC2 && bytes[1] < 0xA0);
}

// The length of the character at TEXT, or 0 if it cannot be shown as it is.
static size_t plain_length(const char *text)
{
    const size_t length = dp_utf8_length(text);
    return length != 0 && *text != '\n' && !dp_is_control(text) ? length : 0;
}

bool dp_is_plain_text(const char *text)
{
    while (plain_length(text) != 0)
        text += plain_length(text);
    return *text == '\0';
}

// Also escapes the characters in SPECIAL.
static void append_escaped(char *buffer, size_t size, const char *text, const char *special)
{
    while (*text != '\0') {
        const size_t length = strchr(special, *text) == NULL ? plain_length(text) : 0;
        if (length != 0)
            dp_text_append(buffer, size, "%.*s", (int)length, text);
        else
            dp_text_append(buffer, size, "\\x%02x", (unsigned char)*text);
        text += DP_MAX(length, 1);
    }
}

struct dp_escaped_path dp_escape_path(const char *path)
{
    struct dp_escaped_path escaped = {""};
    append_escaped(escaped.text, sizeof escaped.text, path, "\\");
    return escaped;
}

bool dp_unescape_path(const char *text, char *path, size_t size)
{
    for (size_t used = 0; used < size; used++) {
        path[used] = *text;
        if (*text == '\0')
            return true;
        if (*text++ != '\\')
            continue;
        if (text[0] != 'x' || !isxdigit((unsigned char)text[1]) ||
            !isxdigit((unsigned char)text[2]))
            break;
        path[used] = (char)strtoul((const char[]){text[1], text[2], '\0'}, NULL, 16);
        text += 3;
    }
    path[0] = '\0';
    return false;
}

// UNBROKEN is the same text, but with newlines only where the arguments have them.
static void put_escaped(FILE *stream, const char *text, const char *unbroken)
{
    size_t pending = 0;
    for (size_t at = 0; text[at] != '\0';) {
        const size_t length =
            text[at] == '\n' && unbroken[at] != '\n' ? 1 : plain_length(text + at);
        if (length != 0) {
            at += length;
            continue;
        }
        fprintf(stream, "%.*s\\x%02x", (int)(at - pending), text + pending,
                (unsigned char)text[at]);
        pending = ++at;
    }
    fputs(text + pending, stream);
}

// The caller frees it; NULL when out of memory.
static DP_PRINTF(1, 0) char *format_text(const char *format, va_list arguments)
{
    char *text = NULL;
    va_list copy;
    va_copy(copy, arguments);
    const int length = vasprintf(&text, format, copy);
    va_end(copy);
    return length >= 0 ? text : NULL;
}

void dp_print(FILE *stream, const char *format, ...)
{
    char *one_line = strdup(format);
    for (char *end = one_line; end != NULL && (end = strchr(end, '\n')) != NULL;)
        *end = ' ';
    va_list arguments;
    va_start(arguments, format);
    char *text = format_text(format, arguments);
// It has the conversions of FORMAT, which the compiler has checked at the caller.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    char *unbroken = one_line != NULL ? format_text(one_line, arguments) : NULL;
#pragma GCC diagnostic pop
    va_end(arguments);
    if (text != NULL && unbroken != NULL)
        put_escaped(stream, text, unbroken);
    else
        fputs("(out of memory)\n", stream);
    free(unbroken);
    free(text);
    free(one_line);
}

struct dp_shell_word dp_shell_quote(const char *word)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%";
    struct dp_shell_word quoted = {{0}};
    if (*word != '\0' && word[strspn(word, plain)] == '\0' && DP_FORMAT(quoted.text, "%s", word))
        return quoted;
    // A word too long to fit is left with its quote open, so that it cannot name another file.
    if (!dp_is_plain_text(word)) {
        DP_FORMAT(quoted.text, "$'");
        append_escaped(quoted.text, sizeof quoted.text, word, "\\'");
        DP_APPEND(quoted.text, "'");
        return quoted;
    }
    DP_FORMAT(quoted.text, "'");
    for (; *word != '\0'; word++) {
        if (*word == '\'')
            DP_APPEND(quoted.text, "'\\''");
        else
            DP_APPEND(quoted.text, "%c", *word);
    }
    DP_APPEND(quoted.text, "'");
    return quoted;
}

struct dp_hex dp_format_hex(const uint8_t *bytes, size_t size_bytes)
{
    struct dp_hex hex = {{0}};
    for (size_t i = 0; i < size_bytes; i++)
        DP_APPEND(hex.text, "%s%02x", i > 0 ? " " : "", bytes[i]);
    return hex;
}
