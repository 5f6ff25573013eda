// SPDX-License-Identifier: BSD-2-Clause
// Telling damaged AIP words from slipped ones, and from senders without the code.
#include "trace/aip.h"

#include "base/text.h"

const char *const dp_aip_sender_names[DP_AIP_SENDERS] = {"initiator", "target"};

static size_t sender_index(enum dp_aip_phase phase)
{
    return phase == DP_AIP_STATUS || phase == DP_AIP_MESSAGE_IN ? DP_AIP_TARGET : DP_AIP_INITIATOR;
}

// A sender without AIP leaves the upper lines undriven. Now and then that is a valid code, as for
// GOOD status, so such a word proves nothing about its sender.
static bool is_idle(const struct dp_aip_word *word)
{
    return word->data >> 8 == 0x00 || word->data >> 8 == 0xFF;
}

static bool parity_fails(const struct dp_aip_word *word, unsigned lane)
{
    const bool odd = __builtin_parity((unsigned)word->data >> 8 * lane & 0xFFU);
    return word->has_parity[lane] && odd == word->parity[lane];
}

static bool may_be_uncoded(const struct dp_aip_word *word)
{
    return !parity_fails(word, 0) &&
           (is_idle(word) || (word->has_parity[0] && !parity_fails(word, 1)));
}

static struct dp_aip_context context_of(const struct dp_aip_checker *checker,
                                        const struct dp_aip_word *word, unsigned sequence)
{
    return (struct dp_aip_context){word->phase, sequence, checker->phase_bits};
}

static bool fits(const struct dp_aip_checker *checker, const struct dp_aip_word *word,
                 unsigned sequence)
{
    return dp_aip_is_valid(word->data, context_of(checker, word, sequence));
}

// The other phase in which the word is valid, or DP_AIP_OTHER.
static enum dp_aip_phase phase_that_fits(uint16_t data, struct dp_aip_context context)
{
    for (context.phase = DP_AIP_COMMAND; context.phase < DP_AIP_OTHER; context.phase++) {
        if (dp_aip_is_valid(data, context))
            break;
    }
    return context.phase;
}

static void report_damage(struct dp_aip_checker *checker, const struct dp_aip_word *word,
                          unsigned sequence)
{
    const struct dp_aip_context context = context_of(checker, word, sequence);
    const struct dp_aip_context other = {word->phase, sequence, !checker->phase_bits};
    const enum dp_aip_phase phase = phase_that_fits(word->data, context);
    const bool bad_parity = parity_fails(word, 0) || parity_fails(word, 1);
    const char *hint = "";
    if (bad_parity)
        hint = ", and its parity is wrong too";
    else if (dp_aip_is_valid(word->data, other))
        hint = other.phase_bits ? "; it would be valid with --phase-bits"
                                : "; it would be valid without --phase-bits";
    if (phase != DP_AIP_OTHER && !bad_parity)
        dp_trace_report(checker->log, dp_trace_at_line(DP_TRACE_PHASE, word->line),
                        "%s word %04X has the code of a %s word: a phase line was misread, or "
                        "several bits were damaged",
                        dp_aip_phase_names[word->phase], word->data, dp_aip_phase_names[phase]);
    else
        dp_trace_report(checker->log, dp_trace_at_line(DP_TRACE_CODE, word->line),
                        "%s word %04X is damaged: its check bits are %02X, where its data and "
                        "sequence ID %u give %02X%s",
                        dp_aip_phase_names[word->phase], word->data, word->data >> 10, sequence & 3,
                        dp_aip_encode(word->data, context) >> 10, hint);
}

static void report_slip(struct dp_aip_checker *checker, const struct dp_aip_suspect *suspect,
                        bool confirmed)
{
    static const char *const missed[] = {"", "a byte was missed before it",
                                         "two bytes were missed before it",
                                         "three bytes were missed before it"};
    const struct dp_aip_word *word = &suspect->word;
    const bool doubled = suspect->slip == 3 && suspect->repeats;
    const unsigned found = (suspect->sequence + suspect->slip) & 3;
    dp_trace_report(
        checker->log,
        dp_trace_at_line(doubled ? DP_TRACE_DOUBLE_CLOCK : DP_TRACE_MISSED_BYTE, word->line),
        "%s word %04X has sequence ID %u, not %u: %s%s%s", dp_aip_phase_names[word->phase],
        word->data, found, suspect->sequence & 3,
        doubled ? "the byte before it was clocked twice" : missed[suspect->slip],
        found == 0 && !doubled ? ", or the capture omits the end of a run" : "",
        confirmed || doubled
            ? ""
            : " (no later word confirms it; damage to several bits can look the same)");
}

// NEXT is the sender's next word, or NULL if there is none to go by.
static void convict(struct dp_aip_checker *checker, struct dp_aip_sender *sender,
                    const struct dp_aip_word *next)
{
    struct dp_aip_suspect *suspect = &sender->suspect;
    const bool witness = next != NULL && suspect->in_run;
    if (suspect->slip == 0 || (witness && fits(checker, next, checker->sequence))) {
        report_damage(checker, &suspect->word, suspect->sequence);
    } else {
        if (suspect->in_run)
            checker->sequence += suspect->slip;
        report_slip(checker, suspect, witness && fits(checker, next, checker->sequence));
    }
    suspect->held = false;
    sender->checked++;
}

// The receiver's rule: two bad codes with good parity mean a peer without AIP.
static void stop_checking(struct dp_aip_checker *checker, struct dp_aip_sender *sender)
{
    const struct dp_aip_suspect *suspect = &sender->suspect;
    const char *name = dp_aip_sender_names[sender_index(suspect->word.phase)];
    if (suspect->after_code)
        dp_trace_report(checker->log, dp_trace_at_line(DP_TRACE_CODE_STOPPED, suspect->word.line),
                        "the %s's code stops in the middle of a run, so DB(8) to DB(15) may have "
                        "failed; a receiver takes it for a peer without AIP and stops checking",
                        name);
    else
        dp_trace_report(checker->log, dp_trace_at_line(DP_TRACE_NOTE, suspect->word.line),
                        "the %s sends no code from here on%s, so its words are not checked", name,
                        sender->coding == DP_AIP_CODED ? " (it is now a device without AIP)" : "");
    *sender = (struct dp_aip_sender){
        .coding = DP_AIP_UNCODED, .words = sender->words, .checked = sender->checked};
}

static void judge_suspect(struct dp_aip_checker *checker, struct dp_aip_sender *sender,
                          const struct dp_aip_word *next)
{
    const struct dp_aip_suspect *suspect = &sender->suspect;
    const bool valid = fits(checker, next, checker->sequence);
    const bool slipped = suspect->in_run && suspect->slip != 0 &&
                         fits(checker, next, checker->sequence + suspect->slip) &&
                         (!is_idle(next) || !is_idle(&suspect->word) || suspect->after_code);
    if (valid && is_idle(next) && is_idle(&suspect->word))
        return;
    if (!valid && !slipped && may_be_uncoded(&suspect->word) && may_be_uncoded(next))
        stop_checking(checker, sender);
    else
        convict(checker, sender, next);
}

static void check_parity(struct dp_aip_checker *checker, const struct dp_aip_sender *sender,
                         const struct dp_aip_word *word)
{
    const bool low = parity_fails(word, 0);
    const bool high = parity_fails(word, 1) && sender->coding == DP_AIP_CODED;
    if (low || high)
        dp_trace_report(checker->log, dp_trace_at_line(DP_TRACE_PARITY, word->line),
                        "%s word %04X has even parity on %s%s%s", dp_aip_phase_names[word->phase],
                        word->data, low ? "P(0)" : "", low && high ? " and " : "",
                        high ? "P(1)" : "");
}

static void take_valid(struct dp_aip_checker *checker, struct dp_aip_sender *sender,
                       const struct dp_aip_word *word)
{
    sender->unproven++;
    if (!is_idle(word)) {
        // Floating lines make one valid code in 64, so an uncoded sender has to show two.
        if (sender->coding != DP_AIP_UNCODED || sender->maybe_coded)
            sender->coding = DP_AIP_CODED;
        sender->maybe_coded = true;
        checker->run_has_code = sender->coding == DP_AIP_CODED;
    }
    if (sender->coding == DP_AIP_CODED) {
        sender->checked += sender->unproven;
        sender->unproven = 0;
    }
    check_parity(checker, sender, word);
}

static void take_invalid(struct dp_aip_checker *checker, struct dp_aip_sender *sender,
                         const struct dp_aip_word *word)
{
    if (sender->coding == DP_AIP_UNCODED) {
        sender->maybe_coded = false;
        sender->unproven = 0;
        check_parity(checker, sender, word);
        return;
    }
    sender->suspect = (struct dp_aip_suspect){
        .word = *word,
        .sequence = checker->sequence,
        .held = true,
        .repeats = checker->in_run && checker->previous.data == word->data,
        .in_run = true,
        .after_code = checker->run_has_code,
    };
    if (parity_fails(word, 0) || (parity_fails(word, 1) && !is_idle(word))) {
        convict(checker, sender, NULL);
        return;
    }
    for (unsigned slip = 1; slip < 4; slip++) {
        if (fits(checker, word, checker->sequence + slip))
            sender->suspect.slip = slip;
    }
}

static void end_run(struct dp_aip_checker *checker)
{
    struct dp_aip_sender *sender = &checker->senders[sender_index(checker->previous.phase)];
    sender->suspect.in_run = false;
    if (sender->suspect.held && !may_be_uncoded(&sender->suspect.word))
        convict(checker, sender, NULL);
    checker->in_run = false;
    checker->run_has_code = false;
    checker->sequence = 0;
}

void dp_aip_check(struct dp_aip_checker *checker, const struct dp_aip_word *word)
{
    if (word->phase != checker->previous.phase)
        end_run(checker);
    if (word->phase == DP_AIP_OTHER)
        return;
    struct dp_aip_sender *sender = &checker->senders[sender_index(word->phase)];
    sender->words++;
    checker->with_parity += word->has_parity[0] || word->has_parity[1];
    if (sender->suspect.held)
        judge_suspect(checker, sender, word);
    if (fits(checker, word, checker->sequence))
        take_valid(checker, sender, word);
    else
        take_invalid(checker, sender, word);
    checker->previous = *word;
    checker->in_run = true;
    checker->sequence++;
}

void dp_aip_finish(struct dp_aip_checker *checker)
{
    end_run(checker);
    for (size_t i = 0; i < DP_AIP_SENDERS; i++) {
        struct dp_aip_sender *sender = &checker->senders[i];
        if (!sender->suspect.held)
            continue;
        if (sender->coding == DP_AIP_CODED || !is_idle(&sender->suspect.word))
            convict(checker, sender, NULL);
        else
            dp_trace_report(checker->log,
                            dp_trace_at_line(DP_TRACE_NOTE, sender->suspect.word.line),
                            "the %s sends no code that can be seen: this word is damaged if it has "
                            "AIP, but none of its other words says so",
                            dp_aip_sender_names[i]);
    }
}
