// SPDX-License-Identifier: BSD-2-Clause
// What a stored pass still stands for.
#ifndef DP_SCAN_STANDING_H
#define DP_SCAN_STANDING_H

#include "model/result.h"

// What reading its findings again cannot settle: that it failed, is unfinished, checked no PI or
// met a bad path. DP_CLEAN if there is nothing of the kind.
enum dp_status dp_pass_open_verdict(const struct dp_scan_result *stored);

// Whether the method of NOW would see faults that the stored pass could not, so that a finished one
// does not put it off.
bool dp_pass_is_weaker(const struct dp_scan_result *stored, const struct dp_scan_result *now);

// Whether an unfinished pass has checked so much less than NOW can that it must begin again. Lesser
// differences do not count, or a disk whose paths take turns would never finish a pass.
bool dp_pass_checked_nothing(const struct dp_scan_result *stored, const struct dp_scan_result *now);

#endif
