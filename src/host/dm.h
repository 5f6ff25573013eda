// SPDX-License-Identifier: BSD-2-Clause
// Asking device-mapper for what sysfs does not show. All of it takes CAP_SYS_ADMIN.
#ifndef DP_HOST_DM_H
#define DP_HOST_DM_H

#include <stdbool.h>
#include <stdint.h>

// One line of a table, in sectors. PARAMETERS may be cut up in place, and may hold a key.
struct dp_dm_target {
    uint64_t start;
    uint64_t length;
    const char *type;
    char *parameters;
};
typedef void dp_dm_visit(void *context, const struct dp_dm_target *target);

// Each is false with errno set. NAME is the map's.
bool dp_dm_visit_table(const char *root, const char *name, dp_dm_visit *visit, void *context);

// Both for the target that begins at SECTOR.
struct dp_dm_status {
    char text[400];
};
bool dp_dm_read_status(const char *root, const char *name, uint64_t sector,
                       struct dp_dm_status *status);
bool dp_dm_send(const char *root, const char *name, uint64_t sector, const char *message);

struct dp_dm_raid_status {
    char health[256]; // a member each: A in sync, a not yet, D failed, - missing
    char action[16];  // as md's sync_action
    uint64_t done;
    uint64_t total;
    uint64_t data_offset_sectors;
};
bool dp_dm_parse_raid_status(const char *text, struct dp_dm_raid_status *status);

#endif
