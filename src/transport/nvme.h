// SPDX-License-Identifier: BSD-2-Clause
// The one interface to anything that answers NVMe commands, and Linux's pass-through behind it.
#ifndef DP_TRANSPORT_NVME_H
#define DP_TRANSPORT_NVME_H

#include "base/error.h"
#include "nvme/request.h"

// As struct dp_transport, for one namespace.
struct dp_nvme_transport {
    void (*execute)(struct dp_nvme_transport *self, const struct dp_nvme_request *request,
                    struct dp_nvme_reply *reply);
    struct dp_nvme_transport *(*clone)(struct dp_nvme_transport *self, struct dp_error *error);
    void (*close)(struct dp_nvme_transport *self);
    // For the write gate, while there are no clones.
    bool (*make_writable)(struct dp_nvme_transport *self, struct dp_error *error);
    uint32_t nsid;
};

// PATH is a namespace's generic or block node, and no partition: the kernel would neither offset
// nor confine the LBAs. It is opened for reading, and no command is sent.
struct dp_nvme_transport *dp_nvme_open(const char *path, struct dp_error *error);

#endif
