// SPDX-License-Identifier: BSD-2-Clause
// Naming state files, and choosing among those of one name by what they hold.
#include "store/folder.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"
#include "store/document.h"

struct search {
    const char *folder;
    const struct dp_disk *disk;
    struct dp_profile profile;
    char name[NAME_MAX - 32];
};

// In order of preference. A file that cannot be read may be this disk's, so it is not passed over.
enum fit { FIT_NONE, FIT_UNREADABLE, FIT_MOVED, FIT_OWN };

static void choose_name(struct search *search)
{
    const struct dp_profile *disk = &search->profile;
    const char *file = disk->kind == DP_TARGET_IMAGE ? dp_profile_file(disk) : disk->target;
    const struct dp_lasting_name lasting = dp_profile_lasting_name(disk);
    DP_FORMAT(search->name, "%s", lasting.text[0] != '\0' ? lasting.text : file);
    for (char *c = search->name; *c != '\0'; c++) {
        if (!isalnum((unsigned char)*c) && *c != '-')
            *c = '_';
    }
}

static bool has_the_name(const struct search *search, const char *file)
{
    if (!dp_starts_with(file, search->name))
        return false;
    const char *rest = file + strlen(search->name);
    const size_t digits = rest[0] == '.' ? strspn(rest + 1, "0123456789") : 0;
    return strcmp(rest + (digits > 0 ? digits + 1 : 0), ".json") == 0;
}

static bool is_free(const char *path)
{
    struct stat status;
    return stat(path, &status) != 0 || (S_ISREG(status.st_mode) && status.st_size == 0);
}

static enum fit fit_of(const struct search *search, const char *path)
{
    struct stat status;
    struct dp_document document;
    struct dp_error ignored;
    if (is_free(path))
        return FIT_NONE;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) ||
        !dp_document_load(path, &document, &ignored))
        return FIT_UNREADABLE;
    const struct dp_scan_result *entry = dp_document_find(&document, search->disk);
    enum fit fit = FIT_NONE;
    if (entry != NULL)
        fit = dp_profile_compare(&entry->disk, &search->profile) == DP_SAME_DISK ? FIT_OWN
                                                                                 : FIT_MOVED;
    dp_document_free(&document);
    return fit;
}

static int is_state_name(const struct dirent *entry)
{
    const char *ending = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && ending != NULL && strcmp(ending, ".json") == 0;
}

static bool find_existing(const struct search *search, DIR *entries, char path[PATH_MAX])
{
    enum fit best = FIT_NONE;
    const struct dirent *entry = NULL;
    while (best != FIT_OWN && (entry = readdir(entries)) != NULL) {
        char candidate[PATH_MAX];
        const bool named = has_the_name(search, entry->d_name);
        // Release 0.1.0 knew such a disk by other names; see dp_disk_owns().
        if (!(named || (search->disk->host.usb_storage && is_state_name(entry))) ||
            !DP_FORMAT(candidate, "%s/%s", search->folder, entry->d_name))
            continue;
        const enum fit fit = fit_of(search, candidate);
        if (!named && fit == FIT_UNREADABLE)
            continue;
        if (fit > best)
            memcpy(path, candidate, PATH_MAX);
        best = DP_MAX(best, fit);
    }
    return best != FIT_NONE;
}

bool dp_folder_find_state(const char *folder, const struct dp_disk *disk, char path[PATH_MAX],
                          struct dp_error *error)
{
    struct search search = {.folder = folder, .disk = disk};
    dp_disk_profile(disk, &search.profile);
    choose_name(&search);
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return dp_fail_file(error, DP_FAILED, "create the folder", folder);
    DIR *entries = opendir(folder);
    if (entries == NULL)
        return dp_fail_file(error, DP_FAILED, "read the folder", folder);
    const bool found = find_existing(&search, entries, path);
    closedir(entries);
    bool fits = found || dp_text_format(path, PATH_MAX, "%s/%s.json", folder, search.name);
    for (unsigned number = 2; !found && fits && !is_free(path); number++)
        fits = dp_text_format(path, PATH_MAX, "%s/%s.%u.json", folder, search.name, number);
    return fits ||
           dp_fail(error, DP_USAGE, "the name of the state folder is too long; use a shorter one");
}

bool dp_folder_visit_states(const char *folder, dp_state_visit *visit, void *context,
                            struct dp_error *error)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_state_name, versionsort);
    if (count < 0)
        return dp_fail_file(error, DP_USAGE, "read", folder);
    bool going_on = true;
    for (int i = 0; i < count; i++) {
        char path[PATH_MAX + NAME_MAX + 1];
        DP_FORMAT(path, "%s/%s", folder, entries[i]->d_name);
        going_on = going_on && (visit(context, path) || dp_fail_memory(error));
        free(entries[i]);
    }
    free(entries);
    return going_on;
}
