// SPDX-License-Identifier: BSD-2-Clause
// Claiming a SCSI disk, and asking whether another host has reserved it.
#include <inttypes.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "dev/gate_check.h"
#include "dev/scsi/scsi.h"

static struct dp_request read_reservation(uint8_t *reply, uint16_t size_bytes)
{
    enum { READ_RESERVATION = 0x01 };
    struct dp_request request = dp_cdb_data_in(DP_OP_PERSISTENT_RESERVE_IN, 10, reply, size_bytes);
    request.cdb[1] = READ_RESERVATION;
    dp_put_be16(request.cdb + 7, size_bytes);
    return request;
}

// A layer in between may answer for reservations itself, and hide the drive's.
static bool read_conflicts(struct dp_disk *disk)
{
    if (disk->is_file || disk->state != DP_DISK_READY)
        return false;
    uint8_t *block = dp_alloc_io(dp_disk_block_bytes(disk, DP_PROTECT_PLAIN));
    const bool conflicts =
        block != NULL && dp_channel_read_block(&disk->channel, 0, block).kind == DP_OUT_RESERVED;
    free(block);
    return conflicts;
}

// A drive does not say whose a reservation is, but any means that the disk is shared.
static bool check_reservation(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    struct dp_disk *disk = entry->disk;
    uint8_t reply[24];
    struct dp_outcome outcome = {0};
    // USB bridges have no reservations, and some hang on the question.
    const size_t size =
        disk->host.usb
            ? 0
            : dp_scsi_fetch(&disk->channel, read_reservation(reply, sizeof reply), &outcome);
    if (size >= 16 && dp_get_be32(reply + 4) != 0)
        return dp_gate_refuse(entry,
                              "another host, or cluster software on this one, has reserved it with "
                              "key 0x%" PRIx64 "; release it there, or see 'sg_persist -r'",
                              dp_get_be64(reply + 8));
    if (disk->state == DP_DISK_RESERVED || outcome.kind == DP_OUT_RESERVED || read_conflicts(disk))
        return dp_gate_refuse(entry, "another host has reserved it; release it there, or see "
                                     "'sg_persist -r'");
    if (outcome.kind == DP_OUT_GOOD || outcome.kind == DP_OUT_ILLEGAL ||
        disk->state != DP_DISK_READY || rules->force)
        return true;
    return dp_gate_refuse(entry,
                          "cannot tell whether another host has reserved it, since %s; see to "
                          "that first, or give --force",
                          dp_outcome_describe(&outcome).text);
}

bool dp_scsi_claim(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    return dp_gate_claim_here(rules, entry) && check_reservation(rules, entry);
}
