// SPDX-License-Identifier: BSD-2-Clause
// What a verdict leads with: the thing that the user must do, and how urgent it is.
#ifndef DP_REPORT_HEADLINE_H
#define DP_REPORT_HEADLINE_H

#include "model/result.h"

// The most urgent first, which is the order of every table.
enum dp_rank {
    DP_RANK_BACK_UP, // it is in trouble, and a degraded array has no other copy of its data
    DP_RANK_REPLACE,
    DP_RANK_MISSING,
    DP_RANK_DAMAGED, // and too little is known to say what mends it
    DP_RANK_REWRITE,
    DP_RANK_CHECK_PATH,
    DP_RANK_DEGRADED, // its array is, and nothing speaks against the disk
    DP_RANK_FAILED,   // the run did, which says nothing of the disk
    DP_RANK_WATCH,
    DP_RANK_INCOMPLETE,
    DP_RANK_UNCHECKED,
    DP_RANK_CLEAN,
    DP_RANKS,
};

enum dp_tone { DP_TONE_GOOD, DP_TONE_CAUTION, DP_TONE_BAD };

struct dp_headline {
    enum dp_rank rank;
    enum dp_tone tone;
    const char *word;  // "REPLACE"
    const char *total; // after a number of disks: "to replace"
};

struct dp_headline dp_headline(const struct dp_scan_result *result);

// Where there is advice but no scan. Advice that calls for nothing has the rank of "unchecked".
struct dp_headline dp_headline_of_advice(const struct dp_advice *advice);

struct dp_headline dp_headline_of_rank(enum dp_rank rank);

// The status as people are told it: --allow-unchecked changes the exit status, not the facts.
enum dp_status dp_shown_status(const struct dp_scan_result *result);

#endif
