// SPDX-License-Identifier: BSD-2-Clause
// The transports that answer commands from a recording.
#ifndef DP_TRANSPORT_REPLAY_H
#define DP_TRANSPORT_REPLAY_H

#include "base/recording.h"
#include "transport/nvme.h"
#include "transport/transport.h"

// The recording must outlast it. Commands may come in any order and with any allocation length. A
// READ gets its recorded status, and zeros; what was never asked ends with DP_NOT_RECORDED.
struct dp_transport *dp_replay_open(const struct dp_recording *recording, struct dp_error *error);
struct dp_nvme_transport *dp_replay_open_nvme(const struct dp_recording *recording,
                                              struct dp_error *error);

#endif
