// SPDX-License-Identifier: BSD-2-Clause
// Reading an iSCSI capture, raw or of packets, a piece at a time.
#ifndef DP_TRACE_CAPTURE_ISCSI_FILE_H
#define DP_TRACE_CAPTURE_ISCSI_FILE_H

#include <stdio.h>

#include "base/error.h"
#include "trace/iscsi.h"

struct dp_iscsi_setup {
    struct dp_iscsi_digests digests; // unknown, to take them from the capture
    uint16_t port;
    bool other; // this is the second of two captures
    struct dp_trace_log *log;
    dp_transfer_fn *take;
    void *context;
};

// The stream stays the caller's.
struct dp_iscsi_file *dp_iscsi_file_open(FILE *stream, const struct dp_iscsi_setup *setup,
                                         struct dp_error *error);

// Checks a little more, so that two captures can be read in step. False once all has been reported,
// and then ERROR is set if the file could not be read or holds no PDU.
bool dp_iscsi_file_step(struct dp_iscsi_file *file, struct dp_error *error);

const struct dp_iscsi_checker *dp_iscsi_file_checker(const struct dp_iscsi_file *file);

// Before the end, it first reports on what has been read.
void dp_iscsi_file_close(struct dp_iscsi_file *file);

#endif
