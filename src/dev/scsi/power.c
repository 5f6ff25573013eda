// SPDX-License-Identifier: BSD-2-Clause
// Asking a SCSI disk for its power condition, which does not change it.
#include <string.h>

#include "dev/scsi/scsi.h"
#include "scsi/ata.h"

// libata answers REQUEST SENSE by itself, without asking the drive.
static bool ata_is_in_standby(struct dp_disk *disk)
{
    const struct dp_request request = dp_cdb_ata(DP_ATA_POWER_MODE, NULL);
    struct dp_reply reply = {0};
    dp_scsi_run_raw(&disk->channel, &request, &reply);
    return dp_decode_ata_standby(reply.sense, reply.sense_bytes);
}

bool dp_scsi_is_in_standby(struct dp_disk *disk)
{
    enum { ASC_POWER_CONDITION = 0x5E };
    // Low power, standby and standby_y by timer and by command, and a change to standby or sleep.
    // In the idle conditions the platters still turn.
    static const uint8_t spun_down[] = {0x00, 0x02, 0x04, 0x09, 0x0A, 0x43, 0x45};
    uint8_t reply[DP_MAX_SENSE_BYTES];
    const struct dp_sense sense = dp_sense_decode(
        reply, dp_scsi_fetch(&disk->channel, dp_cdb_request_sense(reply, sizeof reply), NULL));
    if (sense.code.asc == ASC_POWER_CONDITION)
        return memchr(spun_down, sense.code.ascq, sizeof spun_down) != NULL;
    return disk->features.ata && !disk->host.usb && ata_is_in_standby(disk);
}
