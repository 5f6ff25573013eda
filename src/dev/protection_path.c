// SPDX-License-Identifier: BSD-2-Clause
// Describing each hop of the path to a disk.
#include "dev/protection_path.h"

#include <inttypes.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"
#include "pi/cause.h"

const char *const dp_hop_names[] = {"drive", "link", "adapter", "kernel", NULL};
const char *const dp_kernel_pi_names[] = {"unknown", "none", "dif", "dix-off", "dix", NULL};

bool dp_has_fat_sectors(const struct dp_disk *disk)
{
    const struct dp_capacity *capacity = &disk->capacity;
    return disk->kind != DP_TARGET_IMAGE && capacity->pi_type == 0 && capacity->block_bytes > 512 &&
           capacity->block_bytes % 512 != 0;
}

uint8_t dp_kernel_pi_type(const struct dp_host_device *host)
{
    const bool used =
        host->kernel_pi != DP_KERNEL_PI_UNKNOWN && host->kernel_pi != DP_KERNEL_PI_NONE;
    return used ? host->kernel_pi_type : 0;
}

// The NVMe driver gives no size to a format that it cannot use, as with most interleaved metadata.
static bool is_beyond_kernel(const struct dp_disk *disk)
{
    return disk->host.nsid != 0 && disk->host.kernel_bytes == 0;
}

bool dp_kernel_is_stale(const struct dp_disk *disk)
{
    const struct dp_host_device *host = &disk->host;
    const struct dp_capacity *capacity = &disk->capacity;
    const uint8_t kernel_type = dp_kernel_pi_type(host);
    if (host->block_node[0] == '\0' || host->kernel_block_bytes == 0 ||
        disk->state != DP_DISK_READY || dp_has_fat_sectors(disk) || is_beyond_kernel(disk))
        return false;
    return host->kernel_block_bytes != capacity->block_bytes ||
           host->kernel_bytes != capacity->blocks * capacity->block_bytes ||
           (kernel_type != 0 && kernel_type != capacity->pi_type);
}

static void trace_drive(const struct dp_disk *disk, const struct dp_probe *probes,
                        struct dp_hop *hop)
{
    const struct dp_probe *plain = &probes[DP_METHOD_READ];
    hop->protects =
        disk->capacity.pi_type != 0 && (plain->checks != 0 || probes[DP_METHOD_KERNEL].checks != 0);
    if (disk->state != DP_DISK_READY)
        DP_FORMAT(hop->text, "is not ready, so nothing was tried");
    else if (disk->capacity.pi_type == 0)
        DP_FORMAT(hop->text, "stores no PI");
    else if (plain->checks != 0)
        DP_FORMAT(hop->text, "stores PI with every block, and checks it on plain reads");
    else
        DP_FORMAT(hop->text, "is formatted with PI, but %s", plain->reason);
}

static void describe_phys(const struct dp_health *health, struct dp_hop *hop)
{
    for (size_t i = 0; i < health->phy_count; i++) {
        const struct dp_phy *phy = &health->phys[i];
        DP_APPEND(hop->text, "%sSAS port %u ", i > 0 ? ", " : "", phy->port);
        if (phy->rate_mbps != 0)
            DP_APPEND(hop->text, "at %g Gb/s", phy->rate_mbps / 1000.0);
        else
            DP_APPEND(hop->text, "%s", phy->attached ? "at an unknown rate" : "not connected");
    }
}

static void trace_link(const struct dp_disk *disk, const struct dp_health *health, bool carried,
                       struct dp_hop *hop)
{
    hop->protects = carried;
    describe_phys(health, hop);
    if (disk->protocol == DP_PROTOCOL_NVME)
        DP_FORMAT(hop->text, "%s",
                  disk->is_file                             ? "none"
                  : strchr(disk->host.adapter, '-') != NULL ? "a fabric"
                                                            : "PCI Express");
    else if (disk->host.usb)
        DP_FORMAT(hop->text, "a USB bridge");
    else if (disk->features.ata)
        DP_FORMAT(hop->text, "SCSI to ATA translation");
    else if (health->phy_count == 0)
        DP_FORMAT(hop->text, "the drive reports no SAS phys");
    if (disk->capacity.pi_type != 0 && !disk->is_file)
        DP_APPEND(hop->text, "; ordinary reads and writes cross it %s PI",
                  carried ? "with" : "without");
}

static void trace_adapter(const struct dp_disk *disk, const struct dp_probe *probes, bool carried,
                          struct dp_hop *hop)
{
    const struct dp_host_device *host = &disk->host;
    const unsigned type = disk->capacity.pi_type;
    hop->protects = carried;
    DP_FORMAT(hop->text, "%s", host->adapter[0] != '\0' ? host->adapter : "an unknown driver");
    if (type == 0 || disk->state != DP_DISK_READY || host->kernel_pi == DP_KERNEL_PI_UNKNOWN)
        return;
    if (disk->protocol == DP_PROTOCOL_NVME)
        DP_APPEND(hop->text, ", which %s",
                  host->kernel_pi == DP_KERNEL_PI_NONE ? "does not use the PI of this format"
                  : host->kernel_pi == DP_KERNEL_PI_ADAPTER
                      ? "has the drive make, check and strip the tuples (PRACT)"
                      : "passes tuples to and from the block layer");
    else if (host->kernel_pi == DP_KERNEL_PI_NONE)
        DP_APPEND(hop->text,
                  " does not use type %u PI: it lacks that type, or the disk was formatted after "
                  "the kernel last looked. That is why sysfs says type %u; the drive's answer, "
                  "type %u, is the right one",
                  type, host->kernel_pi_type, type);
    else if (host->kernel_pi != DP_KERNEL_PI_ADAPTER)
        DP_APPEND(hop->text, " offers to pass PI to and from the kernel (DIX)");
    else if (carried)
        DP_APPEND(hop->text, " adds PI to writes, and checks and strips it on reads (DIF)");
    else
        DP_APPEND(hop->text, " claims to check PI (DIF), but %s", probes[DP_METHOD_KERNEL].reason);
}

static void trace_kernel(const struct dp_disk *disk, const struct dp_probe *probe,
                         struct dp_hop *hop)
{
    const struct dp_host_device *host = &disk->host;
    hop->protects = host->kernel_pi == DP_KERNEL_PI_CHECKED && probe->checks != 0;
    if (dp_has_fat_sectors(disk))
        DP_FORMAT(hop->text,
                  "cannot use %" PRIu32 "-byte sectors, so there is no usable block node",
                  disk->capacity.block_bytes);
    else if (host->block_node[0] == '\0')
        DP_FORMAT(hop->text, "has no block node for the disk");
    else if (is_beyond_kernel(disk))
        DP_FORMAT(hop->text, "cannot use this format, so %s has no size", host->block_node);
    else if (dp_kernel_is_stale(disk))
        DP_FORMAT(hop->text,
                  "still has the old format of %s: %s in %" PRIu32 "-byte blocks, type %u",
                  host->block_node, dp_format_size(host->kernel_bytes).text,
                  host->kernel_block_bytes, host->kernel_pi_type);
    else if (hop->protects)
        DP_FORMAT(hop->text, "makes PI for writes to %s, and checks it on reads", host->block_node);
    else if (host->kernel_pi >= DP_KERNEL_PI_OFF && probe->tried)
        DP_FORMAT(hop->text, "does not check reads of %s: %s", host->block_node, probe->reason);
    else
        DP_FORMAT(hop->text, "sees no PI on %s%s", host->block_node,
                  dp_linux_may_zero_tuples(&disk->format)
                      ? ", so ITS WRITES STORE TUPLES OF ZEROS, which fail every check"
                      : "");
}

static const char *summary_of(const struct dp_disk *disk, const struct dp_hop *hops)
{
    if (disk->state != DP_DISK_READY)
        return "unknown until the disk is ready";
    if (disk->capacity.pi_type == 0)
        return "none: the disk is not formatted with PI";
    if (hops[DP_HOP_KERNEL].protects)
        return "from the kernel to the medium and back";
    if (hops[DP_HOP_ADAPTER].protects)
        return "from the adapter to the medium and back; not in the host's memory";
    return hops[DP_HOP_DRIVE].protects ? "inside the drive only; not on the way to it"
                                       : "none on ordinary reads: nothing is seen to check the PI";
}

void dp_trace_protection_path(const struct dp_disk *disk,
                              const struct dp_probe probes[DP_METHOD_COUNT],
                              const struct dp_health *health, struct dp_protection_path *hops)
{
    *hops = (struct dp_protection_path){0};
    if (disk->kind == DP_TARGET_IMAGE)
        return;
    // Where an NVMe drive does the kernel's checking, no tuple leaves the drive.
    const bool carried =
        probes[DP_METHOD_KERNEL].checks != 0 &&
        (disk->protocol != DP_PROTOCOL_NVME || disk->host.kernel_pi == DP_KERNEL_PI_CHECKED);
    trace_drive(disk, probes, &hops->hops[DP_HOP_DRIVE]);
    trace_link(disk, health, carried, &hops->hops[DP_HOP_LINK]);
    hops->count = DP_HOP_LINK + 1;
    if (!disk->is_file) {
        trace_adapter(disk, probes, carried, &hops->hops[DP_HOP_ADAPTER]);
        trace_kernel(disk, &probes[DP_METHOD_KERNEL], &hops->hops[DP_HOP_KERNEL]);
        hops->count = DP_HOPS;
    }
    DP_FORMAT(hops->summary, "%s", summary_of(disk, hops->hops));
}
