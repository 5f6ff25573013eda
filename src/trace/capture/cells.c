// SPDX-License-Identifier: BSD-2-Clause
// Names and hex numbers in the cells of a line.
#include <ctype.h>
#include <string.h>

#include "trace/capture/lines.h"

enum { LONGEST_QUOTE = 24 };

const char *dp_line_cell(const struct dp_line *line, size_t index)
{
    return index < line->count ? line->cells[index] : "";
}

static bool spells(const char *text, const char *name)
{
    for (; *text != '\0'; text++) {
        if (isalnum((unsigned char)*text) && tolower((unsigned char)*text) != *name++)
            return false;
    }
    return *name == '\0';
}

bool dp_line_is_named(const char *text, const char *const *names)
{
    while (*names != NULL && !spells(text, *names))
        names++;
    return *names != NULL;
}

size_t dp_line_column(const struct dp_line *line, const char *const *names)
{
    for (size_t i = 0; i < line->count; i++) {
        if (dp_line_is_named(line->cells[i], names))
            return i;
    }
    return SIZE_MAX;
}

bool dp_hex_next(const char **text, struct dp_hex_token *token)
{
    static const char gaps[] = " :_,;\t|\"";
    const char *start = *text + strspn(*text, gaps);
    const size_t length = strcspn(start, gaps);
    const bool prefixed = start[0] == '0' && tolower((unsigned char)start[1]) == 'x';
    const char *digits = start + (prefixed ? 2 : 0);
    const size_t count = strspn(digits, "0123456789abcdefABCDEF");
    const char *end = digits + count + (tolower((unsigned char)digits[count]) == 'h');
    *text = start + length;
    *token = (struct dp_hex_token){start, (int)DP_MIN(length, (size_t)LONGEST_QUOTE), digits,
                                   end == *text ? count : 0};
    return length != 0;
}

uint32_t dp_hex_value(const char *digits, size_t count)
{
    uint32_t value = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t digit = (unsigned char)digits[i];
        value = value << 4 | ((digit & 0xF) + (digit > '9' ? 9U : 0U));
    }
    return value;
}
