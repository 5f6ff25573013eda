// SPDX-License-Identifier: BSD-2-Clause
// Putting text into markup.
#include <string.h>

#include "base/text.h"
#include "report/html_parts.h"

// Safe in an element and in a quoted attribute.
static void put_escaped(FILE *stream, const char *text)
{
    static const char special[] = "<>&\"'";
    static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#39;"};
    while (*text != '\0') {
        const size_t plain = strcspn(text, special);
        dp_print(stream, "%.*s", (int)plain, text);
        text += plain;
        if (*text != '\0')
            fputs(entities[strchr(special, *text++) - special], stream);
    }
}

void dp_html_wrap(FILE *stream, const char *open, const char *text, const char *close)
{
    fputs(open, stream);
    put_escaped(stream, text);
    fputs(close, stream);
}

void dp_html_badge(FILE *stream, const struct dp_scan_result *result)
{
    static const char *const tones[] = {
        [DP_TONE_GOOD] = "good", [DP_TONE_CAUTION] = "caution", [DP_TONE_BAD] = "bad"};
    const struct dp_headline headline = dp_headline(result);
    fprintf(stream, "<span class=\"badge %s\">%s</span>", tones[headline.tone], headline.word);
}
