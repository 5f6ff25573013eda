// SPDX-License-Identifier: BSD-2-Clause
// Comparing the kernel's view of a disk with the drive's.
#include "host/stale.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"

bool dp_host_can_use(uint32_t block_bytes)
{
    return block_bytes == 512 || block_bytes == 1024 || block_bytes == 2048 || block_bytes == 4096;
}

// Older kernels set the profile once, when the disk is attached.
static bool has_old_profile(const struct dp_host_device *path, const struct dp_pi_format *format)
{
    const struct dp_sysfs_path block = dp_host_block_folder(path);
    char profile[32];
    char mode[16];
    DP_SYSFS_TEXT(block.text, "integrity/format", profile);
    DP_SYSFS_TEXT(dp_sysfs_first(path->sysfs, "scsi_disk", "").text, "protection_mode", mode);
    if (!dp_starts_with(profile, "T10-DIF"))
        return dp_starts_with(mode, "dix") && path->kernel_pi_type != 0;
    return strcmp(mode, "none") == 0 ||
           (strstr(profile, "TYPE3") != NULL) != (path->kernel_pi_type == 3) ||
           dp_sysfs_number(block.text, "integrity/protection_interval_bytes",
                           format->block_bytes) != format->block_bytes;
}

struct dp_staleness dp_host_staleness(const struct dp_host_device *path,
                                      const struct dp_pi_format *format, uint64_t blocks)
{
    struct dp_staleness stale = {""};
    const uint64_t usable_bytes =
        dp_host_can_use(format->block_bytes) ? blocks * format->block_bytes : 0;
    // The NVMe driver gives no size to a format that it cannot use, and sets a profile anew each
    // time.
    if (path->nsid != 0 &&
        (path->kernel_bytes == 0 || path->kernel_bytes == blocks * format->block_bytes))
        return stale;
    if (path->block_name[0] == '\0')
        DP_FORMAT(stale.text, "%s", usable_bytes != 0 ? "has made no block device for it" : "");
    else if (usable_bytes != 0 && path->kernel_block_bytes != format->block_bytes)
        DP_FORMAT(stale.text, "still gives %s blocks of %" PRIu32 " bytes", path->block_name,
                  path->kernel_block_bytes);
    else if (path->kernel_bytes != usable_bytes)
        DP_FORMAT(stale.text, "still gives %s a size of %" PRIu64 " bytes", path->block_name,
                  path->kernel_bytes);
    else if (path->kernel_pi_type != 0 && path->kernel_pi_type != format->type)
        DP_FORMAT(stale.text, "still treats %s as type %u", path->block_name, path->kernel_pi_type);
    else if (usable_bytes != 0 && has_old_profile(path, format))
        DP_FORMAT(stale.text, "keeps the old integrity profile of %s", path->block_name);
    return stale;
}
