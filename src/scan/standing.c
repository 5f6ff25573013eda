// SPDX-License-Identifier: BSD-2-Clause
// Weighing a stored pass against what is asked for today.
#include "scan/standing.h"

enum dp_status dp_pass_open_verdict(const struct dp_scan_result *stored)
{
    if (stored->recheck)
        return stored->open_verdict;
    const struct dp_counts *counts = &stored->counts;
    if (stored->error.status != DP_CLEAN)
        return DP_FAILED;
    if (stored->transit_blocks > 0)
        return DP_TRANSIT;
    if (counts->unscanned > 0)
        return DP_INCOMPLETE;
    const bool checked = counts->verified + counts->attested + counts->mismatched > 0;
    return stored->checks != 0 && (checked || counts->unprotected == 0) ? DP_CLEAN : DP_UNCHECKED;
}

bool dp_pass_checked_nothing(const struct dp_scan_result *stored, const struct dp_scan_result *now)
{
    const bool unproven_verify =
        stored->method == DP_METHOD_VERIFY && now->method != stored->method;
    return stored->checks == 0 && dp_result_has_read(stored) &&
           (now->checks != 0 || unproven_verify);
}

bool dp_pass_is_weaker(const struct dp_scan_result *stored, const struct dp_scan_result *now)
{
    // VERIFY gives up the reference tags that plain writes leave, and would do so again.
    const bool gives_up_ref = stored->disk.format.type == 2 && now->method == DP_METHOD_VERIFY &&
                              stored->method == DP_METHOD_VERIFY;
    const unsigned had = stored->checks | (gives_up_ref ? DP_FIELD_REF : 0U);
    return (now->checks & ~had) != 0 || dp_pass_checked_nothing(stored, now) ||
           (now->method == DP_METHOD_HOST && stored->counts.attested > 0);
}
