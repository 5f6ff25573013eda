// SPDX-License-Identifier: BSD-2-Clause
// Where SCSI replies hold names.
#include "scsi/anonymous.h"

#include <string.h>

#include "base/macros.h"
#include "scsi/cdb.h"
#include "scsi/identify.h"

enum { HEADER_BYTES = 4 };

static void hide_designators(struct dp_aliases *aliases, uint8_t *page, size_t size_bytes)
{
    enum { BINARY = 1, T10_VENDOR = 1, FIRST_NUMBER = 4, LAST_NUMBER = 6, VENDOR_BYTES = 8 };
    for (size_t at = HEADER_BYTES; at + HEADER_BYTES < size_bytes;
         at += HEADER_BYTES + page[at + 3]) {
        const unsigned type = page[at + 1] & 0x0F;
        uint8_t *name = page + at + HEADER_BYTES;
        const size_t length = DP_MIN(page[at + 3], size_bytes - at - HEADER_BYTES);
        const size_t kept = type == T10_VENDOR && length > VENDOR_BYTES ? VENDOR_BYTES : 0;
        if (type >= FIRST_NUMBER && type <= LAST_NUMBER) // of a port or a group
            continue;
        if ((page[at] & 0x0F) == BINARY)
            dp_alias_id(aliases, name, length);
        else
            dp_alias_name(aliases, name + kept, length - kept);
    }
}

// IDENTIFY DEVICE's serial number, WWN, vendor's words and media serial number.
static void hide_ata_names(struct dp_recorded *item)
{
    enum { IDENTIFY_AT = 60 };
    static const uint8_t words[][2] = {{10, 19}, {108, 111}, {129, 159}, {176, 205}, {255, 255}};
    for (size_t i = 0; i < DP_COUNT(words); i++)
        dp_recorded_wipe(item, IDENTIFY_AT + 2U * words[i][0], IDENTIFY_AT + 2U * words[i][1] + 2);
}

// A page that is not known to be without names is emptied.
static void hide_in_vpd(struct dp_aliases *aliases, struct dp_recorded *item)
{
    static const uint8_t nameless[] = {0x00, 0x86, 0x87, 0x8A, 0x8D, 0x91, 0x92, 0xB0,
                                       0xB1, 0xB3, 0xB4, 0xB5, 0xB6, 0xB7, 0xB9};
    enum { PROVISIONING = 0xB2, PROVISIONING_BYTES = 8 };
    const uint8_t page = item->command[2];
    if (page == DP_VPD_SERIAL)
        dp_alias_name(aliases, item->data + HEADER_BYTES, item->data_bytes - HEADER_BYTES);
    else if (page == DP_VPD_IDENTIFICATION)
        hide_designators(aliases, item->data, item->data_bytes);
    else if (page == DP_VPD_ATA)
        hide_ata_names(item);
    else if (memchr(nameless, page, sizeof nameless) == NULL)
        dp_recorded_wipe(item, page == PROVISIONING ? PROVISIONING_BYTES : HEADER_BYTES, SIZE_MAX);
}

// Each phy of each port has its own SAS address, and that of what it is attached to.
static void hide_sas_addresses(struct dp_aliases *aliases, uint8_t *page, size_t size_bytes)
{
    enum {
        PORT_HEADER_BYTES = 8,
        OWN_AT = 8,
        ATTACHED_AT = 16,
        ADDRESS_BYTES = 8,
        OLD_PHY_BYTES = 48
    };
    for (size_t port = HEADER_BYTES; port + PORT_HEADER_BYTES <= size_bytes;
         port += HEADER_BYTES + page[port + 3]) {
        const size_t end = DP_MIN(port + HEADER_BYTES + page[port + 3], size_bytes);
        for (size_t phy = port + PORT_HEADER_BYTES; phy + ATTACHED_AT + ADDRESS_BYTES <= end;
             phy += page[phy + 3] != 0 ? HEADER_BYTES + page[phy + 3] : OLD_PHY_BYTES) {
            dp_alias_id(aliases, page + phy + OWN_AT, ADDRESS_BYTES);
            dp_alias_id(aliases, page + phy + ATTACHED_AT, ADDRESS_BYTES);
        }
    }
}

void dp_scsi_anonymize(struct dp_aliases *aliases, struct dp_recorded *item)
{
    enum { VENDOR_FIRST = 36, VENDOR_END = 56, STANDARD_BYTES = 96, PORT_LOG = 0x18 };
    const uint8_t *cdb = item->command;
    if (item->data_bytes <= HEADER_BYTES)
        return;
    if (cdb[0] == DP_OP_INQUIRY && (cdb[1] & 1)) {
        hide_in_vpd(aliases, item);
    } else if (cdb[0] == DP_OP_INQUIRY) {
        dp_recorded_wipe(item, VENDOR_FIRST, VENDOR_END);
        dp_recorded_wipe(item, STANDARD_BYTES, SIZE_MAX);
    } else if (cdb[0] == DP_OP_LOG_SENSE && (cdb[2] & 0x3F) == PORT_LOG) {
        hide_sas_addresses(aliases, item->data, item->data_bytes);
    }
}
