// SPDX-License-Identifier: BSD-2-Clause
// The lines of the kernel's log that are about one disk.
#ifndef DP_HOST_KMSG_H
#define DP_HOST_KMSG_H

#include "host/device.h"

// All that the kernel still has, as lines; the caller frees it. NULL, with errno set, if it may not
// be read.
char *dp_kmsg_load(void);

// Whether the line names this path to a disk: by its address, its nodes, its ATA or USB port, or
// the PCI function of its adapter.
bool dp_kmsg_concerns(const char *line, const struct dp_host_device *path);

#endif
