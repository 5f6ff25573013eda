// SPDX-License-Identifier: BSD-2-Clause
// The emulated drive as an ATA disk: IDENTIFY DEVICE and SMART.
#include <string.h>

#include "base/bytes.h"
#include "emu/commands.h"

enum { SECTOR_BYTES = 512 };

bool dp_emu_is_ata(const struct dp_emu_task *task)
{
    return dp_quirk_on(task->quirks, DP_QUIRK_ATA) ||
           dp_quirk_is(task->quirks, DP_QUIRK_LOCKED, DP_LOCKED_ATA);
}

// Each pair of characters is swapped.
static void put_text(uint8_t *field, size_t size_bytes, const char *text)
{
    const size_t length = strlen(text);
    for (size_t i = 0; i < size_bytes; i++)
        field[i ^ 1] = i < length ? (uint8_t)text[i] : ' ';
}

void dp_emu_ata_identify(const struct dp_emu_task *task, uint8_t *data)
{
    enum { SERIAL = 20, MODEL = 54, BLOCKS = 200, SECURITY = 256 };
    put_text(data + SERIAL, 20, task->drive->identity.serial);
    put_text(data + MODEL, 40, task->drive->identity.product);
    dp_put_le32(data + BLOCKS, (uint32_t)task->state.blocks);
    dp_put_le32(data + BLOCKS + 4, (uint32_t)(task->state.blocks >> 32));
    data[SECURITY] = dp_quirk_is(task->quirks, DP_QUIRK_LOCKED, DP_LOCKED_ATA) ? 0x07 : 0x01;
}

static void put_attributes(const struct dp_emu_task *task, uint8_t *sector)
{
    uint64_t pending = 0;
    for (size_t i = 0; i < task->quirks->count; i++)
        pending += task->quirks->items[i].id == DP_QUIRK_PENDING;
    const uint64_t attributes[][2] = {
        {5, task->state.grown_defects},
        {9, dp_quirk_value(task->quirks, DP_QUIRK_HOURS, DP_EMU_HOURS)},
        {194, dp_quirk_value(task->quirks, DP_QUIRK_TEMPERATURE, DP_EMU_CELSIUS)},
        {197, pending},
    };
    for (size_t i = 0; i < DP_COUNT(attributes); i++) {
        uint8_t *entry = sector + 2 + 12 * i;
        entry[0] = (uint8_t)attributes[i][0];
        entry[3] = entry[4] = 100;
        dp_put_le32(entry + 5, (uint32_t)attributes[i][1]);
    }
}

static void put_self_tests(const struct dp_emu_task *task, uint8_t *sector)
{
    enum { LONG_TEST = 0x02, READ_FAILURE = 0x70, NEWEST = 508 };
    if (!dp_quirk_on(task->quirks, DP_QUIRK_SELF_TEST_FAILED))
        return;
    sector[2] = LONG_TEST;
    sector[3] = READ_FAILURE;
    dp_put_le32(sector + 7, (uint32_t)dp_quirk_value(task->quirks, DP_QUIRK_SELF_TEST_FAILED, 0));
    sector[NEWEST] = 1;
}

static bool return_status(struct dp_emu_task *task)
{
    const bool failing = dp_quirk_on(task->quirks, DP_QUIRK_PREDICTED_FAILURE);
    struct dp_reply *reply = task->reply;
    const uint8_t registers[14] = {0x09,
                                   12,
                                   [5] = dp_quirk_on(task->quirks, DP_QUIRK_STANDBY) ? 0x00 : 0xFF,
                                   [9] = failing ? 0xF4 : 0x4F,
                                   [11] = failing ? 0x2C : 0xC2,
                                   [13] = 0x50};
    memcpy(reply->sense + 8, registers, sizeof registers);
    reply->sense[7] = sizeof registers;
    reply->status = DP_SCSI_CHECK_CONDITION;
    reply->sense_bytes = dp_emu_encode_sense(dp_emu_condition(DP_EMU_ATA_REGISTERS, DP_EMU_NO_LBA),
                                             true, reply->sense);
    return false;
}

bool dp_emu_ata_pass_through(struct dp_emu_task *task)
{
    enum { SMART = 0xB0, READ_DATA = 0xD0, READ_LOG = 0xD5, RETURN_STATUS = 0xDA, SELF_TESTS = 6 };
    enum { CHECK_POWER_MODE = 0xE5 };
    const uint8_t *cdb = task->cdb;
    uint8_t *sector = dp_emu_page(task);
    if (!dp_emu_is_ata(task))
        return dp_emu_refuse(task, DP_EMU_BAD_OPCODE);
    const uint8_t feature = cdb[14] == SMART && cdb[10] == 0x4F && cdb[12] == 0xC2 ? cdb[4] : 0;
    if (feature == RETURN_STATUS || cdb[14] == CHECK_POWER_MODE)
        return return_status(task);
    if (feature == READ_DATA)
        put_attributes(task, sector);
    else if (feature == READ_LOG && cdb[8] == SELF_TESTS)
        put_self_tests(task, sector);
    else
        return dp_emu_refuse(task, DP_EMU_ABORTED);
    sector[0] = 1; // the revision
    for (size_t i = 0; i + 1 < SECTOR_BYTES; i++)
        sector[SECTOR_BYTES - 1] = (uint8_t)(sector[SECTOR_BYTES - 1] - sector[i]);
    return dp_emu_send(task, SECTOR_BYTES, SECTOR_BYTES);
}
