// SPDX-License-Identifier: BSD-2-Clause
// Claiming a namespace, and asking whether a host has reserved it.
#include "dev/gate_check.h"
#include "dev/nvme/nvme.h"
#include "nvme/log.h"

// The kernel does not say which host this one is to the drive, but any reservation means sharing.
static bool check_reservation(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    struct dp_disk *disk = entry->disk;
    uint8_t report[DP_NVME_RESERVATION_BYTES];
    if (!dp_nvme_of(disk)->space.has_reservations)
        return true;
    struct dp_outcome outcome = dp_nvme_fetch(
        &disk->channel, dp_nvme_reservation_report(disk->names.nsid, false, report, sizeof report),
        NULL);
    if (dp_nvme_ended_with(&outcome, DP_NVME_HOST_ID_FORMAT))
        outcome = dp_nvme_fetch(
            &disk->channel,
            dp_nvme_reservation_report(disk->names.nsid, true, report, sizeof report), NULL);
    if (outcome.kind == DP_OUT_RESERVED ||
        (outcome.kind == DP_OUT_GOOD && dp_nvme_decode_reservation(report) != 0))
        return dp_gate_refuse(entry,
                              "another host, or cluster software on this one, has reserved it; "
                              "release it there, or see 'nvme resv-report'");
    return outcome.kind == DP_OUT_GOOD || rules->force ||
           dp_gate_refuse(entry,
                          "cannot tell whether another host has reserved it, since %s; see to "
                          "that first, or give --force",
                          dp_outcome_describe(&outcome).text);
}

bool dp_nvme_claim(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    return dp_gate_claim_here(rules, entry) && check_reservation(rules, entry);
}
