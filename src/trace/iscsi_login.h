// SPDX-License-Identifier: BSD-2-Clause
// Learning from a login which digests a connection uses.
#ifndef DP_TRACE_ISCSI_LOGIN_H
#define DP_TRACE_ISCSI_LOGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Where it is unknown, the first PDUs after the login show it.
enum dp_iscsi_use { DP_ISCSI_UNKNOWN, DP_ISCSI_OFF, DP_ISCSI_ON };

struct dp_iscsi_digests {
    enum dp_iscsi_use header;
    enum dp_iscsi_use data;
};

// The key=value pair being read, which may continue in the next PDU. Longer ones are cut.
struct dp_iscsi_login {
    char pair[64];
    size_t length;
};

void dp_iscsi_login_read(struct dp_iscsi_login *login, const uint8_t *text, size_t size_bytes,
                         struct dp_iscsi_digests *digests);

#endif
