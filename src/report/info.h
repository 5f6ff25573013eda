// SPDX-License-Identifier: BSD-2-Clause
// What info found, as text.
#ifndef DP_REPORT_INFO_H
#define DP_REPORT_INFO_H

#include "model/info.h"

// Of a disk that answered.
void dp_print_info(FILE *stream, const struct dp_info *info);

// A line for each disk.
void dp_print_info_table(FILE *stream, const struct dp_infos *infos);

// Where and when its evidence was taken.
void dp_print_info_source(FILE *stream, const struct dp_info_source *source);

// The disks in the order in which people are shown them: the most urgent first.
const struct dp_info *dp_info_by_urgency(const struct dp_infos *infos, size_t index);

#endif
