// SPDX-License-Identifier: BSD-2-Clause
// The shorter forms of commands, for old drives and for adapters that carry no long CDB.
#ifndef DP_SCSI_SHORTEN_H
#define DP_SCSI_SHORTEN_H

#include <stdbool.h>

#include "scsi/request.h"

enum {
    DP_OP_READ_6 = 0x08,
    DP_OP_MODE_SELECT_6 = 0x15,
    DP_OP_MODE_SENSE_6 = 0x1A,
};

// Turns READ, WRITE or VERIFY(16) into (10), or READ(10) into (6). False, and no change, if there
// is no such form or it could not say the same.
bool dp_cdb_shorten_blocks(struct dp_request *request);

// The MODE SENSE(6) for a MODE SENSE(10). It leaves room in the buffer for the longer header.
struct dp_request dp_cdb_shorten_mode_sense(const struct dp_request *request);
// Rewrites that command's reply, in its buffer, as one of MODE SENSE(10). Returns the new size.
size_t dp_widen_mode_data(uint8_t *bytes, size_t size_bytes);

// MODE SELECT(6) with a short block descriptor and no page. The request points into DATA.
#define DP_MODE_SELECT_6_BYTES 12U
struct dp_request dp_cdb_select_descriptor_6(uint64_t blocks, uint32_t block_bytes, bool save,
                                             uint8_t data[DP_MODE_SELECT_6_BYTES]);

#endif
