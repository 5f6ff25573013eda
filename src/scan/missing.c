// SPDX-License-Identifier: BSD-2-Clause
// Matching states with disks that need not be open, and retiring a state.
#include "scan/missing.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"
#include "dev/raid.h"
#include "scan/state.h"
#include "store/folder.h"

// A file that cannot be understood is left to report, which counts and names it.
static bool add_known(void *context, const char *path)
{
    struct dp_known_disks *known = context;
    struct dp_document document;
    struct dp_error ignored;
    if (!dp_is_regular_file(path) || !dp_document_load(path, &document, &ignored))
        return true;
    struct dp_known_disk *items =
        dp_grow(known->items, &known->capacity, known->count + 1, sizeof *items);
    if (items != NULL)
        known->items = items;
    if (items != NULL && document.disk_count == 1 && strcmp(document.command, "scan") == 0) {
        const struct dp_scan_result *result = &document.disks[0];
        struct dp_known_disk *item = &items[known->count++];
        *item = (struct dp_known_disk){result->disk, "", result->ended_s, result->missing_since_s};
        DP_FORMAT(item->state_file, "%s", path);
    }
    dp_document_free(&document);
    return items != NULL;
}

static bool read_known(const char *folder, struct dp_known_disks *known, struct dp_error *error)
{
    *known = (struct dp_known_disks){0};
    return dp_folder_visit_states(folder, add_known, known, error);
}

// A USB disk is not asked for its names, but release 0.1.0 did that, and kept no place.
static enum dp_sameness compare(const struct dp_profile *saved, const struct dp_profile *present)
{
    if (saved->nsid != present->nsid)
        return DP_OTHER_DISK;
    const bool renamed = saved->place[0] == '\0' && strstr(present->place, "usb") != NULL;
    if (!renamed && (present->serial[0] != '\0' || present->wwn[0] != '\0'))
        return dp_profile_compare(saved, present);
    if (strcmp(saved->product, present->product) != 0)
        return DP_OTHER_DISK;
    const bool same_place = saved->place[0] != '\0' && strcmp(saved->place, present->place) == 0;
    return same_place ? DP_SAME_DISK : DP_SAME_NAME_ONLY;
}

static bool has_own_state(const struct dp_known_disks *known, const struct dp_profile *present)
{
    for (size_t i = 0; i < known->count; i++) {
        if (!dp_kind_is_file(known->items[i].disk.kind) &&
            compare(&known->items[i].disk, present) == DP_SAME_DISK)
            return true;
    }
    return false;
}

// A disk with the same names may be it, moved, unless that is a twin with a state of its own.
static const struct dp_present_disk *find_present(const struct dp_known_disks *known,
                                                  const struct dp_profile *saved,
                                                  const struct dp_host_disks *host)
{
    const struct dp_present_disk *moved = NULL;
    for (size_t i = 0; i < host->count; i++) {
        const enum dp_sameness sameness = compare(saved, host->items[i].disk);
        if (sameness == DP_SAME_DISK)
            return &host->items[i];
        if (sameness == DP_SAME_NAME_ONLY && !has_own_state(known, host->items[i].disk))
            moved = &host->items[i];
    }
    return moved;
}

static bool amend_state(const struct dp_known_disk *known, const struct dp_error *failure,
                        struct dp_error *error)
{
    struct dp_state state;
    bool saved = dp_state_open_file(&state, known->state_file, error);
    if (saved && state.document.disk_count == 1) {
        struct dp_scan_result *result = &state.document.disks[0];
        result->missing_since_s = known->missing_since_s;
        if (failure != NULL) {
            result->error = *failure;
            result->stopped = DP_STOP_ERROR;
            result->status = dp_status_worst(result->status, failure->status);
        }
        saved = dp_state_save(&state, result, error);
    }
    dp_state_close(&state);
    return saved;
}

static bool update(struct dp_known_disk *known, const struct dp_present_disk *present,
                   struct dp_error *error)
{
    const bool was_missing = known->missing_since_s != 0;
    if (present != NULL && present->failure != NULL) {
        // The run has reported the failure, which may be that another scan holds this very file.
        struct dp_error ignored;
        known->missing_since_s = 0;
        amend_state(known, present->failure, &ignored);
        return true;
    }
    if (was_missing == (present == NULL))
        return true;
    known->missing_since_s = was_missing ? 0 : dp_wall_time_s();
    return amend_state(known, NULL, error);
}

static bool was_looked_for(const struct dp_profile *disk, const struct dp_host_disks *host)
{
    return !dp_kind_is_file(disk->kind) &&
           (host->has_raid_members || !dp_raid_names_member(disk->target));
}

bool dp_find_missing(const char *folder, const struct dp_host_disks *host,
                     struct dp_known_disks *missing, struct dp_error *error)
{
    struct dp_known_disks *known = missing;
    bool saved = read_known(folder, known, error);
    for (size_t i = 0; i < known->count; i++) {
        struct dp_known_disk *item = &known->items[i];
        if (was_looked_for(&item->disk, host))
            saved &= update(item, find_present(known, &item->disk, host), error);
    }
    size_t count = 0;
    for (size_t i = 0; i < known->count; i++) {
        if (known->items[i].missing_since_s != 0)
            missing->items[count++] = known->items[i];
    }
    missing->count = count;
    return saved;
}

// Nodes change hands, so one names only a disk that has lost it.
static bool answers_to(const struct dp_known_disk *known, const char *name)
{
    return dp_profile_is_called(&known->disk, name) || dp_same_file(name, known->state_file) ||
           (known->missing_since_s != 0 && strcmp(name, known->disk.target) == 0);
}

static bool choose(const struct dp_known_disks *known, const char *folder, const char *name,
                   struct dp_known_disk *chosen, struct dp_error *error)
{
    size_t found = SIZE_MAX;
    for (size_t i = 0; i < known->count; i++) {
        if (!answers_to(&known->items[i], name))
            continue;
        if (found != SIZE_MAX)
            return dp_fail(error, DP_USAGE,
                           "'%s' stands for both %s and %s; give --retire the file that you mean",
                           name, known->items[found].state_file, known->items[i].state_file);
        found = i;
    }
    if (found == SIZE_MAX)
        return dp_fail(error, DP_USAGE,
                       "no state in %s is of a disk with the serial number or WWN '%s', or of a "
                       "missing one with that node; 'dpscan report %s' shows which there are",
                       folder, name, dp_shell_quote(folder).text);
    *chosen = known->items[found];
    return true;
}

static bool set_aside(const char *path, char kept_as[PATH_MAX], struct dp_error *error)
{
    for (unsigned number = 1; dp_text_format(kept_as, PATH_MAX, "%s.retired.%u", path, number);
         number++) {
        if (access(kept_as, F_OK) != 0)
            return rename(path, kept_as) == 0 || dp_fail_file(error, DP_FAILED, "rename", path);
    }
    return dp_fail(error, DP_USAGE, "the name of the state folder is too long; use a shorter one");
}

bool dp_retire(const char *folder, const char *name, struct dp_known_disk *retired,
               char kept_as[PATH_MAX], struct dp_error *error)
{
    struct dp_known_disks known;
    struct dp_state state = {.lock_fd = -1};
    const bool done = read_known(folder, &known, error) &&
                      choose(&known, folder, name, retired, error) &&
                      dp_state_open_file(&state, retired->state_file, error) &&
                      set_aside(retired->state_file, kept_as, error);
    dp_state_close(&state);
    free(known.items);
    return done;
}
