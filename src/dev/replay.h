// SPDX-License-Identifier: BSD-2-Clause
// A disk that is only its recorded replies.
#ifndef DP_DEV_REPLAY_H
#define DP_DEV_REPLAY_H

#include "base/recording.h"
#include "dev/disk.h"

// Identifies it anew; PROFILE gives only what no reply can. PATH is NULL for a file. The recording
// must outlast its channel. Nothing on this machine is opened.
struct dp_disk *dp_disk_replay(const struct dp_profile *profile, const struct dp_host_device *path,
                               const struct dp_recording *recording,
                               const struct dp_open_options *options, struct dp_error *error);

#endif
