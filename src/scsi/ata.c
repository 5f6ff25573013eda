// SPDX-License-Identifier: BSD-2-Clause
// ATA PASS-THROUGH for SMART, and the ATA information page.
#include "scsi/ata.h"

#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

enum { CDB_BYTES = 16 };

// Bytes 1 and 2 are protocol and transfer, 4 the feature, 8 the log, 10 and 12 SMART's key.
static const uint8_t questions[][CDB_BYTES] = {
    [DP_ATA_SMART_STATUS] = {0x85, 0x06, 0x2C, 0, 0xDA, 0, 0, 0, 0, 0, 0x4F, 0, 0xC2, 0, 0xB0},
    [DP_ATA_SMART_DATA] = {0x85, 0x08, 0x0E, 0, 0xD0, 0, 1, 0, 0, 0, 0x4F, 0, 0xC2, 0, 0xB0},
    [DP_ATA_SELF_TEST_LOG] = {0x85, 0x08, 0x0E, 0, 0xD5, 0, 1, 0, 6, 0, 0x4F, 0, 0xC2, 0, 0xB0},
    [DP_ATA_POWER_MODE] = {0x85, 0x06, 0x2C, [14] = 0xE5},
};

struct dp_request dp_cdb_ata(enum dp_ata_question question, uint8_t sector[DP_ATA_SECTOR_BYTES])
{
    struct dp_request request = {.cdb_bytes = CDB_BYTES};
    memcpy(request.cdb, questions[question], CDB_BYTES);
    if (question != DP_ATA_SMART_STATUS && question != DP_ATA_POWER_MODE) {
        request.direction = DP_DATA_IN;
        request.data_in = sector;
        request.data_bytes = DP_ATA_SECTOR_BYTES;
    }
    return request;
}

bool dp_cdb_is_ata_question(const uint8_t *cdb)
{
    for (size_t i = 0; i < DP_COUNT(questions); i++) {
        if (memcmp(cdb, questions[i], CDB_BYTES) == 0)
            return true;
    }
    return false;
}

bool dp_decode_ata_page(const uint8_t *bytes, size_t size_bytes, struct dp_ata_identity *identity)
{
    enum { COMMAND = 56, IDENTIFY_DEVICE = 0xEC, DATA = 60 };
    // Offsets in that data: twice the numbers of its words.
    enum { MODEL = 54, BLOCKS_28 = 120, BLOCKS_48 = 200, SECURITY = 256, ENABLED_AND_LOCKED = 7 };
    *identity = (struct dp_ata_identity){0};
    if (size_bytes < DATA + SECURITY + 2 || bytes[1] != 0x89 || bytes[COMMAND] != IDENTIFY_DEVICE)
        return false;
    const uint8_t *data = bytes + DATA;
    char model[sizeof identity->model] = "";
    for (size_t i = 0; i + 1 < sizeof model; i++)
        model[i] = (char)data[MODEL + (i ^ 1)];
    DP_FORMAT(identity->model, "%s", dp_trim(model, " "));
    identity->blocks =
        (uint64_t)dp_get_le32(data + BLOCKS_48 + 4) << 32 | dp_get_le32(data + BLOCKS_48);
    if (identity->blocks == 0)
        identity->blocks = dp_get_le32(data + BLOCKS_28);
    identity->locked = (data[SECURITY] & ENABLED_AND_LOCKED) == ENABLED_AND_LOCKED;
    return true;
}

struct registers {
    uint8_t status;
    uint8_t count;
    unsigned lba_mid_and_high;
};

// Zeros if the sense data has none.
static struct registers returned_registers(const uint8_t *sense, size_t size)
{
    enum { ATA_STATUS_RETURN = 0x09 };
    if (size >= 14 && (sense[0] & 0x7F) == 0x70)
        return (struct registers){sense[4], sense[6], dp_get_be16(sense + 10)};
    if (size < 8 || (sense[0] & 0x7F) != 0x72)
        return (struct registers){0};
    for (size_t at = 8; at + 14 <= size; at += 2U + sense[at + 1]) {
        if (sense[at] == ATA_STATUS_RETURN)
            return (struct registers){sense[at + 13], sense[at + 5],
                                      (unsigned)sense[at + 9] << 8 | sense[at + 11]};
    }
    return (struct registers){0};
}

bool dp_decode_ata_standby(const uint8_t *sense, size_t size_bytes)
{
    enum { READY = 0x40, FAILED = 0x01, STANDBY_Z = 0x00, STANDBY_Y = 0x01 };
    const struct registers registers = returned_registers(sense, size_bytes);
    return (registers.status & (READY | FAILED)) == READY &&
           (registers.count == STANDBY_Z || registers.count == STANDBY_Y);
}

bool dp_decode_smart_status(const uint8_t *sense, size_t size_bytes, bool *failing)
{
    enum { SOUND = 0x4FC2, THRESHOLD_EXCEEDED = 0xF42C };
    const unsigned registers = returned_registers(sense, size_bytes).lba_mid_and_high;
    *failing = registers == THRESHOLD_EXCEEDED;
    return *failing || registers == SOUND;
}

bool dp_is_smart_sector(const uint8_t *bytes, size_t size_bytes)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < size_bytes; i++)
        sum = (uint8_t)(sum + bytes[i]);
    return size_bytes == DP_ATA_SECTOR_BYTES && sum == 0 &&
           !dp_is_filled_with(bytes, size_bytes, 0);
}

bool dp_decode_smart_attribute(const uint8_t *bytes, size_t size_bytes,
                               enum dp_smart_attribute attribute, uint64_t *value)
{
    enum { FIRST = 2, ENTRY_BYTES = 12, ENTRIES = 30, RAW = 5 };
    // Makers keep other figures in the bytes above the count.
    const uint32_t mask = attribute == DP_SMART_TEMPERATURE || attribute == DP_SMART_AIR_TEMPERATURE
                              ? 0xFF
                          : attribute == DP_SMART_HOURS ? 0xFFFFFF
                                                        : 0xFFFF;
    if (!dp_is_smart_sector(bytes, size_bytes))
        return false;
    for (size_t i = 0; i < ENTRIES; i++) {
        const uint8_t *entry = bytes + FIRST + i * ENTRY_BYTES;
        if (entry[0] == attribute) {
            *value = dp_get_le32(entry + RAW) & mask;
            return true;
        }
    }
    return false;
}

// False for an unused entry, and for a test that was aborted or is still running.
static bool decode_self_test(const uint8_t *entry, uint64_t blocks, struct dp_self_test *test)
{
    enum { FIRST_FAILURE = 3, READ_FAILURE = 7, LAST_FAILURE = 8, LONG = 2, LBA_LIMIT = 1 << 28 };
    const unsigned status = entry[1] >> 4;
    const uint32_t lba = dp_get_le32(entry + 5);
    const bool failed = status >= FIRST_FAILURE && status <= LAST_FAILURE;
    // The field is too short for a large disk, where it holds all ones or only the low bits.
    const bool has_lba =
        status == READ_FAILURE && lba < blocks && lba != LBA_LIMIT - 1 && blocks <= UINT32_MAX;
    *test = (struct dp_self_test){.result = failed ? DP_SELF_TEST_FAILED : DP_SELF_TEST_PASSED,
                                  .extended = (entry[0] & 0x7F) == LONG,
                                  .on_medium = status == READ_FAILURE,
                                  .has_lba = has_lba,
                                  .lba = has_lba ? lba : 0,
                                  .hours = dp_get_le16(entry + 2)};
    return failed || (status == 0 && entry[0] != 0);
}

struct dp_self_test dp_decode_ata_self_tests(const uint8_t *bytes, size_t size_bytes,
                                             uint64_t blocks)
{
    enum { FIRST = 2, ENTRY_BYTES = 24, ENTRIES = 21, NEWEST = 508 };
    if (!dp_is_smart_sector(bytes, size_bytes) || bytes[NEWEST] > ENTRIES)
        return (struct dp_self_test){.result = DP_SELF_TEST_UNKNOWN};
    struct dp_self_test summary = {.result = DP_SELF_TEST_NONE};
    for (size_t age = 0; bytes[NEWEST] != 0 && age < ENTRIES; age++) {
        const size_t index = (bytes[NEWEST] - 1U + ENTRIES - age) % ENTRIES;
        struct dp_self_test test;
        if (decode_self_test(bytes + FIRST + index * ENTRY_BYTES, blocks, &test) &&
            !dp_self_test_take(&summary, &test))
            break;
    }
    return summary;
}
