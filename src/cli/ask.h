// SPDX-License-Identifier: BSD-2-Clause
// Asking many drives at once, without waiting for one that hangs.
#ifndef DP_CLI_ASK_H
#define DP_CLI_ASK_H

#include "dev/inventory.h"

// Fills in the account of each disk that has a node to ask and answers within WAIT_MS.
void dp_cli_ask_drives(struct dp_inventory *inventory, const struct dp_open_options *options,
                       uint64_t wait_ms);

#endif
