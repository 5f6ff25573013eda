// SPDX-License-Identifier: BSD-2-Clause
// The reasons for which the gate refuses a disk.
#ifndef DP_DEV_GATE_CHECK_H
#define DP_DEV_GATE_CHECK_H

#include "dev/gate.h"

// Claims the entry's disk and reads what is on it; keeps the first reason found in the entry.
void dp_gate_examine(const struct dp_gate_rules *rules, struct dp_gate_entry *entry);

// For a device's claim: takes all of this host's paths to the disk, or locks its file.
bool dp_gate_claim_here(const struct dp_gate_rules *rules, struct dp_gate_entry *entry);

#endif
