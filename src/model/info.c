// SPDX-License-Identifier: BSD-2-Clause
// Keeping what was found out about disks.
#include "model/info.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"

struct dp_info *dp_infos_add(struct dp_infos *infos, const char *target)
{
    struct dp_info **items =
        dp_grow(infos->items, &infos->capacity, infos->count + 1, sizeof(struct dp_info *));
    if (items == NULL)
        return NULL;
    infos->items = items;
    struct dp_info *info = calloc(1, sizeof *info);
    if (info == NULL)
        return NULL;
    DP_FORMAT(info->profile.target, "%s", target);
    return items[infos->count++] = info;
}

bool dp_infos_move(struct dp_infos *infos, struct dp_infos *from)
{
    struct dp_info **items = dp_grow(infos->items, &infos->capacity, infos->count + from->count + 1,
                                     sizeof(struct dp_info *));
    if (items == NULL)
        return false;
    infos->items = items;
    for (size_t i = 0; i < from->count; i++)
        items[infos->count++] = from->items[i];
    from->count = 0;
    return true;
}

void dp_infos_free(struct dp_infos *infos)
{
    for (size_t i = 0; i < infos->count; i++) {
        dp_disk_close(infos->items[i]->disk);
        dp_host_list_free(&infos->items[i]->paths);
        dp_recording_free(&infos->items[i]->recording);
        free(infos->items[i]);
    }
    free(infos->items);
    *infos = (struct dp_infos){0};
}
