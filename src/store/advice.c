// SPDX-License-Identifier: BSD-2-Clause
// An action, its reasons and its steps.
#include <string.h>

#include "store/tables.h"

static void step_table(struct dp_json_io *io, void *item)
{
    struct dp_step *step = item;
    bool is_marked = true;
    DP_FIELDS(io, {
                      {DP_TEXT("id", step->id)},
                      {DP_TEXT("text", step->text)},
                      {DP_TEXT("command", step->command)},
                      {DP_BOOL("destructive", step->destructive)},
                      {DP_BOOL("destroys_data", step->destroys_data), .given = &is_marked},
                      {DP_BOOL("alternative", step->alternative)},
                      {DP_BOOL("placeholders", step->placeholders)},
                  });
    // Release 0.1.0 said so only in the text.
    if (!is_marked)
        step->destroys_data = strstr(step->text, "DESTROYS") != NULL;
}

void dp_advice_table(struct dp_json_io *io, void *item)
{
    struct dp_advice *advice = item;
    DP_FIELDS(io, {
                      {DP_CHOICE("action", advice->action, dp_action_names)},
                      {DP_LIST("reasons", advice->reasons, advice->reason_count, NULL)},
                      {DP_LIST("advice", advice->steps, advice->step_count, step_table)},
                  });
}
