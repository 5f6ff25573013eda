// SPDX-License-Identifier: BSD-2-Clause
// The NVMe device's operations, and the kinds of target that have them.
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "dev/nvme/nvme.h"
#include "emu/emu.h"

static struct dp_nvme_transport *transport_of(const struct dp_channel *channel)
{
    return ((const struct dp_nvme_channel *)channel->transport)->transport;
}

static bool attach(struct dp_channel *channel, struct dp_nvme_transport *transport,
                   struct dp_error *error)
{
    if (transport == NULL)
        return false;
    struct dp_nvme_channel *own = calloc(1, sizeof *own);
    if (own == NULL) {
        transport->close(transport);
        return dp_fail_memory(error);
    }
    own->transport = transport;
    channel->transport = own;
    return true;
}

static bool clone_channel(const struct dp_disk *disk, struct dp_channel *channel,
                          struct dp_error *error)
{
    struct dp_nvme_transport *original = transport_of(&disk->channel);
    return attach(channel, original->clone(original, error), error);
}

static void close_channel(struct dp_channel *channel)
{
    struct dp_nvme_channel *own = channel->transport;
    own->transport->close(own->transport);
    free(own->apart.bytes);
    free(own->padded.bytes);
    free(own);
}

static bool make_writable(struct dp_disk *disk, struct dp_error *error)
{
    struct dp_nvme_transport *transport = transport_of(&disk->channel);
    return transport->make_writable(transport, error);
}

static const struct dp_dev_ops ops = {
    .identify = dp_nvme_identify_disk,
    .execute = dp_nvme_execute,
    .describe = dp_nvme_describe,
    .clone = clone_channel,
    .close = close_channel,
    .probe = dp_nvme_probe,
    .health = dp_nvme_health,
    .collect_evidence = dp_nvme_collect_evidence,
    .claim = dp_nvme_claim,
    .make_writable = make_writable,
    .format = &dp_nvme_format_ops,
};

bool dp_nvme_adopt(struct dp_disk *disk, struct dp_nvme_transport *transport,
                   struct dp_error *error)
{
    disk->ops = &ops;
    disk->protocol = DP_PROTOCOL_NVME;
    if (!attach(&disk->channel, transport, error))
        return false;
    disk->names.nsid = transport->nsid;
    disk->native = calloc(1, sizeof(struct dp_nvme_disk));
    return disk->native != NULL || dp_fail_memory(error);
}

static bool is_node(const char *target, const struct stat *file)
{
    struct dp_host_device device;
    struct dp_error ignored;
    return file != NULL && (S_ISBLK(file->st_mode) || S_ISCHR(file->st_mode)) &&
           dp_host_identify(target, &device, &ignored) && device.nsid != 0;
}

// The generic node works with every format, also where the block node has no size.
static bool open_node(struct dp_disk *disk, struct dp_error *error)
{
    struct dp_error ignored;
    disk->has_nodes = true;
    if (!dp_host_identify(disk->target, &disk->host, error))
        return false;
    struct dp_nvme_transport *transport =
        disk->host.sg_node[0] != '\0' ? dp_nvme_open(disk->host.sg_node, &ignored) : NULL;
    return dp_nvme_adopt(disk, transport != NULL ? transport : dp_nvme_open(disk->target, error),
                         error);
}

const struct dp_dev_kind dp_nvme_node = {is_node, open_node};

static bool is_file(const char *target, const struct stat *file)
{
    const int fd = file != NULL && S_ISREG(file->st_mode) ? open(target, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return false;
    const bool is_nvme = dp_emu_is_nvme(fd);
    close(fd);
    return is_nvme;
}

static bool open_file(struct dp_disk *disk, struct dp_error *error)
{
    disk->is_file = true;
    disk->kind = DP_TARGET_EMULATED;
    return dp_nvme_adopt(disk, dp_emu_open_nvme(disk->target, disk->options.writable, error),
                         error);
}

const struct dp_dev_kind dp_nvme_file = {is_file, open_file};
