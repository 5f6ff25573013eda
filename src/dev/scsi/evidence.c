// SPDX-License-Identifier: BSD-2-Clause
// Asking a SCSI disk for all that it tells of itself, and hearing that again.
#include "base/bytes.h"
#include "dev/scsi/scsi.h"
#include "scsi/ata.h"
#include "scsi/log.h"
#include "scsi/shorten.h"
#include "transport/replay.h"

enum { LIST_BYTES = 252, PAGE_BYTES = 8192, ALL_MODE_PAGES = 0x3F };
enum { FIRST_VENDOR_VPD_PAGE = 0xC0, FIRST_VENDOR_LOG_PAGE = 0x30, APPLICATION_LOG_PAGE = 0x0F };

// How much of the reply is about the drive. Whatever follows that in the buffer may be left over
// from a READ, and a command that is not named here keeps nothing.
size_t dp_scsi_describing_bytes(const struct dp_request *request, size_t arrived_bytes)
{
    const uint8_t *data = request->data_in;
    if (arrived_bytes < 4)
        return 0;
    switch (request->cdb[0]) {
    case DP_OP_INQUIRY:
        if (!(request->cdb[1] & 1))
            return arrived_bytes > 4 ? 5U + data[4] : 0;
        return 4U + dp_get_be16(data + 2);
    case DP_OP_LOG_SENSE:
        return 4U + dp_get_be16(data + 2);
    case DP_OP_MODE_SENSE_10:
        return 2U + dp_get_be16(data);
    case DP_OP_MODE_SENSE_6:
        return 1U + data[0];
    case DP_OP_ATA_PASS_THROUGH_16:
        return dp_is_smart_sector(data, arrived_bytes) ? DP_ATA_SECTOR_BYTES : 0;
    case DP_OP_SERVICE_ACTION_IN:
        return request->cdb[1] == DP_ACTION_READ_CAPACITY_16 ? 32 : 0;
    case DP_OP_READ_CAPACITY_10:
    case DP_OP_READ_DEFECT_DATA_10:
    case DP_OP_READ_DEFECT_DATA_12:
        return 8;
    default:
        return 0;
    }
}

// False once the drive has stopped answering.
static bool ask(struct dp_disk *disk, struct dp_request request)
{
    struct dp_outcome outcome;
    dp_scsi_fetch(&disk->channel, request, &outcome);
    return !dp_outcome_is_silence(&outcome);
}

// A vendor's own pages and the application's could hold anything, so they are left out.
static bool ask_listed_pages(struct dp_disk *disk, uint8_t *page)
{
    uint8_t list[LIST_BYTES];
    size_t size =
        dp_scsi_fetch(&disk->channel, dp_cdb_vpd(DP_VPD_SUPPORTED, list, sizeof list), NULL);
    for (unsigned code = 1; code < FIRST_VENDOR_VPD_PAGE; code++) {
        if (dp_vpd_lists(list, size, (enum dp_vpd_page)code) &&
            !ask(disk, dp_cdb_vpd((uint8_t)code, page, PAGE_BYTES)))
            return false;
    }
    size =
        dp_scsi_fetch(&disk->channel, dp_cdb_log_sense(DP_LOG_SUPPORTED, list, sizeof list), NULL);
    for (unsigned code = 1; code < FIRST_VENDOR_LOG_PAGE; code++) {
        if (code != APPLICATION_LOG_PAGE && dp_log_lists(list, size, (enum dp_log_page)code) &&
            !ask(disk, dp_cdb_log_sense((enum dp_log_page)code, page, PAGE_BYTES)))
            return false;
    }
    return true;
}

void dp_scsi_collect_evidence(struct dp_disk *disk)
{
    uint8_t page[PAGE_BYTES];
    // Bridges lock up on questions that they do not expect.
    if (!disk->host.usb && ask(disk, dp_cdb_inquiry(page, LIST_BYTES)) &&
        ask_listed_pages(disk, page))
        dp_scsi_fetch_mode(disk, ALL_MODE_PAGES, page, sizeof page);
}

// An alert came with whichever command was next, and a replay might not send that one.
bool dp_scsi_replay(struct dp_disk *disk, const struct dp_recording *recording,
                    struct dp_error *error)
{
    for (size_t i = 0; i < recording->count; i++) {
        const struct dp_recorded *item = &recording->items[i];
        const struct dp_sense sense = dp_sense_decode(item->detail, item->detail_bytes);
        dp_scsi_note_alert(&disk->channel, &sense);
    }
    return dp_scsi_adopt(disk, dp_replay_open(recording, error), error);
}
