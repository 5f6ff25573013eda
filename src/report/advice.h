// SPDX-License-Identifier: BSD-2-Clause
// Printing advice for people.
#ifndef DP_REPORT_ADVICE_H
#define DP_REPORT_ADVICE_H

#include "advice/advice.h"
#include "report/terminal.h"

enum dp_colour dp_action_colour(const struct dp_advice *advice);

// The action, its reasons and the numbered steps with their alternatives; nothing if there is no
// advice. Each command has a line to itself and is never wrapped, so that it can be pasted.
void dp_print_advice(FILE *stream, const struct dp_advice *advice);

#endif
