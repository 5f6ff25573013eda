// SPDX-License-Identifier: BSD-2-Clause
// Drives' raw replies and what the host knew of them, for a vendor or a bug report. Never user
// data.
#ifndef DP_STORE_EVIDENCE_H
#define DP_STORE_EVIDENCE_H

#include "model/info.h"
#include "json/table.h"

#define DP_EVIDENCE_VERSION 1
#define DP_MAX_EVIDENCE_BYTES (64 * DP_MIB)
#define DP_MAX_EVIDENCE_DISKS 1024U

// The document, which the caller prints and releases; NULL when out of memory. KERNEL_LOG is its
// lines, or NULL if it may not be read. To be ANONYMOUS it also changes the recordings.
json_object *dp_evidence_make(struct dp_infos *infos, const char *kernel_log, bool anonymous);

// By how the file starts.
bool dp_is_evidence(const char *path);

// Adds the disks of the file, or for "-" of standard input, to be examined. A file that cannot be
// used is DP_USAGE, and adds nothing.
bool dp_evidence_load(const char *path, struct dp_infos *infos, struct dp_error *error);

#endif
