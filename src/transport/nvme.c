// SPDX-License-Identifier: BSD-2-Clause
// NVMe commands through the kernel's ioctls.
#include "transport/nvme.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/nvme_ioctl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

// The kernel takes any number of commands on one descriptor, so the clones share it.
struct node {
    struct dp_nvme_transport transport;
    int fd;
    bool is_clone;
    char path[PATH_MAX];
};

static void execute(struct dp_nvme_transport *self, const struct dp_nvme_request *request,
                    struct dp_nvme_reply *reply)
{
    const uint32_t *dwords = request->dwords;
    // The older structure, since every kernel has it and no result here needs 64 bits.
    struct nvme_passthru_cmd command = {
        .opcode = dp_nvme_opcode(request),
        .nsid = dwords[1],
        .cdw2 = dwords[2],
        .cdw3 = dwords[3],
        .metadata = (uintptr_t)request->metadata,
        .addr = (uintptr_t)request->data,
        .metadata_len = (uint32_t)request->metadata_bytes,
        .data_len = (uint32_t)request->data_bytes,
        .cdw10 = dwords[10],
        .cdw11 = dwords[11],
        .cdw12 = dwords[12],
        .cdw13 = dwords[13],
        .cdw14 = dwords[14],
        .cdw15 = dwords[15],
        .timeout_ms = (uint32_t)DP_MIN(request->timeout_s * 1000ULL, INT32_MAX),
    };
    const int status = ioctl(((struct node *)self)->fd,
                             request->admin ? NVME_IOCTL_ADMIN_CMD : NVME_IOCTL_IO_CMD, &command);
    *reply = status < 0
                 ? (struct dp_nvme_reply){.os_error = errno}
                 : (struct dp_nvme_reply){.status = (uint16_t)status, .result = command.result};
}

static struct dp_nvme_transport *copy(const struct node *original, bool is_clone,
                                      struct dp_error *error)
{
    struct node *node = malloc(sizeof *node);
    if (node == NULL) {
        (void)dp_fail_memory(error);
        return NULL;
    }
    *node = *original;
    node->is_clone = is_clone;
    return &node->transport;
}

static struct dp_nvme_transport *clone_node(struct dp_nvme_transport *self, struct dp_error *error)
{
    return copy((struct node *)self, true, error);
}

static void close_node(struct dp_nvme_transport *self)
{
    struct node *node = (struct node *)self;
    if (!node->is_clone)
        close(node->fd);
    free(node);
}

static bool make_writable(struct dp_nvme_transport *self, struct dp_error *error)
{
    const struct node *node = (struct node *)self;
    return dp_reopen_for_writing(node->fd, node->path, error);
}

static bool attach(struct node *node, struct dp_error *error)
{
    node->fd = open(node->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (node->fd < 0)
        return dp_fail(error, DP_FAILED, "cannot open %s: %s; %s", node->path, strerror(errno),
                       errno == EACCES || errno == EPERM
                           ? "run dpscan as root"
                           : "see whether 'dpscan list' still shows the namespace");
    const int nsid = ioctl(node->fd, NVME_IOCTL_ID);
    node->transport.nsid = (uint32_t)nsid;
    if (nsid != -1)
        return true;
    dp_error_set(error, DP_FAILED,
                 "%s does not say which namespace it is: %s; check the kernel's log", node->path,
                 strerror(errno));
    close(node->fd);
    return false;
}

struct dp_nvme_transport *dp_nvme_open(const char *path, struct dp_error *error)
{
    struct node node = {.transport = {execute, clone_node, close_node, make_writable, 0}};
    DP_FORMAT(node.path, "%s", path);
    if (!attach(&node, error))
        return NULL;
    struct dp_nvme_transport *transport = copy(&node, false, error);
    if (transport == NULL)
        close(node.fd);
    return transport;
}
