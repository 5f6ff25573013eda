// SPDX-License-Identifier: BSD-2-Clause
// GET LBA STATUS: which blocks of a thin-provisioned disk have space behind them.
#ifndef DP_SCSI_PROVISION_H
#define DP_SCSI_PROVISION_H

#include <stdbool.h>

#include "base/drive.h"
#include "scsi/request.h"

struct dp_request dp_cdb_lba_status(uint64_t lba, uint8_t *buffer, uint32_t size_bytes);

// The run that starts at LBA, from any bytes. False if the reply does not cover that block.
bool dp_decode_lba_status(const uint8_t *bytes, size_t size_bytes, uint64_t lba,
                          struct dp_lba_status *status);

#endif
