// SPDX-License-Identifier: BSD-2-Clause
// Keeping replies, and finding them again.
#include "base/recording.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/memory.h"

bool dp_recording_add(struct dp_recording *recording, const struct dp_recorded *item,
                      const uint8_t *data)
{
    if (recording->count == DP_MAX_RECORDED || item->data_bytes > DP_RECORDED_DATA_BYTES)
        return false;
    struct dp_recorded *items =
        dp_grow(recording->items, &recording->capacity, recording->count + 1, sizeof *items);
    if (items == NULL)
        return false;
    recording->items = items;
    uint8_t *copy = item->data_bytes != 0 ? malloc(item->data_bytes) : NULL;
    if (copy == NULL && item->data_bytes != 0)
        return false;
    items[recording->count] = *item;
    items[recording->count++].data = copy != NULL ? memcpy(copy, data, item->data_bytes) : NULL;
    return true;
}

void dp_recording_free(struct dp_recording *recording)
{
    for (size_t i = 0; i < recording->count; i++)
        free(recording->items[i].data);
    free(recording->items);
    *recording = (struct dp_recording){0};
}

const struct dp_recorded *dp_recording_find(const struct dp_recording *recording,
                                            const uint8_t *command, dp_asks_same_fn *asks_same)
{
    const struct dp_recorded *best = NULL;
    for (size_t i = 0; i < recording->count; i++) {
        const struct dp_recorded *item = &recording->items[i];
        if (asks_same(item->command, command) &&
            (best == NULL || item->data_bytes >= best->data_bytes))
            best = item;
    }
    return best;
}

void dp_recorded_wipe(struct dp_recorded *item, size_t first, size_t end)
{
    if (first < item->data_bytes)
        memset(item->data + first, 0, DP_MIN(end, item->data_bytes) - first);
}
