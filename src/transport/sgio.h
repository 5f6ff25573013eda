// SPDX-License-Identifier: BSD-2-Clause
// The transport to a real device: SG_IO through libsgutils2.
#ifndef DP_TRANSPORT_SGIO_H
#define DP_TRANSPORT_SGIO_H

#include "transport/transport.h"

// PATH is an sg node or a whole-disk block node. Opening it sends no command. Clones prefer the
// disk's BLOCK_NODE, unless that is "", since only there does data move without a copy.
struct dp_transport *dp_sgio_open(const char *path, const char *block_node, bool writable,
                                  struct dp_error *error);

#endif
