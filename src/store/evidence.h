// SPDX-License-Identifier: BSD-2-Clause
// A drive's raw replies, for a vendor or a bug report. They never include user data.
#ifndef DP_STORE_EVIDENCE_H
#define DP_STORE_EVIDENCE_H

#include "dev/disk.h"
#include "json/table.h"

#define DP_EVIDENCE_VERSION 1

struct dp_evidence {
    json_object *document;
    json_object *commands;
    struct dp_open_options inner; // for the observer that was there before
};

// Makes OPTIONS record each command of the disk that they open, which one thread at a time may
// use. The caller prints the document and releases it.
void dp_evidence_begin(struct dp_evidence *evidence, struct dp_open_options *options);

#endif
