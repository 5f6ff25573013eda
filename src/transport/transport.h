// SPDX-License-Identifier: BSD-2-Clause
// The one interface to anything that answers SCSI commands.
#ifndef DP_TRANSPORT_TRANSPORT_H
#define DP_TRANSPORT_TRANSPORT_H

#include "base/error.h"
#include "scsi/request.h"

// An implementation puts this first in its own struct. One thread uses a transport at a time; for
// several commands in flight, each thread takes a clone, and clones may run at once.
struct dp_transport {
    // Waits for the reply and fills all of it. Does not retry, interpret or allocate.
    void (*execute)(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply);
    // Clones are closed before their original.
    struct dp_transport *(*clone)(struct dp_transport *self, struct dp_error *error);
    void (*close)(struct dp_transport *self);
    // For the write gate, while there are no clones. NULL if it was opened for writing already.
    bool (*make_writable)(struct dp_transport *self, struct dp_error *error);
};

#endif
