// SPDX-License-Identifier: BSD-2-Clause
// Decoding the log pages of self-tests, background scans and pending defects.
#ifndef DP_SCSI_HISTORY_H
#define DP_SCSI_HISTORY_H

#include "base/history.h"

// Each takes any bytes of its page, and leaves out an LBA that is not below BLOCKS.

struct dp_self_test dp_decode_self_tests(const uint8_t *bytes, size_t size_bytes, uint64_t blocks);

// Adds the blocks that the drive's own scans could not read, and that nothing has mended since.
// False if the drive says that its scan has halted on a fatal error or on a pattern of errors.
bool dp_decode_background_scan(const uint8_t *bytes, size_t size_bytes, uint64_t blocks,
                               struct dp_suspects *suspects);

// Adds the blocks that are listed, and returns how many the drive says that it has.
uint64_t dp_decode_pending_defects(const uint8_t *bytes, size_t size_bytes, uint64_t blocks,
                                   struct dp_suspects *suspects);

#endif
