// SPDX-License-Identifier: BSD-2-Clause
// The "pacing" of a background scan.
#include "store/tables.h"

void dp_pacing_table(struct dp_json_io *io, void *item)
{
    struct dp_pacing *pacing = item;
    DP_FIELDS(io, {
                      {DP_BOOL("watched", pacing->watched)},
                      {DP_COUNTER("gave_way_ms", pacing->gave_way_ms)},
                      {DP_TEXT("array", pacing->sync.array), .optional = true},
                      {DP_TEXT("array_action", pacing->sync.action), .optional = true},
                      {DP_TIME("due", pacing->due_s)},
                      {DP_BOOL("late", pacing->late)},
                      {DP_NUMBER("least_bytes_per_s", pacing->least_bytes_per_s), .optional = true},
                      {DP_COUNTER("forced_bytes", pacing->forced_bytes)},
                      {DP_COUNTER("forced_ms", pacing->forced_ms)},
                  });
}
