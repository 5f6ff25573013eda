// SPDX-License-Identifier: BSD-2-Clause
// NVMe namespaces, their controllers and their subsystems in sysfs.
#ifndef DP_HOST_NVME_H
#define DP_HOST_NVME_H

#include "host/device.h"

// Each takes a directory of sysfs with its links followed.

// The block device of a namespace, and not one of the hidden paths under a multipath one.
bool dp_host_is_namespace(const char *folder);
bool dp_host_is_controller(const char *folder);

// The namespace that a block or a generic device stands for; "" if it is neither.
struct dp_sysfs_path dp_host_namespace_of(const char *folder);

// Visits the directories of a controller's namespaces, until VISIT returns true.
bool dp_host_find_namespace(const char *root, const char *controller, dp_sysfs_visit *visit,
                            void *context);

// Fills in a device of which only "sysfs" is set. The PI type of a profile is 1 or 3, since the
// kernel treats type 2 as type 1.
void dp_host_read_namespace(const char *root, struct dp_host_device *device);

// Visits the directories of the generic device and of the controllers through which commands reach
// the namespace, until VISIT returns true.
bool dp_host_find_nvme_node(const struct dp_host_device *device, dp_sysfs_visit *visit,
                            void *context);

// Whether some controller of the namespace is in a state to take commands.
bool dp_host_has_live_controller(const struct dp_host_device *device);

// Whether both are namespaces of one drive or array.
bool dp_host_same_subsystem(const struct dp_host_device *a, const struct dp_host_device *b);

#endif
