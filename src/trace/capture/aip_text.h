// SPDX-License-Identifier: BSD-2-Clause
// Reading a parallel SCSI capture of 'phase,word' lines.
#ifndef DP_TRACE_CAPTURE_AIP_TEXT_H
#define DP_TRACE_CAPTURE_AIP_TEXT_H

#include <stdio.h>

#include "base/error.h"
#include "trace/aip.h"

struct dp_aip_reader {
    bool bytes; // the lines hold plain bytes, one or more each, instead of a word
    // NAME is the phase in its usual spelling; it is static.
    void (*take)(void *context, const struct dp_aip_word *word, const char *name);
    void *context;
    struct dp_trace_log *log;
};

bool dp_aip_read(FILE *stream, const struct dp_aip_reader *reader, struct dp_error *error);

// Reads the whole capture into the checker, and finishes it.
bool dp_aip_check_text(FILE *stream, struct dp_aip_checker *checker, struct dp_error *error);

#endif
