// SPDX-License-Identifier: BSD-2-Clause
// The parts of an evidence file that the document of info does not have.
#ifndef DP_STORE_EVIDENCE_TABLES_H
#define DP_STORE_EVIDENCE_TABLES_H

#include "model/info.h"
#include "store/tables.h"

// An entry of "commands".
struct dp_evidence_command {
    uint32_t disk; // its place in "disks"
    enum dp_protocol protocol;
    struct dp_recorded item; // whose data has room for DP_RECORDED_DATA_BYTES, if it is to be read
};
dp_json_table dp_evidence_command_table;

dp_json_table dp_sysfs_table; // of a dp_host_device

#endif
