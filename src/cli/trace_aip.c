// SPDX-License-Identifier: BSD-2-Clause
// Checking or encoding the words of a parallel SCSI bus.
#include <stdlib.h>

#include "base/number.h"
#include "base/text.h"
#include "cli/trace.h"
#include "trace/capture/aip_text.h"

const struct dp_option dp_opt_trace_phase_bits = {
    .name = "phase-bits", .help = "aip: the code also covers MSG, C/D and I/O, as first proposed"};
const struct dp_option dp_opt_trace_encode = {
    .name = "encode", .help = "aip: read 'phase,byte' lines, and print protected words"};

struct encoder {
    const struct dp_trace_view *view;
    struct dp_aip_context next;
    struct dp_trace_list words;
};

static void encode_word(void *context, const struct dp_aip_word *word, const char *name)
{
    struct encoder *encoder = context;
    struct dp_encoded_word encoded = {.phase = name, .line = word->line};
    if (word->phase != encoder->next.phase)
        encoder->next.sequence = 0;
    encoder->next.phase = word->phase;
    if (word->phase != DP_AIP_OTHER)
        DP_FORMAT(encoded.word, "%04X", dp_aip_encode(word->data, encoder->next));
    encoder->next.sequence++;
    if (encoder->view->keeps)
        dp_trace_list_add(&encoder->words, &encoded, sizeof encoded);
    else
        printf("%s%s%s\n", name, word->phase != DP_AIP_OTHER ? "," : "", encoded.word);
}

static bool encode(struct dp_trace_run *run, bool phase_bits)
{
    struct encoder encoder = {.view = &run->view, .next.phase_bits = phase_bits};
    const struct dp_aip_reader reader = {true, encode_word, &encoder, &run->view.log};

    run->checked = true;
    const bool read = dp_aip_read(run->streams[0], &reader, &run->cli->error);
    dp_json_put(run->cli->document, dp_trace_words_table, &encoder.words, NULL);
    free(encoder.words.items);
    return read;
}

static void summarise(struct dp_trace_run *run, const struct dp_aip_checker *checker)
{
    const struct dp_aip_sender *senders = checker->senders;
    const uint64_t words = senders[0].words + senders[1].words;
    const uint64_t checked = senders[0].checked + senders[1].checked;
    dp_json_put(run->cli->document, dp_aip_checker_table, checker, NULL);
    run->checked = checked != 0;
    DP_FORMAT(run->summary, "%s of %s checked by their code, and %s by parity",
              dp_format_count(checked).text, dp_trace_amount(words, "word").text,
              dp_format_count(checker->with_parity).text);
    for (size_t i = 0; i < DP_AIP_SENDERS; i++) {
        const uint64_t unchecked = senders[i].words - senders[i].checked;
        if (unchecked != 0)
            DP_APPEND(run->summary, "; the %s %s no code in %s", dp_aip_sender_names[i],
                      senders[i].coding == DP_AIP_UNPROVEN ? "shows" : "sends",
                      dp_trace_amount(unchecked, "word").text);
    }
}

bool dp_trace_aip(struct dp_trace_run *run)
{
    struct dp_aip_checker checker = {
        .log = &run->view.log, .phase_bits = dp_arg_given(run->cli, &dp_opt_trace_phase_bits)};
    if (dp_arg_given(run->cli, &dp_opt_trace_encode))
        return encode(run, checker.phase_bits) || dp_trace_blame(run, 0);
    if (!dp_aip_check_text(run->streams[0], &checker, &run->cli->error))
        return dp_trace_blame(run, 0);
    summarise(run, &checker);
    return true;
}
