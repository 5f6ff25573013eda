// SPDX-License-Identifier: BSD-2-Clause
// The host's disks and their paths, from sysfs alone and without root.
#ifndef DP_HOST_LIST_H
#define DP_HOST_LIST_H

#include "host/device.h"

struct dp_host_list {
    struct dp_host_device *paths;
    size_t count;
    size_t capacity;
};

// One entry for each path to each disk, in order of address. Fails only when out of memory.
bool dp_host_list(const char *root, struct dp_host_list *list, struct dp_error *error);

// The same for NVMe namespaces. Under the kernel's own multipath each has one entry.
bool dp_host_list_namespaces(const char *root, struct dp_host_list *list, struct dp_error *error);

// Every path to this disk, the given one first.
bool dp_host_siblings(const char *root, const struct dp_host_device *device,
                      struct dp_host_list *list, struct dp_error *error);

// The same, with those that only share its names and might be paths to it: what a write must claim.
bool dp_host_possible_siblings(const char *root, const struct dp_host_device *device,
                               struct dp_host_list *list, struct dp_error *error);

// Whether another disk here may go by the same names. Also true when out of memory.
bool dp_host_has_namesake(const char *root, const struct dp_host_device *device);

// Whether these are different logical units behind one port, as on a drive with two actuators.
bool dp_host_share_target(const struct dp_host_device *a, const struct dp_host_device *b);

// False only when out of memory.
bool dp_host_list_add(struct dp_host_list *list, const struct dp_host_device *device);
void dp_host_list_free(struct dp_host_list *list);

// By the rule of host/identity.h.
bool dp_host_same_disk(const struct dp_host_device *a, const struct dp_host_device *b);

#endif
