// SPDX-License-Identifier: BSD-2-Clause
// Reading one SCSI device from sysfs.
#include "host/device.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "host/adapter.h"
#include "host/nvme.h"
#include "scsi/identify.h"

struct dp_sysfs_path dp_host_block_folder(const struct dp_host_device *device)
{
    struct dp_sysfs_path path = {""};
    if (device->nsid != 0)
        DP_FORMAT(path.text, "%s", device->sysfs);
    else if (device->block_name[0] != '\0')
        DP_FORMAT(path.text, "%s/block/%s", device->sysfs, device->block_name);
    return path;
}

const char *dp_host_path_name(const struct dp_host_device *path)
{
    if (path->block_node[0] != '\0')
        return path->block_node;
    return path->sg_node[0] != '\0' ? path->sg_node : path->address;
}

struct dp_host_node dp_host_node_of(const char *root, const char *folder, bool is_block)
{
    struct dp_host_node node;
    struct stat status;
    if (!DP_FORMAT(node.text, "/dev/%s", dp_sysfs_name(folder)) ||
        stat(dp_sysfs_join(root, node.text + 1).text, &status) != 0 ||
        (status.st_mode & S_IFMT) != (is_block ? S_IFBLK : S_IFCHR) ||
        status.st_rdev != dp_sysfs_device_number(folder))
        node.text[0] = '\0';
    return node;
}

static void read_identity(struct dp_host_device *device)
{
    DP_SYSFS_TEXT(device->sysfs, "vendor", device->vendor);
    DP_SYSFS_TEXT(device->sysfs, "model", device->product);
    DP_SYSFS_TEXT(device->sysfs, "rev", device->firmware);
    DP_SYSFS_TEXT(device->sysfs, "wwid", device->wwid);
    uint8_t page[256];
    struct dp_vpd vpd = {0};
    dp_decode_vpd(DP_VPD_SERIAL, page, dp_sysfs_bytes(device->sysfs, "vpd_pg80", page, sizeof page),
                  &vpd);
    DP_FORMAT(device->serial, "%s", vpd.serial);

    static const char link_prefix[] = "enclosure_device:";
    const struct dp_sysfs_path link = dp_sysfs_first(device->sysfs, ".", link_prefix);
    if (link.text[0] != '\0')
        DP_FORMAT(device->slot, "%s", dp_sysfs_name(link.text) + strlen(link_prefix));
}

// Controllers put their own name where a drive's model would be, or give the level in sysfs.
static bool is_raid_volume(const struct dp_host_device *device)
{
    static const char *const marks[] = {"RAID", "LOGICAL VOLUME", "PERC ", "BOSS", "MR9"};
    char level[32];
    if ((DP_SYSFS_TEXT(device->sysfs, "raid_level", level) ||
         DP_SYSFS_TEXT(device->sysfs, "level", level)) &&
        dp_starts_with(level, "RAID"))
        return true;
    for (size_t i = 0; i < DP_COUNT(marks); i++) {
        if (strcasestr(device->product, marks[i]) != NULL)
            return true;
    }
    // megaraid_sas keeps channels 0 and 1 for physical drives.
    const char *channel = strchr(device->address, ':');
    return strcmp(device->adapter, "megaraid_sas") == 0 && channel != NULL && channel[1] >= '2';
}

static uint32_t transfer_limit(uint64_t size_kib, uint64_t segments)
{
    // A buffer that starts inside a page takes one more segment.
    const uint64_t page_bytes = (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t by_size = DP_MIN(size_kib, DP_MIB) * DP_KIB;
    const uint64_t by_segments = (DP_MAX(DP_MIN(segments, UINT16_MAX), 2) - 1) * page_bytes;
    if (segments == 0)
        return (uint32_t)by_size;
    return (uint32_t)DP_MIN(by_segments, size_kib != 0 ? by_size : DP_GIB);
}

static void read_bridge_serial(struct dp_host_device *device)
{
    const struct dp_sysfs_path bridge = dp_adapter_bridge(device);
    if (bridge.text[0] != '\0')
        DP_SYSFS_TEXT(bridge.text, "serial", device->serial);
    for (char *c = device->serial; *c != '\0'; c++)
        *c = (char)(*c >= ' ' && *c <= '~' ? *c : '?');
}

static void read_adapter(const char *root, struct dp_host_device *device)
{
    struct dp_sysfs_path host;
    DP_FORMAT(host.text, "%s/sys/class/scsi_host/host%.*s", root,
              (int)strcspn(device->address, ":"), device->address);
    DP_SYSFS_TEXT(host.text, "proc_name", device->adapter);
    if (strcmp(device->adapter, "(null)") == 0) // uas gives no name
        DP_FORMAT(device->adapter, "%s",
                  dp_sysfs_name(dp_sysfs_resolve(host.text, "device/../driver").text));
    device->adapter_commands = (uint32_t)dp_sysfs_number(host.text, "can_queue", 0);
    device->usb = strstr(device->sysfs + strnlen(root, strlen(device->sysfs)), "/usb") != NULL ||
                  strcmp(device->adapter, "usb-storage") == 0 ||
                  strcmp(device->adapter, "uas") == 0;
    device->usb_storage = strcmp(device->adapter, "usb-storage") == 0;
    // Without VPD pages, the bridge's own serial number is the only one.
    if (device->usb_storage && device->serial[0] == '\0')
        read_bridge_serial(device);
    device->max_transfer_bytes = transfer_limit(0, dp_sysfs_number(host.text, "sg_tablesize", 0));
}

bool dp_host_takes_reads(const char *folder)
{
    char state[32];
    char access[32];
    DP_SYSFS_TEXT(folder, "state", state);
    DP_SYSFS_TEXT(folder, "access_state", access);
    return (state[0] == '\0' || strcmp(state, "running") == 0 || strcmp(state, "live") == 0) &&
           strcmp(access, "standby") != 0 && strcmp(access, "unavailable") != 0;
}

bool dp_host_verifies_reads(const char *block)
{
    char profile[32];
    DP_SYSFS_TEXT(block, "integrity/format", profile);
    return strstr(profile, "-DIF-") != NULL &&
           dp_sysfs_number(block, "integrity/read_verify", 0) == 1;
}

static enum dp_kernel_pi kernel_pi_of(const char *scsi_disk, const char *block)
{
    char mode[16];
    if (!DP_SYSFS_TEXT(scsi_disk, "protection_mode", mode))
        return DP_KERNEL_PI_UNKNOWN;
    if (strlen(mode) != 4 || mode[3] < '1' || mode[3] > '3')
        return DP_KERNEL_PI_NONE;
    if (dp_starts_with(mode, "dif"))
        return DP_KERNEL_PI_ADAPTER;
    return dp_host_verifies_reads(block) ? DP_KERNEL_PI_CHECKED : DP_KERNEL_PI_OFF;
}

void dp_host_read_block(const char *root, const char *block, struct dp_host_device *device)
{
    DP_FORMAT(device->block_name, "%s", dp_sysfs_name(block));
    DP_FORMAT(device->block_node, "%s", dp_host_node_of(root, block, true).text);
    device->kernel_read_only = dp_sysfs_number(block, "ro", 0) != 0;
    device->kernel_bytes = dp_sysfs_number(block, "size", 0) * 512;
    device->kernel_block_bytes = (uint32_t)dp_sysfs_number(block, "queue/logical_block_size", 0);
    device->max_transfer_bytes =
        transfer_limit(dp_sysfs_number(block, "queue/max_hw_sectors_kb", 0),
                       dp_sysfs_number(block, "queue/max_segments", 0));
}

static void read_block_device(const char *root, const char *block, struct dp_host_device *device)
{
    dp_host_read_block(root, block, device);
    const struct dp_sysfs_path scsi_disk = dp_sysfs_first(device->sysfs, "scsi_disk", "");
    if (scsi_disk.text[0] == '\0')
        return;
    device->kernel_pi_type = (uint8_t)dp_sysfs_number(scsi_disk.text, "protection_type", 0);
    device->kernel_pi = kernel_pi_of(scsi_disk.text, block);
}

// A USB disk gets a new host number each time that it is plugged in.
static void read_place(struct dp_host_device *device)
{
    const char *host = device->usb ? strstr(device->sysfs, "/host") : NULL;
    const char *unit = strchr(device->address, ':');
    if (host != NULL && unit != NULL)
        DP_FORMAT(device->place, "%.*s/%s", (int)(host - device->sysfs), device->sysfs, unit + 1);
    else
        DP_FORMAT(device->place, "%s", device->sysfs);
}

struct dp_identity dp_host_identity(const struct dp_host_device *device)
{
    return (struct dp_identity){.product = device->product,
                                .serial = device->serial,
                                .wwn = device->wwid,
                                .names_are_unique = !device->usb && dp_wwn_is_real(device->wwid),
                                .nsid = device->nsid,
                                .place = device->place,
                                .node = ""};
}

void dp_host_read_device(const char *root, const char *folder, struct dp_host_device *device)
{
    const struct dp_sysfs_path resolved = dp_sysfs_resolve(folder, ".");
    *device = (struct dp_host_device){0};
    if (resolved.text[0] == '\0')
        return;
    DP_FORMAT(device->sysfs, "%s", resolved.text);
    if (dp_host_is_namespace(resolved.text)) {
        dp_host_read_namespace(root, device);
        return;
    }
    DP_FORMAT(device->address, "%s", dp_sysfs_name(resolved.text));
    read_identity(device);
    read_adapter(root, device);
    read_place(device);
    device->raid_volume = is_raid_volume(device);
    const struct dp_sysfs_path generic = dp_sysfs_first(device->sysfs, "scsi_generic", "sg");
    DP_FORMAT(device->sg_name, "%s", dp_sysfs_name(generic.text));
    DP_FORMAT(device->sg_node, "%s", dp_host_node_of(root, generic.text, false).text);
    const struct dp_sysfs_path block = dp_sysfs_first(device->sysfs, "block", "");
    if (block.text[0] != '\0')
        read_block_device(root, block.text, device);
}

bool dp_host_rescan(const char *root, struct dp_host_device *device, struct dp_error *error)
{
    // The NVMe driver has done it by the time that a format returns.
    if (device->nsid != 0) {
        dp_host_read_device(root, device->sysfs, device);
        return true;
    }
    const struct dp_sysfs_path path = dp_sysfs_join(device->sysfs, "rescan");
    const int fd = open(path.text, O_WRONLY | O_CLOEXEC);
    const bool asked = (fd >= 0 && write(fd, "1\n", 2) == 2) ||
                       dp_fail_file(error, DP_FAILED, "ask for a rescan through", path.text);
    if (fd >= 0)
        close(fd);
    if (asked)
        dp_host_read_device(root, device->sysfs, device);
    return asked;
}
