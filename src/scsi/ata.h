// SPDX-License-Identifier: BSD-2-Clause
// ATA behind SCSI translation: the few commands that ask for its health, and their replies.
#ifndef DP_SCSI_ATA_H
#define DP_SCSI_ATA_H

#include "base/history.h"
#include "scsi/request.h"

#define DP_OP_ATA_PASS_THROUGH_16 0x85
#define DP_ATA_SECTOR_BYTES 512U
#define DP_ATA_PAGE_BYTES 572U // of VPD page 89h

enum dp_ata_question {
    DP_ATA_SMART_STATUS, // has no data; the answer comes as sense
    DP_ATA_SMART_DATA,
    DP_ATA_SELF_TEST_LOG,
    DP_ATA_POWER_MODE, // has no data either
};
struct dp_request dp_cdb_ata(enum dp_ata_question question, uint8_t sector[DP_ATA_SECTOR_BYTES]);

// Whether the CDB is exactly one of those. Pass-through can carry any command, an erase too.
bool dp_cdb_is_ata_question(const uint8_t *cdb);

// The decoders take any bytes.

struct dp_ata_identity {
    char model[41];
    uint64_t blocks;
    bool locked; // by a password
};
// From VPD page 89h. False if that holds no IDENTIFY DEVICE data.
bool dp_decode_ata_page(const uint8_t *bytes, size_t size_bytes, struct dp_ata_identity *identity);

// From the sense data of DP_ATA_SMART_STATUS. False if that has neither answer.
bool dp_decode_smart_status(const uint8_t *sense, size_t size_bytes, bool *failing);

// Whether the bytes are a whole sector of SMART data, by its checksum.
bool dp_is_smart_sector(const uint8_t *bytes, size_t size_bytes);

// From the sense data of DP_ATA_POWER_MODE. False too if that holds no answer.
bool dp_decode_ata_standby(const uint8_t *sense, size_t size_bytes);

// Those that mean the same from maker to maker.
enum dp_smart_attribute {
    DP_SMART_REALLOCATED = 5,
    DP_SMART_HOURS = 9,
    DP_SMART_UNCORRECTED = 187,
    DP_SMART_AIR_TEMPERATURE = 190,
    DP_SMART_TEMPERATURE = 194,
    DP_SMART_PENDING = 197,
    DP_SMART_CRC_ERRORS = 199,
};
// The part of its raw value that is the count.
bool dp_decode_smart_attribute(const uint8_t *bytes, size_t size_bytes,
                               enum dp_smart_attribute attribute, uint64_t *value);

struct dp_self_test dp_decode_ata_self_tests(const uint8_t *bytes, size_t size_bytes,
                                             uint64_t blocks);

#endif
