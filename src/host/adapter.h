// SPDX-License-Identifier: BSD-2-Clause
// What sysfs knows of the adapter that a disk is behind.
#ifndef DP_HOST_ADAPTER_H
#define DP_HOST_ADAPTER_H

#include "host/device.h"

// Text is "" where unknown.
struct dp_adapter {
    char driver_version[64];
    char model[96];
    char firmware[96];
    char pci_id[32]; // vendor and device, then the subsystem's: "1000:0097 1028:1f45"
    char usb_id[16]; // of a bridge
};

void dp_adapter_read(const char *root, const struct dp_host_device *path,
                     struct dp_adapter *adapter);

// The folder of the last PCI function on the way to this one, or "".
struct dp_sysfs_path dp_adapter_function(const char *folder);

// The folder of the USB device on the way to this path's, or "".
struct dp_sysfs_path dp_adapter_bridge(const struct dp_host_device *path);

#endif
