// SPDX-License-Identifier: BSD-2-Clause
// What a background scan says of the disk's other users.
#include "base/clock.h"
#include "report/facts.h"

struct dp_words dp_words_pacing_cost(const struct dp_pacing *pacing)
{
    struct dp_words words = {{0}};
    if (pacing->forced_bytes == 0)
        return words;
    dp_words_add(&words, "", "read %s beside other I/O", dp_format_size(pacing->forced_bytes).text);
    if (pacing->due_s != 0)
        dp_words_add(&words, " ",
                     pacing->late ? "because the pass is due at %s" : "to end the pass by %s",
                     dp_format_time(pacing->due_s).text);
    dp_words_add(&words, ", ", "which had the disk for %s of the time that it was busy",
                 dp_format_share(pacing->forced_ms, DP_MAX(pacing->gave_way_ms, 1)).text);
    return words;
}

void dp_facts_of_pacing(const struct dp_fact_sink *sink, const struct dp_pacing *pacing)
{
    struct dp_words words = {{0}};
    if (!pacing->background)
        return;
    if (!pacing->watched)
        dp_words_add(&words, "; ",
                     "the disk's other I/O could not be seen, so the scan kept to a "
                     "tenth of its time (is queue/iostats off?)");
    else if (pacing->gave_way_ms == 0)
        dp_words_add(&words, "; ", "the disk had no other I/O");
    if (pacing->gave_way_ms > 0)
        dp_words_add(&words, "; ", "gave way for %s", dp_format_duration(pacing->gave_way_ms).text);
    if (pacing->sync.array[0] != '\0')
        dp_words_add(&words, "; ", "stood aside for the %s of %s", pacing->sync.action,
                     pacing->sync.array);
    if (pacing->forced_bytes > 0)
        dp_words_add(&words, "; ", "%s", dp_words_pacing_cost(pacing).text);
    dp_put_fact(sink, "Background", words);
}
