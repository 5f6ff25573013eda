// SPDX-License-Identifier: BSD-2-Clause
// What an online repair came to.
#ifndef DP_STORE_OUTPUT_ONLINE_H
#define DP_STORE_OUTPUT_ONLINE_H

#include "write/online.h"
#include "json/table.h"

struct dp_online_result {
    const struct dp_online *online;
    enum dp_status status;
    uint64_t damaged_blocks; // that remain
    bool report_updated;
};
dp_json_table dp_online_table;

#endif
