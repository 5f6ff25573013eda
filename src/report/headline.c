// SPDX-License-Identifier: BSD-2-Clause
// Ranking results by what they ask of the user.
#include "report/headline.h"

struct dp_headline dp_headline_of_rank(enum dp_rank rank)
{
    static const struct dp_headline headlines[DP_RANKS] = {
        {DP_RANK_BACK_UP, DP_TONE_BAD, "BACK UP NOW", "to back up now"},
        {DP_RANK_REPLACE, DP_TONE_BAD, "REPLACE", "to replace"},
        {DP_RANK_MISSING, DP_TONE_BAD, "MISSING", "missing"},
        {DP_RANK_DAMAGED, DP_TONE_BAD, "DAMAGED", "damaged"},
        {DP_RANK_REWRITE, DP_TONE_BAD, "REWRITE", "with blocks to rewrite"},
        {DP_RANK_CHECK_PATH, DP_TONE_CAUTION, "CHECK PATH", "with a path to check"},
        {DP_RANK_DEGRADED, DP_TONE_CAUTION, "FIX ARRAY", "in a degraded array"},
        {DP_RANK_FAILED, DP_TONE_CAUTION, "NO RESULT", "with no result"},
        {DP_RANK_WATCH, DP_TONE_CAUTION, "WATCH", "to watch"},
        {DP_RANK_INCOMPLETE, DP_TONE_CAUTION, "INCOMPLETE", "incomplete"},
        {DP_RANK_UNCHECKED, DP_TONE_CAUTION, "UNCHECKED", "unchecked"},
        {DP_RANK_CLEAN, DP_TONE_GOOD, "CLEAN", "clean"},
    };
    return headlines[rank];
}

enum dp_status dp_shown_status(const struct dp_scan_result *result)
{
    return result->status == DP_CLEAN && dp_result_judge(result) == DP_UNCHECKED ? DP_UNCHECKED
                                                                                 : result->status;
}

static enum dp_rank rank_of_advice(const struct dp_advice *advice, bool is_damaged)
{
    static const enum dp_rank ranks[] = {
        [DP_ADVISE_UNKNOWN] = DP_RANK_CLEAN,         [DP_ADVISE_KEEP] = DP_RANK_CLEAN,
        [DP_ADVISE_WATCH] = DP_RANK_WATCH,           [DP_ADVISE_REWRITE] = DP_RANK_REWRITE,
        [DP_ADVISE_CHECK_PATH] = DP_RANK_CHECK_PATH, [DP_ADVISE_REPLACE] = DP_RANK_REPLACE};
    if (!dp_advice_keeps_disk_in(advice))
        return ranks[advice->action];
    return is_damaged || advice->action >= DP_ADVISE_REWRITE ? DP_RANK_BACK_UP : DP_RANK_DEGRADED;
}

// An error ranks as the want of a result, so it never reads as a fault of the disk.
static enum dp_rank rank_of_status(enum dp_status status, enum dp_action action)
{
    switch (status) {
    case DP_CLEAN:
        return DP_RANK_CLEAN;
    case DP_DAMAGED:
        return action == DP_ADVISE_REWRITE ? DP_RANK_REWRITE : DP_RANK_DAMAGED;
    case DP_TRANSIT:
        return action == DP_ADVISE_WATCH ? DP_RANK_WATCH : DP_RANK_CHECK_PATH;
    case DP_INCOMPLETE:
        return DP_RANK_INCOMPLETE;
    case DP_UNCHECKED:
        return DP_RANK_UNCHECKED;
    default:
        return DP_RANK_FAILED;
    }
}

struct dp_headline dp_headline(const struct dp_scan_result *result)
{
    const struct dp_advice *advice = &result->advice;
    const bool is_damaged = result->status == DP_DAMAGED;
    if (result->missing_since_s != 0)
        return dp_headline_of_rank(DP_RANK_MISSING);
    if (dp_result_last_copy(result) != NULL)
        return dp_headline_of_rank(DP_RANK_BACK_UP);
    const enum dp_rank by_advice = rank_of_advice(advice, is_damaged);
    const enum dp_rank by_status = rank_of_status(dp_shown_status(result), advice->action);
    struct dp_headline headline = dp_headline_of_rank(DP_MIN(by_advice, by_status));
    // The path is to be mended first, but the damage decides how urgent that is.
    if (is_damaged && by_advice == DP_RANK_CHECK_PATH)
        headline.word = dp_headline_of_rank(by_advice).word;
    return headline;
}

struct dp_headline dp_headline_of_advice(const struct dp_advice *advice)
{
    return dp_headline_of_rank(DP_MIN(rank_of_advice(advice, false), DP_RANK_UNCHECKED));
}
