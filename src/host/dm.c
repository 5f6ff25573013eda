// SPDX-License-Identifier: BSD-2-Clause
// The ioctls of /dev/mapper/control.
#include "host/dm.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/number.h"
#include "base/text.h"
#include "host/sysfs.h"

enum { FIRST_BYTES = 16384, MOST_BYTES = 64 << 20 };

// One byte longer than SIZE_BYTES, so that text in it ends.
static struct dm_ioctl *new_request(const char *name, uint32_t size_bytes, uint32_t flags)
{
    struct dm_ioctl *request = calloc(1, (size_t)size_bytes + 1);
    if (request == NULL)
        return NULL;
    *request = (struct dm_ioctl){.version = {DM_VERSION_MAJOR, 0, 0},
                                 .data_size = size_bytes,
                                 .data_start = sizeof *request,
                                 .flags = flags};
    DP_FORMAT(request->name, "%s", name);
    return request;
}

static bool send_request(const char *root, unsigned long command, struct dm_ioctl *request)
{
    const int fd = open(dp_sysfs_join(root, "dev/mapper/control").text, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const bool done = ioctl(fd, command, request) == 0;
    const int cause = errno;
    close(fd);
    errno = cause;
    return done;
}

static void visit_lines(struct dm_ioctl *reply, uint32_t size_bytes, dp_dm_visit *visit,
                        void *context)
{
    struct dm_target_spec spec = {0};
    for (uint32_t i = 0; i < reply->target_count; i++) {
        // Each says where the next is, counted from the first.
        const uint64_t offset = (uint64_t)reply->data_start + spec.next;
        if (offset + sizeof spec > size_bytes)
            return;
        char *line = (char *)reply + offset;
        memcpy(&spec, line, sizeof spec);
        spec.target_type[sizeof spec.target_type - 1] = '\0';
        visit(context, &(struct dp_dm_target){spec.sector_start, spec.length, spec.target_type,
                                              line + sizeof spec});
    }
}

static bool visit_reply(const char *root, const char *name, uint32_t flags, dp_dm_visit *visit,
                        void *context)
{
    for (uint32_t size_bytes = FIRST_BYTES; size_bytes <= MOST_BYTES; size_bytes *= 8) {
        struct dm_ioctl *reply = new_request(name, size_bytes, flags | DM_SECURE_DATA_FLAG);
        if (reply == NULL)
            return false;
        const bool answered = send_request(root, DM_TABLE_STATUS, reply);
        const int cause = errno;
        const bool fits = answered && !(reply->flags & DM_BUFFER_FULL_FLAG);
        if (fits)
            visit_lines(reply, size_bytes, visit, context);
        // The table of an encrypted volume may hold its key.
        explicit_bzero(reply, size_bytes);
        free(reply);
        errno = cause;
        if (fits || !answered)
            return fits;
    }
    errno = E2BIG;
    return false;
}

bool dp_dm_visit_table(const char *root, const char *name, dp_dm_visit *visit, void *context)
{
    return visit_reply(root, name, DM_STATUS_TABLE_FLAG, visit, context);
}

struct wanted_status {
    uint64_t sector;
    struct dp_dm_status *status;
};

static void keep_status(void *context, const struct dp_dm_target *target)
{
    const struct wanted_status *wanted = context;
    if (target->start == wanted->sector)
        DP_FORMAT(wanted->status->text, "%s", target->parameters);
}

bool dp_dm_read_status(const char *root, const char *name, uint64_t sector,
                       struct dp_dm_status *status)
{
    status->text[0] = '\0';
    return visit_reply(root, name, DM_NOFLUSH_FLAG, keep_status,
                       &(struct wanted_status){sector, status});
}

bool dp_dm_send(const char *root, const char *name, uint64_t sector, const char *message)
{
    struct dm_ioctl *request = new_request(name, FIRST_BYTES, 0);
    if (request == NULL)
        return false;
    char *body = (char *)(request + 1);
    memcpy(body, &sector, sizeof sector);
    dp_text_format(body + sizeof sector, FIRST_BYTES / 2, "%s", message);
    const bool sent = send_request(root, DM_TARGET_MSG, request);
    const int cause = errno;
    free(request);
    errno = cause;
    return sent;
}

// type, members, health, done/total, action, mismatches and, since Linux 4.8, the data offset
bool dp_dm_parse_raid_status(const char *text, struct dp_dm_raid_status *status)
{
    char done[24];
    char total[24];
    char offset[24] = "0";
    *status = (struct dp_dm_raid_status){0};
    return sscanf(text, "%*s %*s %255s %23[0-9]/%23s %15s %*s %23s", status->health, done, total,
                  status->action, offset) >= 4 &&
           dp_parse_number(done, &status->done) && dp_parse_number(total, &status->total) &&
           dp_parse_number(offset, &status->data_offset_sectors);
}
