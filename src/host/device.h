// SPDX-License-Identifier: BSD-2-Clause
// What sysfs knows of one path to a SCSI device or an NVMe namespace. A missing file means unknown,
// never an error.
#ifndef DP_HOST_DEVICE_H
#define DP_HOST_DEVICE_H

#include "base/error.h"
#include "host/identity.h"
#include "host/sysfs.h"

// Who checks PI on ordinary reads of the block node.
enum dp_kernel_pi {
    DP_KERNEL_PI_UNKNOWN, // no block node, or sysfs does not say
    DP_KERNEL_PI_NONE,    // no protection mode, or dix0, which does not reach the disk
    DP_KERNEL_PI_ADAPTER, // dif1 to dif3
    DP_KERNEL_PI_OFF,     // dix1 to dix3, but read_verify is 0 or there is no integrity profile
    DP_KERNEL_PI_CHECKED, // dix1 to dix3, and the kernel verifies what it reads
};

// Text is "" and numbers are 0 where unknown.
struct dp_host_device {
    char sysfs[512];     // the scsi_device directory
    char address[32];    // H:C:T:L
    char sg_name[24];    // "sg2", whether or not /dev has it
    char block_name[24]; // "sdb", likewise
    char sg_node[32];    // only if the node exists and has this device's number
    char block_node[32]; // likewise
    char adapter[32];    // the host driver, such as mpt3sas
    char slot[64];       // in its enclosure
    char wwid[256];
    char place[512]; // where it is attached; behind USB, a port keeps this across replugging
    // Not 0 for NVMe. Then "sysfs" is the block device's directory, and the generic node (ng0n1)
    // stands where SCSI has its sg node.
    uint32_t nsid;
    char locator[32]; // the name of a drive that has no node, such as megaraid:0:8
    bool usb;
    bool usb_storage;            // behind a bridge that the kernel asks only what it must
    bool raid_volume;            // a controller makes it out of other disks
    uint32_t adapter_commands;   // how many the SCSI host takes at a time, for all its disks
    uint32_t max_transfer_bytes; // safe for SG_IO, given both the size and the segment limits

    // As the kernel last saw the disk.
    char vendor[9];
    char product[41];
    char firmware[9];
    char serial[128];
    bool kernel_read_only;
    uint64_t kernel_bytes;
    uint32_t kernel_block_bytes;
    uint8_t kernel_pi_type;
    enum dp_kernel_pi kernel_pi;
};

// PATH is a device node, or a link to one; it is not opened. A partition, an NVMe controller, a
// device-mapper or md device, or anything else that is no disk is DP_USAGE, with what to name
// instead.
bool dp_host_identify(const char *path, struct dp_host_device *device, struct dp_error *error);

// The same for a node whose kind and number are known. PATH is only for messages.
bool dp_host_identify_number(const char *root, const char *path, bool is_block, dev_t number,
                             struct dp_host_device *device, struct dp_error *error);

// From a scsi_device directory, which may be the device's own "sysfs", to read it afresh.
void dp_host_read_device(const char *root, const char *folder, struct dp_host_device *device);

struct dp_identity dp_host_identity(const struct dp_host_device *device);
// Fills in what the block layer knows, from the block device's directory.
void dp_host_read_block(const char *root, const char *block, struct dp_host_device *device);

// Whether the path with this scsi_device or NVMe controller directory is up, as far as sysfs says.
bool dp_host_takes_reads(const char *folder);

// Whether the kernel has a T10 profile for the block device, and checks reads by it.
bool dp_host_verifies_reads(const char *block);

// Its block node, else its sg node, else its address.
const char *dp_host_path_name(const struct dp_host_device *path);

// The block device's directory, or "".
struct dp_sysfs_path dp_host_block_folder(const struct dp_host_device *device);

// "/dev/NAME", if that exists and is the device of this sysfs directory; else "".
struct dp_host_node {
    char text[32];
};
struct dp_host_node dp_host_node_of(const char *root, const char *folder, bool is_block);

// Has the kernel ask the disk for its capacity and format again, and reads the device afresh.
bool dp_host_rescan(const char *root, struct dp_host_device *device, struct dp_error *error);

#endif
