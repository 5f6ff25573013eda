// SPDX-License-Identifier: BSD-2-Clause
// Checking the words of a parallel SCSI bus.
#ifndef DP_TRACE_AIP_H
#define DP_TRACE_AIP_H

#include "trace/aip_code.h"
#include "trace/log.h"

struct dp_aip_word {
    uint64_t line;
    enum dp_aip_phase phase;
    uint16_t data;
    bool has_parity[2]; // P(0) and P(1)
    bool parity[2];
};

enum dp_aip_coding { DP_AIP_UNPROVEN, DP_AIP_CODED, DP_AIP_UNCODED };

// A word with a bad code, held until the sender's next word shows what went wrong.
struct dp_aip_suspect {
    struct dp_aip_word word;
    unsigned sequence;
    unsigned slip; // it is valid this many places later in the run; 0 if nowhere
    bool held;
    bool repeats;    // it equals the word before
    bool in_run;     // its run is still going
    bool after_code; // its run had already shown a code
};

struct dp_aip_sender {
    enum dp_aip_coding coding;
    uint64_t words;
    uint64_t checked;
    uint64_t unproven; // valid, but a sender without AIP would have sent the same
    bool maybe_coded;  // an uncoded sender's last word had a valid code
    struct dp_aip_suspect suspect;
};

enum { DP_AIP_INITIATOR, DP_AIP_TARGET, DP_AIP_SENDERS };
extern const char *const dp_aip_sender_names[DP_AIP_SENDERS];

// Start with LOG and PHASE_BITS set, and the rest zero.
struct dp_aip_checker {
    struct dp_trace_log *log;
    bool phase_bits;
    struct dp_aip_sender senders[DP_AIP_SENDERS];
    uint64_t with_parity; // words
    struct dp_aip_word previous;
    unsigned sequence;
    bool in_run;
    bool run_has_code;
};

// A word of DP_AIP_OTHER only ends the run.
void dp_aip_check(struct dp_aip_checker *checker, const struct dp_aip_word *word);
void dp_aip_finish(struct dp_aip_checker *checker);

#endif
