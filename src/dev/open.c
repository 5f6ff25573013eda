// SPDX-License-Identifier: BSD-2-Clause
// Opening a target: telling devices, emulated disks and images apart.
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "dev/disk.h"
#include "emu/emu.h"
#include "transport/sgio.h"

static bool open_file(struct dp_disk *disk, struct dp_error *error)
{
    const int fd = open(disk->target, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return dp_fail_file(error, DP_FAILED, "open", disk->target);
    struct dp_open_options *options = &disk->options;
    disk->kind = dp_emu_is_disk(fd) ? DP_TARGET_EMULATED : DP_TARGET_IMAGE;
    close(fd);
    if (disk->kind == DP_TARGET_EMULATED)
        disk->channel.transport = dp_emu_open(disk->target, options->writable, error);
    else
        disk->channel.transport =
            dp_image_open(disk->target, &options->image, options->writable, error);
    return disk->channel.transport != NULL;
}

static bool open_transport(struct dp_disk *disk, struct dp_error *error)
{
    struct stat status;
    if (stat(disk->target, &status) != 0) {
        dp_error_set_file(error, DP_FAILED, "open", disk->target);
        if (dp_starts_with(disk->target, "/dev/"))
            DP_APPEND(error->message, " ('dpscan list' shows this host's disks)");
        return false;
    }
    if (S_ISREG(status.st_mode))
        return open_file(disk, error);
    if (!S_ISBLK(status.st_mode) && !S_ISCHR(status.st_mode))
        return dp_fail(error, DP_USAGE,
                       "%s is neither a device nor a regular file; name a /dev/sdX, a /dev/sgN, an "
                       "emulated disk or an image",
                       disk->target);
    if (!dp_host_identify(disk->target, &disk->host, error))
        return false;
    disk->kind = DP_TARGET_DEVICE;
    disk->channel.transport = dp_sgio_open(disk->target, disk->options.writable, error);
    return disk->channel.transport != NULL;
}

static struct dp_disk *new_disk(const char *target, const struct dp_open_options *options,
                                struct dp_error *error)
{
    struct dp_disk *disk = calloc(1, sizeof *disk);
    if (disk == NULL) {
        (void)dp_fail_memory(error);
        return NULL;
    }
    DP_FORMAT(disk->target, "%s", target);
    disk->options = *options;
    if (options->timeout_s == 0)
        disk->options.timeout_s = DP_DEFAULT_TIMEOUT_S;
    disk->channel.disk = disk;
    disk->channel.lost_write = &disk->lost_write;
    return disk;
}

static bool spin_up_if_asked(struct dp_disk *disk, struct dp_error *error)
{
    if (!disk->options.spin_up || disk->state != DP_DISK_STOPPED)
        return true;
    const struct dp_request start = dp_cdb_start_unit();
    disk->permits = DP_PERMIT_START;
    const struct dp_outcome outcome = dp_channel_run(&disk->channel, &start);
    disk->permits = 0;
    if (outcome.kind != DP_OUT_GOOD)
        return dp_fail_outcome(error, &outcome, "starting %s", disk->target);
    return dp_disk_identify(disk, error);
}

static struct dp_disk *identified(struct dp_disk *disk, struct dp_error *error)
{
    if (disk->channel.transport != NULL && dp_disk_identify(disk, error) &&
        spin_up_if_asked(disk, error))
        return disk;
    dp_disk_close(disk);
    return NULL;
}

struct dp_disk *dp_disk_open(const char *target, const struct dp_open_options *options,
                             struct dp_error *error)
{
    struct dp_disk *disk = new_disk(target, options, error);
    if (disk == NULL)
        return NULL;
    open_transport(disk, error);
    return identified(disk, error);
}

struct dp_disk *dp_disk_attach(const char *name, struct dp_transport *transport,
                               const struct dp_open_options *options, struct dp_error *error)
{
    struct dp_disk *disk = new_disk(name, options, error);
    if (disk == NULL) {
        transport->close(transport);
        return NULL;
    }
    disk->kind = DP_TARGET_EMULATED;
    disk->channel.transport = transport;
    return identified(disk, error);
}

void dp_disk_close(struct dp_disk *disk)
{
    if (disk == NULL)
        return;
    dp_channel_close(&disk->channel);
    free(disk);
}
