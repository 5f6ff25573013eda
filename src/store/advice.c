// SPDX-License-Identifier: BSD-2-Clause
// An action, its reasons and its steps.
#include "store/tables.h"

static void step_table(struct dp_json_io *io, void *item)
{
    struct dp_step *step = item;
    DP_FIELDS(io, {
                      {DP_TEXT("id", step->id)},
                      {DP_TEXT("text", step->text)},
                      {DP_TEXT("command", step->command)},
                      {DP_BOOL("destructive", step->destructive)},
                      {DP_BOOL("placeholders", step->placeholders)},
                  });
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
