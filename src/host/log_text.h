// SPDX-License-Identifier: BSD-2-Clause
// A log as one run of words, without what terminals and mail have added to it.
#ifndef DP_HOST_LOG_TEXT_H
#define DP_HOST_LOG_TEXT_H

#include <stdbool.h>
#include <stdio.h>

// Begin with the stream and zeros.
struct dp_log_text {
    FILE *stream;
    bool in_line;    // past the marks that quote a mail
    bool after_word; // so a space is due before the next
    int held[3];     // read ahead
    size_t held_count;
};

// The next printable ASCII character, or EOF. Any run of space, line ends too, is one space; so a
// line that was wrapped reads as it was written.
int dp_log_text_next(struct dp_log_text *text);

#endif
