// SPDX-License-Identifier: BSD-2-Clause
// What to do about a disk: one action, its reasons, and steps with their commands.
#ifndef DP_ADVICE_ADVICE_H
#define DP_ADVICE_ADVICE_H

#include "dev/health.h"
#include "dev/probe.h"

#define DP_MAX_REASONS 12U
#define DP_MAX_STEPS 14U

// Where several hold, the later wins.
enum dp_action {
    DP_ADVISE_UNKNOWN,
    DP_ADVISE_KEEP,
    DP_ADVISE_WATCH,
    DP_ADVISE_REWRITE,
    DP_ADVISE_CHECK_PATH,
    DP_ADVISE_REPLACE,
};
extern const char *const dp_action_names[];

struct dp_step {
    char id[24];        // for scripts: "seal", "find-file"...
    char text[400];     // whole sentences; they say so if the step destroys data
    char command[1400]; // for a POSIX shell; "" if the step is done by hand
    bool destructive;
    bool placeholders; // the user must first replace the capitals that the text names
};

// All zeros is no advice.
struct dp_advice {
    enum dp_action action;
    char reasons[DP_MAX_REASONS][280]; // clauses in lower case
    size_t reason_count;
    struct dp_step steps[DP_MAX_STEPS];
    size_t step_count;
};

// For "info": from what the disk says of itself, without a scan. The probes are untried unless it
// is ready.
void dp_advise_disk(const struct dp_disk *disk, const struct dp_probe probes[DP_METHOD_COUNT],
                    const struct dp_health *health, struct dp_advice *advice);

// For "list": from the disk's format and state alone.
struct dp_listed_disk;
void dp_advise_listed(const struct dp_listed_disk *listed, struct dp_advice *advice);

// From a result with its health, rises and volumes. STATE_FILE is where it is kept, or NULL.
struct dp_scan_result;
void dp_advise_scan(const struct dp_disk *disk, const struct dp_scan_result *result,
                    const char *state_file, struct dp_advice *advice);

// The action as a phrase for people: "keep using the disk".
const char *dp_action_phrase(enum dp_action action);

// The keys "action", "reasons" and "advice" of an entry in "disks".
void dp_advice_to_json(const struct dp_advice *advice, json_object *entry);
void dp_advice_from_json(struct dp_json_reader *reader, json_object *entry,
                         struct dp_advice *advice);

#endif
