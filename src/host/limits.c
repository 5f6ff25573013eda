// SPDX-License-Identifier: BSD-2-Clause
// Reading resource limits, control groups, and what is already taken of each.
#include "host/limits.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "host/sysfs.h"

static uint64_t left_of(uint64_t limit, uint64_t used)
{
    return limit == UINT64_MAX ? limit : limit - DP_MIN(used, limit);
}

static uint64_t resource_limit(unsigned resource)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return UINT64_MAX;
    return limit.rlim_cur;
}

// From a line such as "VmSize:  2048 kB".
static uint64_t named_size_bytes(const char *root, const char *file, const char *name,
                                 uint64_t fallback)
{
    char text[4096] = "";
    dp_sysfs_bytes(root, file, text, sizeof text - 1);
    const char *line = strstr(text, name);
    return line != NULL ? strtoull(line + strlen(name), NULL, 10) * DP_KIB : fallback;
}

static bool count_entry(void *context, const char *path __attribute__((unused)))
{
    ++*(uint64_t *)context;
    return false;
}

// A process's task folder has a link for each thread, besides the usual two.
static bool count_own_threads(void *context, const char *path)
{
    struct stat status;
    if (isdigit((unsigned char)dp_sysfs_name(path)[0]) &&
        stat(dp_sysfs_join(path, "task").text, &status) == 0 && status.st_uid == getuid())
        *(uint64_t *)context += DP_MAX(status.st_nlink, 3) - 2;
    return false;
}

static uint64_t threads_left(const char *root)
{
    uint64_t used = 0;
    const uint64_t limit = resource_limit(RLIMIT_NPROC);
    // The kernel does not hold root to this one.
    if (limit == UINT64_MAX || getuid() == 0)
        return UINT64_MAX;
    dp_sysfs_find(root, "proc", "", count_own_threads, &used);
    return left_of(limit, used);
}

static void obey_group(const char *folder, struct dp_limits *limits)
{
    // What a group has in use is mostly cache, which gives way.
    static const char *const memory_files[] = {"memory.max", "memory.high",
                                               "memory.limit_in_bytes"};
    for (size_t i = 0; i < DP_COUNT(memory_files); i++) {
        const uint64_t memory_bytes = dp_sysfs_number(folder, memory_files[i], UINT64_MAX);
        limits->memory_bytes = DP_MIN(limits->memory_bytes, memory_bytes);
    }
    const uint64_t threads = left_of(dp_sysfs_number(folder, "pids.max", UINT64_MAX),
                                     dp_sysfs_number(folder, "pids.current", 0));
    limits->threads = DP_MIN(limits->threads, threads);
}

// LINE is "ID:CONTROLLERS:PATH". Version 1 has a folder for the controllers; version 2 names none.
static void obey_hierarchy(const char *root, char *line, struct dp_limits *limits)
{
    strsep(&line, ":");
    const char *controllers = strsep(&line, ":");
    for (char *end = line != NULL ? strchr(line, '\0') : NULL; end != NULL;
         end = strrchr(line, '/')) {
        struct dp_sysfs_path folder;
        *end = '\0';
        DP_FORMAT(folder.text, "%s/sys/fs/cgroup/%s%s", root, controllers, line);
        obey_group(folder.text, limits);
    }
}

static uint64_t address_bytes_left(const char *root)
{
    static const char status[] = "proc/self/status";
    // Where pointers have 32 bits, the kernel and libraries take half of the space.
    const uint64_t space_bytes = sizeof(void *) < sizeof(uint64_t) ? 2 * DP_GIB : UINT64_MAX;
    const uint64_t limit_bytes = resource_limit(RLIMIT_AS);
    const uint64_t mapped_bytes =
        left_of(DP_MIN(limit_bytes, space_bytes), named_size_bytes(root, status, "VmSize:", 0));
    const uint64_t data_bytes =
        left_of(resource_limit(RLIMIT_DATA), named_size_bytes(root, status, "VmData:", 0));
    return DP_MIN(mapped_bytes, data_bytes);
}

struct dp_limits dp_limits_read(const char *root)
{
    uint64_t open_files = 0;
    dp_sysfs_find(root, "proc/self/fd", "", count_entry, &open_files);
    struct dp_limits limits = {
        .threads = threads_left(root),
        .descriptors = left_of(resource_limit(RLIMIT_NOFILE), open_files),
        .memory_bytes = named_size_bytes(root, "proc/meminfo", "MemAvailable:", UINT64_MAX),
        .address_bytes = address_bytes_left(root),
    };
    char groups[4096] = "";
    dp_sysfs_bytes(root, "proc/self/cgroup", groups, sizeof groups - 1);
    for (char *rest = groups; rest != NULL;)
        obey_hierarchy(root, strsep(&rest, "\n"), &limits);
    return limits;
}
