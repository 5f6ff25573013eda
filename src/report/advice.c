// SPDX-License-Identifier: BSD-2-Clause
// Advice as text.
#include "report/advice.h"

#include <string.h>

#include "base/text.h"
#include "report/terminal.h"

enum { TEXT_COLUMN = 5, COMMAND_COLUMN = 7 };

enum dp_colour dp_action_colour(const struct dp_advice *advice)
{
    if (advice->action == DP_ADVISE_KEEP && !dp_advice_keeps_disk_in(advice))
        return DP_COLOUR_GREEN;
    return dp_tone_colour(dp_headline_of_advice(advice).tone);
}

static void print_action(FILE *stream, const struct dp_advice *advice)
{
    const enum dp_action action = advice->action;
    char label[32];
    char phrase[128];
    DP_FORMAT(label, "Action: %s", dp_action_names[action]);
    DP_FORMAT(phrase, "(%s)", dp_action_phrase(advice));
    dp_print_headline(stream, dp_action_colour(advice), label, strlen(label) + 1, phrase);
}

static void print_step(FILE *stream, size_t number, const struct dp_step *step)
{
    char label[32];
    if (step->alternative)
        DP_FORMAT(label, "  or");
    else
        DP_FORMAT(label, "%3zu.", number);
    dp_print_wrapped(stream, label, TEXT_COLUMN, "%s", step->text);
    if (step->command[0] == '\0')
        return;
    dp_print(stream, "%*s", COMMAND_COLUMN, "");
    dp_print_coloured(stream, step->destroys_data ? DP_COLOUR_RED : DP_COLOUR_BOLD, step->command);
    dp_print(stream, "\n");
}

void dp_print_advice(FILE *stream, const struct dp_advice *advice)
{
    if (advice->reason_count == 0 && advice->step_count == 0)
        return;
    print_action(stream, advice);
    for (size_t i = 0; i < advice->reason_count; i++)
        dp_print_wrapped(stream, "   -", TEXT_COLUMN, "%s", advice->reasons[i]);
    if (advice->step_count != 0)
        dp_print(stream, "\nWhat to do:\n");
    for (size_t i = 0, number = 0; i < advice->step_count; i++) {
        number += !advice->steps[i].alternative;
        print_step(stream, number, &advice->steps[i]);
    }
}
