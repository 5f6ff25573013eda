// SPDX-License-Identifier: BSD-2-Clause
// The table of statuses.
#include "nvme/status.h"

#include <stddef.h>

#include "base/macros.h"

static const struct dp_nvme_status_facts known[] = {
    {0x000, DP_NVME_MEANS_GOOD, "Successful Completion"},
    {0x001, DP_NVME_MEANS_REFUSED, "Invalid Command Opcode"},
    {0x002, DP_NVME_MEANS_REFUSED, "Invalid Field in Command"},
    {0x003, DP_NVME_MEANS_PATH, "Command ID Conflict"},
    {0x004, DP_NVME_MEANS_PATH, "Data Transfer Error"},
    {0x005, DP_NVME_MEANS_PATH, "Commands Aborted due to Power Loss Notification"},
    {0x006, DP_NVME_MEANS_FAULT, "Internal Error"},
    {0x007, DP_NVME_MEANS_ABORTED, "Command Abort Requested"},
    {0x008, DP_NVME_MEANS_PATH, "Command Aborted due to SQ Deletion"},
    {0x00B, DP_NVME_MEANS_GONE, "Invalid Namespace or Format"},
    {0x00C, DP_NVME_MEANS_REFUSED, "Command Sequence Error"},
    {0x00F, DP_NVME_MEANS_REFUSED, "Data SGL Length Invalid"},
    {0x010, DP_NVME_MEANS_REFUSED, "Metadata SGL Length Invalid"},
    {0x013, DP_NVME_MEANS_REFUSED, "PRP Offset Invalid"},
    {0x015, DP_NVME_MEANS_PROTECTED, "Operation Denied"},
    {0x018, DP_NVME_MEANS_REFUSED, "Host Identifier Inconsistent Format"},
    {0x019, DP_NVME_MEANS_PATH, "Keep Alive Timer Expired"},
    {0x01B, DP_NVME_MEANS_RESERVED, "Command Aborted due to Preempt and Abort"},
    {0x01C, DP_NVME_MEANS_NOT_READY, "Sanitize Failed"},
    {0x01D, DP_NVME_MEANS_NOT_READY, "Sanitize In Progress"},
    {0x020, DP_NVME_MEANS_PROTECTED, "Namespace is Write Protected"},
    {0x021, DP_NVME_MEANS_BUSY, "Command Interrupted"},
    {0x022, DP_NVME_MEANS_PATH, "Transient Transport Error"},
    {0x023, DP_NVME_MEANS_PROTECTED, "Command Prohibited by Command and Feature Lockdown"},
    {0x024, DP_NVME_MEANS_BUSY, "Admin Command Media Not Ready"},
    {0x080, DP_NVME_MEANS_REFUSED, "LBA Out of Range"},
    {0x081, DP_NVME_MEANS_NO_SPACE, "Capacity Exceeded"},
    {0x082, DP_NVME_MEANS_BUSY, "Namespace Not Ready"},
    {0x083, DP_NVME_MEANS_RESERVED, "Reservation Conflict"},
    {0x084, DP_NVME_MEANS_NOT_READY, "Format In Progress"},
    {0x109, DP_NVME_MEANS_REFUSED, "Invalid Log Page"},
    {0x10A, DP_NVME_MEANS_REFUSED, "Invalid Format"},
    {0x180, DP_NVME_MEANS_REFUSED, "Conflicting Attributes"},
    {0x181, DP_NVME_MEANS_REFUSED, "Invalid Protection Information"},
    {0x182, DP_NVME_MEANS_PROTECTED, "Attempted Write to Read Only Range"},
    {0x1BB, DP_NVME_MEANS_NOT_READY, "Zone Is Offline"},
    {0x280, DP_NVME_MEANS_MEDIUM, "Write Fault"},
    {0x281, DP_NVME_MEANS_MEDIUM, "Unrecovered Read Error"},
    {0x282, DP_NVME_MEANS_MISMATCH, "End-to-end Guard Check Error"},
    {0x283, DP_NVME_MEANS_MISMATCH, "End-to-end Application Tag Check Error"},
    {0x284, DP_NVME_MEANS_MISMATCH, "End-to-end Reference Tag Check Error"},
    {0x285, DP_NVME_MEANS_MISCOMPARE, "Compare Failure"},
    {0x286, DP_NVME_MEANS_PROTECTED, "Access Denied"},
    {0x287, DP_NVME_MEANS_MISCOMPARE, "Deallocated or Unwritten Logical Block"},
    {0x288, DP_NVME_MEANS_MISMATCH, "End-to-end Storage Tag Check Error"},
    {0x300, DP_NVME_MEANS_PATH, "Internal Path Error"},
    {0x301, DP_NVME_MEANS_GONE, "Asymmetric Access Persistent Loss"},
    {0x302, DP_NVME_MEANS_PATH, "Asymmetric Access Inaccessible"},
    {0x303, DP_NVME_MEANS_BUSY, "Asymmetric Access Transition"},
    {0x360, DP_NVME_MEANS_PATH, "Controller Pathing Error"},
    {0x370, DP_NVME_MEANS_PATH, "Host Pathing Error"},
    {0x371, DP_NVME_MEANS_ABORTED, "Command Aborted By Host"},
};

struct dp_nvme_status_facts dp_nvme_status_facts(uint16_t status)
{
    enum { COMMAND_SPECIFIC = 1, MEDIA = 2, PATH = 3, VENDOR = 7 };
    for (size_t i = 0; i < DP_COUNT(known); i++) {
        if (known[i].status == status)
            return known[i];
    }
    switch (status >> 8) {
    case COMMAND_SPECIFIC:
        return (struct dp_nvme_status_facts){status, DP_NVME_MEANS_REFUSED,
                                             "a command's own status"};
    case MEDIA:
        return (struct dp_nvme_status_facts){status, DP_NVME_MEANS_MEDIUM,
                                             "a media or data integrity error"};
    case PATH:
        return (struct dp_nvme_status_facts){status, DP_NVME_MEANS_PATH, "a path error"};
    default:
        return (struct dp_nvme_status_facts){status, DP_NVME_MEANS_UNKNOWN,
                                             status >> 8 == VENDOR ? "the vendor's own status"
                                                                   : "an unknown status"};
    }
}
