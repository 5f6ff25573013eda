// SPDX-License-Identifier: BSD-2-Clause
// Opening a recording as a disk.
#include "dev/replay.h"

#include "base/text.h"
#include "dev/device.h"

static void do_not_pause(uint64_t duration_ms)
{
    (void)duration_ms;
}

struct dp_disk *dp_disk_replay(const struct dp_profile *profile, const struct dp_host_device *path,
                               const struct dp_recording *recording,
                               const struct dp_open_options *options, struct dp_error *error)
{
    const struct dp_open_options own = {.no_wait = true,
                                        .observe = options->observe,
                                        .observer = options->observer,
                                        .pause = do_not_pause};
    struct dp_disk *disk = dp_disk_new(profile->target, &own, error);
    if (disk == NULL)
        return NULL;
    disk->is_replayed = true;
    disk->kind = profile->kind;
    disk->is_file = profile->kind != DP_TARGET_DEVICE;
    if (path != NULL)
        disk->host = *path;
    DP_FORMAT(disk->host.slot, "%s", profile->slot);
    if (!dp_protocol_terms(profile->protocol)->replay(disk, recording, error)) {
        dp_disk_close(disk);
        return NULL;
    }
    disk = dp_disk_start(disk, error);
    // Its layout was found in the blocks, or given by the user.
    if (disk != NULL && profile->extent.count != 0 &&
        (profile->kind == DP_TARGET_IMAGE || profile->pi_in_sector)) {
        disk->format = profile->format;
        disk->extent = profile->extent;
        disk->pi_in_sector = profile->pi_in_sector;
    }
    return disk;
}
