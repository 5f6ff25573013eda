// SPDX-License-Identifier: BSD-2-Clause
// Reading a capture of SSP frames in hex, one a line.
#ifndef DP_TRACE_CAPTURE_SAS_TEXT_H
#define DP_TRACE_CAPTURE_SAS_TEXT_H

#include <stdio.h>

#include "base/error.h"
#include "trace/sas.h"

// Reads the whole capture into the checker, and finishes it.
bool dp_sas_check_text(FILE *stream, struct dp_sas_checker *checker, struct dp_error *error);

#endif
