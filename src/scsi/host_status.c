// SPDX-License-Identifier: BSD-2-Clause
// What Linux's host statuses mean.
#include "scsi/request.h"

const char *dp_host_status_meaning(uint8_t host_status)
{
    switch (host_status) {
    case DP_HOST_NO_CONNECT:
    case DP_HOST_BAD_TARGET:
        return "the adapter cannot reach it";
    case DP_HOST_BUS_BUSY:
        return "the bus stayed busy";
    case DP_HOST_TIME_OUT:
        return "the command timed out";
    case DP_HOST_ABORT:
        return "the command was aborted";
    case DP_HOST_RESET:
        return "the bus or the disk was reset";
    case DP_HOST_TRANSPORT_DISRUPTED:
    case DP_HOST_TRANSPORT_FAILFAST:
        return "the connection was lost";
    default:
        return "the adapter or its driver gave an error";
    }
}
