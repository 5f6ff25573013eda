// SPDX-License-Identifier: BSD-2-Clause
// The names of actions, and the JSON form of advice.
#include "model/advice.h"

const char *const dp_action_names[] = {"unknown",    "keep",    "watch", "rewrite",
                                       "check-path", "replace", NULL};

const char *dp_action_phrase(enum dp_action action)
{
    static const char *const phrases[] = {
        [DP_ADVISE_UNKNOWN] = "too little is known to judge the disk",
        [DP_ADVISE_KEEP] = "nothing speaks against the disk",
        [DP_ADVISE_WATCH] = "the disk can stay in service, but scan it regularly",
        [DP_ADVISE_REWRITE] =
            "the disk need not be replaced, but it must be written again where it is bad",
        [DP_ADVISE_CHECK_PATH] = "look at the cable, backplane and adapter before the disk",
        [DP_ADVISE_REPLACE] = "copy the data off and replace the disk",
    };
    return phrases[action];
}

static void step_to_json(const struct dp_step *step, json_object *object)
{
    dp_json_add_text(object, "id", step->id);
    dp_json_add_text(object, "text", step->text);
    dp_json_add_text(object, "command", step->command);
    dp_json_add_bool(object, "destructive", step->destructive);
    dp_json_add_bool(object, "placeholders", step->placeholders);
}

static void step_from_json(struct dp_json_reader *reader, json_object *object, struct dp_step *step)
{
    DP_JSON_TEXT(reader, object, "id", step->id);
    DP_JSON_TEXT(reader, object, "text", step->text);
    DP_JSON_TEXT(reader, object, "command", step->command);
    step->destructive = dp_json_bool(reader, object, "destructive");
    step->placeholders = dp_json_bool(reader, object, "placeholders");
}

void dp_advice_to_json(const struct dp_advice *advice, json_object *entry)
{
    dp_json_add_text(entry, "action", dp_action_names[advice->action]);
    json_object *list = dp_json_add_array(entry, "reasons");
    for (size_t i = 0; i < advice->reason_count; i++)
        dp_json_add_text(list, NULL, advice->reasons[i]);
    list = dp_json_add_array(entry, "advice");
    for (size_t i = 0; i < advice->step_count; i++)
        step_to_json(&advice->steps[i], dp_json_add_object(list, NULL));
}

void dp_advice_from_json(struct dp_json_reader *reader, json_object *entry,
                         struct dp_advice *advice)
{
    *advice = (struct dp_advice){
        .action = (enum dp_action)dp_json_choice(reader, entry, "action", dp_action_names)};
    json_object *list =
        dp_json_array(reader, entry, "reasons", DP_MAX_REASONS, &advice->reason_count);
    for (size_t i = 0; i < advice->reason_count; i++)
        DP_JSON_TEXT(reader, json_object_array_get_idx(list, i), NULL, advice->reasons[i]);
    list = dp_json_array(reader, entry, "advice", DP_MAX_STEPS, &advice->step_count);
    for (size_t i = 0; i < advice->step_count; i++)
        step_from_json(reader, dp_json_object(reader, json_object_array_get_idx(list, i), NULL),
                       &advice->steps[i]);
}
