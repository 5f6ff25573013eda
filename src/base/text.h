// SPDX-License-Identifier: BSD-2-Clause
// Bounded strings, name tables, and making outside text safe to show.
#ifndef DP_BASE_TEXT_H
#define DP_BASE_TEXT_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "base/macros.h"

// Both cut the text to fit, and return false if they had to.
bool dp_text_format(char *buffer, size_t size, const char *format, ...) DP_PRINTF(3, 4);
bool dp_text_append(char *buffer, size_t size, const char *format, ...) DP_PRINTF(3, 4);
#define DP_FORMAT(array, ...) dp_text_format(array, sizeof(array), __VA_ARGS__)
#define DP_APPEND(array, ...) dp_text_append(array, sizeof(array), __VA_ARGS__)

bool dp_starts_with(const char *text, const char *prefix);

// TEXT without any of the characters in OUTER at either end. It is cut in place.
char *dp_trim(char *text, const char *outer);

// The index of NAME in a NULL-ended table, or -1.
int dp_name_index(const char *const *names, const char *name);

// The length of the valid UTF-8 character at TEXT, or 0.
size_t dp_utf8_length(const char *text);

// Whether the valid character at TEXT is one that a terminal would obey, other than newline.
bool dp_is_control(const char *text);

// Whether all of it is UTF-8, on one line and without control characters.
bool dp_is_plain_text(const char *text);

// Any path as plain text, with \xNN for each backslash and each byte that is not plain.
struct dp_escaped_path {
    char text[4 * PATH_MAX];
};
struct dp_escaped_path dp_escape_path(const char *path);
// False if it is no such text, or does not fit.
bool dp_unescape_path(const char *text, char *path, size_t size);

// printf for people: control characters, and bytes that are not UTF-8, come out as \xNN. Only the
// format itself can end a line. Everything that may hold text from a device or a file is printed
// through this.
void dp_print(FILE *stream, const char *format, ...) DP_PRINTF(2, 3);

// "88 60 00 ...", for plans and traces; cut short after 96 bytes.
struct dp_hex {
    char text[3 * 96 + 1];
};
struct dp_hex dp_format_hex(const uint8_t *bytes, size_t size_bytes);

// A word that can be pasted into a shell; quoted only where it needs to be.
struct dp_shell_word {
    char text[1024];
};
struct dp_shell_word dp_shell_quote(const char *word);

#endif
