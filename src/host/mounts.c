// SPDX-License-Identifier: BSD-2-Clause
// Reading /proc/self/mountinfo.
#include "host/mounts.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/memory.h"
#include "base/text.h"
#include "host/sysfs.h"

// The kernel writes a space, tab, newline or backslash as three octal digits.
static char *unescaped(const char *text)
{
    char *copy = strdup(text);
    char *out = copy;
    for (; copy != NULL && *text != '\0'; text++) {
        if (*text == '\\' && strspn(text + 1, "01234567") >= 3) {
            *out++ = (char)((text[1] - '0') << 6 | (text[2] - '0') << 3 | (text[3] - '0'));
            text += 3;
        } else {
            *out++ = *text;
        }
    }
    if (copy != NULL)
        *out = '\0';
    return copy;
}

// btrfs and FUSE have made-up numbers, and only their source says what they lie on.
static dev_t device_of(const char *root, const char *number, const char *source)
{
    const dev_t device = dp_parse_device_number(number);
    struct stat status;
    if (major(device) != 0)
        return device;
    return source != NULL && dp_starts_with(source, "/dev/") &&
                   stat(dp_sysfs_join(root, source + 1).text, &status) == 0 &&
                   S_ISBLK(status.st_mode)
               ? status.st_rdev
               : 0;
}

const char *dp_path_below(const char *path, const char *folder)
{
    const size_t length = strcmp(folder, "/") == 0 ? 0 : strlen(folder);
    if (strncmp(path, folder, length) != 0 || (path[length] != '/' && path[length] != '\0'))
        return NULL;
    return strcmp(path, "/") == 0 ? "" : path + length;
}

// id, parent, number, subtree, point, options, tags..., "-", type, source
static bool add_line(const char *root, char *line, struct dp_mounts *mounts)
{
    char *tail = strstr(line, " - ");
    const char *words[7] = {0};
    if (tail == NULL)
        return true;
    tail += strlen(" - ");
    for (size_t i = 0; i < DP_COUNT(words); i++)
        words[i] = strsep(i < 5 ? &line : &tail, " \n");
    if (words[4] == NULL || words[6] == NULL)
        return true;
    struct dp_mount *items =
        dp_grow(mounts->items, &mounts->capacity, mounts->count + 1, sizeof *items);
    if (items == NULL)
        return false;
    mounts->items = items;
    struct dp_mount *mount = &items[mounts->count++];
    *mount = (struct dp_mount){unescaped(words[4]), unescaped(words[3]), unescaped(words[5]),
                               .source = unescaped(words[6])};
    mount->device = device_of(root, words[2], mount->source);
    return mount->point != NULL && mount->subtree != NULL && mount->type != NULL &&
           mount->source != NULL;
}

// A mount on a folder above it hides it too, which only the file system that is there shows.
static bool is_covered(const char *root, const struct dp_mount *mount)
{
    struct stat status;
    if (root[0] != '\0' || mount->device == 0)
        return false;
    if (fstatat(AT_FDCWD, mount->point, &status, AT_NO_AUTOMOUNT) != 0)
        return true;
    return major(status.st_dev) != 0 ? status.st_dev != mount->device
                                     : strcmp(mount->type, "btrfs") != 0;
}

// Of several on one point, the one on top comes last.
static int by_point(const void *a, const void *b)
{
    const struct dp_mount *first = a;
    const struct dp_mount *second = b;
    const int order = strcmp(first->point, second->point);
    return order != 0 ? order : second->covered - first->covered;
}

bool dp_mounts_read(const char *root, struct dp_mounts *mounts)
{
    FILE *stream = fopen(dp_sysfs_join(root, "proc/self/mountinfo").text, "re");
    char *line = NULL;
    size_t size = 0;
    bool whole = true;
    *mounts = (struct dp_mounts){0};
    while (stream != NULL && whole && getline(&line, &size, stream) > 0)
        whole = add_line(root, line, mounts);
    free(line);
    if (stream != NULL)
        fclose(stream);
    if (!whole)
        dp_mounts_free(mounts);
    for (size_t i = 0; i < mounts->count; i++) {
        struct dp_mount *mount = &mounts->items[i];
        for (size_t later = i + 1; later < mounts->count && !mount->covered; later++)
            mount->covered = strcmp(mount->point, mounts->items[later].point) == 0;
        mount->covered = mount->covered || is_covered(root, mount);
    }
    if (mounts->count != 0)
        qsort(mounts->items, mounts->count, sizeof *mounts->items, by_point);
    return whole;
}

void dp_mounts_free(struct dp_mounts *mounts)
{
    for (size_t i = 0; i < mounts->count; i++) {
        free(mounts->items[i].point);
        free(mounts->items[i].subtree);
        free(mounts->items[i].type);
        free(mounts->items[i].source);
    }
    free(mounts->items);
    *mounts = (struct dp_mounts){0};
}

const struct dp_mount *dp_mounts_next(const struct dp_mounts *mounts, dev_t device,
                                      const struct dp_mount *after)
{
    for (size_t i = after != NULL ? (size_t)(after - mounts->items) + 1 : 0; i < mounts->count;
         i++) {
        if (device != 0 && mounts->items[i].device == device)
            return &mounts->items[i];
    }
    return NULL;
}

const struct dp_mount *dp_mounts_best(const struct dp_mounts *mounts, dev_t device)
{
    const struct dp_mount *best = dp_mounts_next(mounts, device, NULL);
    for (const struct dp_mount *mount = best; mount != NULL;
         mount = dp_mounts_next(mounts, device, mount)) {
        if (!mount->covered && (best->covered || strlen(mount->subtree) < strlen(best->subtree)))
            best = mount;
    }
    return best;
}

const struct dp_mount *dp_mounts_at(const struct dp_mounts *mounts, const char *path)
{
    size_t low = 0;
    size_t high = mounts->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (strcmp(mounts->items[middle].point, path) > 0)
            high = middle;
        else
            low = middle + 1;
    }
    const struct dp_mount *last = low > 0 ? &mounts->items[low - 1] : NULL;
    return last != NULL && !last->covered && strcmp(last->point, path) == 0 ? last : NULL;
}

const struct dp_mount *dp_mounts_holding(const struct dp_mounts *mounts, const char *path)
{
    for (size_t i = mounts->count; i-- > 0;) {
        if (!mounts->items[i].covered && dp_path_below(path, mounts->items[i].point) != NULL)
            return &mounts->items[i];
    }
    return NULL;
}

int dp_mount_open(const struct dp_mount *mount)
{
    return mount == NULL || mount->covered ? -1
                                           : open(mount->point, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}
