// SPDX-License-Identifier: BSD-2-Clause
// Blocks one by one: their tuples, a verdict on each, and their bytes.
#ifndef DP_REPORT_LISTING_H
#define DP_REPORT_LISTING_H

#include <stdio.h>

#include "scan/reader.h"

struct dp_listing_row {
    const struct dp_pi_format *format;
    uint64_t lba;
    uint32_t interval;
    const char *verdict;
    const struct dp_finding *finding; // of its block, if any
    const uint8_t *data;              // NULL if none came
    size_t data_bytes;
    bool has_tuple;
    struct dp_verdict tuple;
    uint8_t doubts; // fields that are wrong beside an escape
};

struct dp_listing {
    FILE *stream; // for text; if it is NULL, the rows go to KEEP
    void (*keep)(const struct dp_listing *listing, const struct dp_listing_row *row);
    void *context;
    bool hex;
    bool headed; // starts as false
};

// A row for each protection interval, or for each block where no tuples travel. It takes one reader
// only, and a method that moves data.
struct dp_task dp_listing_task(struct dp_listing *listing);

#endif
