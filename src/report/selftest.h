// SPDX-License-Identifier: BSD-2-Clause
// The result of a self-test, as text and as JSON.
#ifndef DP_REPORT_SELFTEST_H
#define DP_REPORT_SELFTEST_H

#include "write/selftest.h"

// A table of faults by checks, and what each check is.
void dp_print_selftest(FILE *stream, const struct dp_selftest *test);

// For a test that ran to its end.
void dp_print_selftest_verdict(FILE *stream, const struct dp_selftest *test);

#endif
