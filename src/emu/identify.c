// SPDX-License-Identifier: BSD-2-Clause
// What the emulated drive says that it is.
#include <string.h>

#include "base/bytes.h"
#include "emu/commands.h"

enum { TYPE_DISK = 0x00, TYPE_ENCLOSURE = 0x0D, TYPE_ZONED = 0x14 };
enum { DEFAULT_RPM = 7200, MAX_UNMAP_DESCRIPTORS = 255 };

// Stands for the host that holds the reservation.
#define OTHER_HOST_KEY 0x0123456789ABCDEFULL

static uint8_t device_type(const struct dp_emu_task *task)
{
    if (dp_quirk_on(task->quirks, DP_QUIRK_ENCLOSURE))
        return TYPE_ENCLOSURE;
    return dp_quirk_is(task->quirks, DP_QUIRK_ZONED, DP_ZONED_MANAGED) ? TYPE_ZONED : TYPE_DISK;
}

static bool offers_pi(const struct dp_emu_task *task)
{
    return dp_quirk_types(task->quirks) > 1 && device_type(task) != TYPE_ENCLOSURE;
}

// GRD_CHK, APP_CHK and REF_CHK.
static uint8_t check_bits(const struct dp_emu_task *task)
{
    return offers_pi(task) && !dp_quirk_on(task->quirks, DP_QUIRK_NO_CHECKS) ? 0x07 : 0;
}

static void put_padded(uint8_t *field, size_t size_bytes, const char *text)
{
    memset(field, ' ', size_bytes);
    memcpy(field, text, strnlen(text, size_bytes));
}

static size_t standard_data(const struct dp_emu_task *task, uint8_t *page)
{
    enum { SIZE = 96, SPC_4 = 0x0460, SBC_3 = 0x04C0 };
    page[2] = dp_quirk_on(task->quirks, DP_QUIRK_SCSI_2) ? 2 : 6;
    page[3] = dp_quirk_on(task->quirks, DP_QUIRK_INQUIRY_FORMAT_0) ? 0x00 : 0x12;
    page[4] = SIZE - 5;
    page[5] = offers_pi(task);
    page[7] = 0x02; // CMDQUE
    put_padded(page + 8, 8, task->drive->identity.vendor);
    put_padded(page + 16, 16, task->drive->identity.product);
    put_padded(page + 32, 4, task->drive->is_image ? "" : DP_EMU_FIRMWARE);
    dp_put_be16(page + 58, SPC_4);
    dp_put_be16(page + 60, SBC_3);
    return SIZE;
}

// Each fills a VPD page from byte 4 on and returns its whole length, or 0 if the drive lacks it.

static size_t serial_page(const struct dp_emu_task *task, uint8_t *page)
{
    const size_t size = strlen(task->drive->identity.serial);
    put_padded(page + 4, size, task->drive->identity.serial);
    return size != 0 ? 4 + size : 0;
}

// The logical unit's name, then the SAS port's address and number.
static size_t identification_page(const struct dp_emu_task *task, uint8_t *page)
{
    const uint64_t wwn = task->drive->identity.wwn;
    dp_put_be32(page + 4, 0x01030008);
    dp_put_be64(page + 8, wwn);
    dp_put_be32(page + 16, 0x61930008);
    dp_put_be64(page + 20, wwn + 1);
    dp_put_be32(page + 28, 0x61940004);
    dp_put_be32(page + 32, 1);
    return wwn != 0 ? 36 : 0;
}

static size_t extended_page(const struct dp_emu_task *task, uint8_t *page)
{
    if (offers_pi(task)) {
        page[4] = (uint8_t)(dp_quirk_value(task->quirks, DP_QUIRK_TYPES, DP_TYPES_ALL) << 3 |
                            check_bits(task));
        page[7] = 0x10; // P_I_I_SUP
    }
    page[5] = 0x01;                             // SIMPSUP
    page[6] = task->drive->is_image ? 0 : 0x08; // WU_SUP
    page[13] = DP_MAX_SENSE_BYTES;
    return 64;
}

static size_t ata_page(const struct dp_emu_task *task, uint8_t *page)
{
    if (!dp_emu_is_ata(task))
        return 0;
    put_padded(page + 8, 8, "DPSCAN");
    put_padded(page + 16, 16, "SAT layer");
    put_padded(page + 32, 4, "0001");
    page[56] = 0xEC; // IDENTIFY DEVICE
    dp_emu_ata_identify(task, page + 60);
    return 572;
}

static size_t limits_page(const struct dp_emu_task *task, uint8_t *page)
{
    const uint16_t physical_blocks = (uint16_t)(1U << dp_emu_physical_exponent(task));
    dp_put_be16(page + 6, physical_blocks);
    dp_put_be32(page + 8, (uint32_t)dp_quirk_value(task->quirks, DP_QUIRK_MAX_TRANSFER, 0));
    if (task->drive->identity.thin) {
        dp_put_be32(page + 20, UINT32_MAX);
        dp_put_be32(page + 24, MAX_UNMAP_DESCRIPTORS);
        dp_put_be32(page + 28, physical_blocks);
    }
    return 64;
}

static size_t characteristics_page(const struct dp_emu_task *task, uint8_t *page)
{
    dp_put_be16(page + 4, (uint16_t)dp_quirk_value(task->quirks, DP_QUIRK_RPM, DEFAULT_RPM));
    page[8] = 0x08; // RBWZ
    if (dp_quirk_is(task->quirks, DP_QUIRK_ZONED, DP_ZONED_AWARE))
        page[8] |= 0x10;
    return task->drive->is_image ? 0 : 64;
}

static size_t provisioning_page(const struct dp_emu_task *task, uint8_t *page)
{
    if (task->drive->identity.thin) {
        page[5] = 0x84; // LBPU and LBPRZ
        page[6] = 0x02; // thin
    }
    return 8;
}

static size_t block_sizes_page(const struct dp_emu_task *task, uint8_t *page)
{
    if (!dp_quirk_is(task->quirks, DP_QUIRK_TYPES, DP_TYPES_BY_SIZE) &&
        !dp_quirk_on(task->quirks, DP_QUIRK_BLOCK_SIZES))
        return 0;
    size_t size = 4;
    for (const uint32_t *block_bytes = dp_emu_block_sizes(task); *block_bytes != 0;
         block_bytes++, size += 8) {
        dp_put_be32(page + size, *block_bytes);
        page[size + 4] = 0x40 | check_bits(task);
        page[size + 5] = dp_quirk_types(task->quirks);
    }
    return size;
}

static size_t positioning_ranges_page(const struct dp_emu_task *task, uint8_t *page)
{
    size_t size = 64;
    if (dp_emu_actuator(task, 1).count == 0)
        return 0;
    for (uint8_t number = 0; dp_emu_actuator(task, number).count > 0; number++, size += 32) {
        page[size] = number;
        dp_put_be64(page + size + 8, dp_emu_actuator(task, number).lba);
        dp_put_be64(page + size + 16, dp_emu_actuator(task, number).count);
    }
    return size;
}

static const struct {
    uint8_t code;
    size_t (*fill)(const struct dp_emu_task *task, uint8_t *page);
} vpd_pages[] = {
    {0x80, serial_page},       {0x83, identification_page}, {0x86, extended_page},
    {0x89, ata_page},          {0xB0, limits_page},         {0xB1, characteristics_page},
    {0xB2, provisioning_page}, {0xB4, block_sizes_page},    {0xB9, positioning_ranges_page},
};

static size_t supported_page(const struct dp_emu_task *task, uint8_t *page)
{
    size_t size = 5;
    for (size_t i = 0; i < DP_COUNT(vpd_pages); i++) {
        uint8_t unused[572] = {0};
        if (vpd_pages[i].fill(task, unused) != 0)
            page[size++] = vpd_pages[i].code;
    }
    return size;
}

static size_t vpd_page(const struct dp_emu_task *task, uint8_t code, uint8_t *page)
{
    size_t size = code == 0 ? supported_page(task, page) : 0;
    for (size_t i = 0; i < DP_COUNT(vpd_pages); i++) {
        if (vpd_pages[i].code == code)
            size = vpd_pages[i].fill(task, page);
    }
    page[1] = code;
    dp_put_be16(page + 2, (uint16_t)(size - 4));
    return dp_quirk_on(task->quirks, DP_QUIRK_NO_VPD) ? 0 : size;
}

bool dp_emu_inquiry(struct dp_emu_task *task)
{
    const uint8_t *cdb = task->cdb;
    uint8_t *page = dp_emu_page(task);
    const bool vital = cdb[1] & 1;
    const size_t size = vital ? vpd_page(task, cdb[2], page) : standard_data(task, page);
    if (size == 0 || (!vital && cdb[2] != 0))
        return dp_emu_refuse(task, DP_EMU_BAD_CDB);
    page[0] = device_type(task);
    return dp_emu_send(task, size, dp_get_be16(cdb + 3));
}

uint8_t dp_emu_physical_exponent(const struct dp_emu_task *task)
{
    const uint32_t blocks = task->drive->identity.physical_block_bytes /
                            dp_emu_nominal_bytes(task->state.format.block_bytes);
    const int exponent = __builtin_ctz(dp_emu_nominal_bytes(blocks));
    return (uint8_t)DP_MIN(exponent, 12);
}

static uint64_t last_lba(const struct dp_emu_task *task)
{
    return task->drive->first_lba + task->state.blocks - 1;
}

bool dp_emu_read_capacity_10(struct dp_emu_task *task)
{
    uint8_t *page = dp_emu_page(task);
    dp_put_be32(page, (uint32_t)DP_MIN(last_lba(task), UINT32_MAX));
    dp_put_be32(page + 4, task->state.format.block_bytes);
    if (dp_quirk_is(task->quirks, DP_QUIRK_CAPACITY, DP_CAPACITY_ZEROS))
        memset(page, 0, 8);
    return dp_emu_send(task, 8, 8);
}

bool dp_emu_read_capacity_16(struct dp_emu_task *task)
{
    const struct dp_pi_format *format = &task->state.format;
    const int type = (task->state.flags & DP_EMU_BAD_P_TYPE) ? 7 : format->type;
    uint8_t *page = dp_emu_page(task);
    dp_put_be64(page, last_lba(task));
    dp_put_be32(page + 8, format->block_bytes);
    page[12] = (uint8_t)(type != 0 ? (type - 1) << 1 | 1 : 0);
    page[13] = (uint8_t)(format->interval_exponent << 4 | dp_emu_physical_exponent(task));
    page[14] = task->drive->identity.thin ? 0xC0 : 0; // LBPME and LBPRZ
    if (dp_quirk_is(task->quirks, DP_QUIRK_CAPACITY, DP_CAPACITY_ZEROS))
        memset(page, 0, 32);
    const bool is_short = dp_quirk_is(task->quirks, DP_QUIRK_CAPACITY, DP_CAPACITY_SHORT);
    return dp_emu_send(task, is_short ? 12 : 32, dp_get_be32(task->cdb + 10));
}

bool dp_emu_report_luns(struct dp_emu_task *task)
{
    dp_put_be32(dp_emu_page(task), 8);
    return dp_emu_send(task, 16, dp_get_be32(task->cdb + 6));
}

bool dp_emu_reserve_in(struct dp_emu_task *task)
{
    enum { READ_KEYS, READ_RESERVATION, WRITE_EXCLUSIVE = 1, EXCLUSIVE_ACCESS = 3 };
    const uint8_t action = task->cdb[1] & 0x1F;
    uint8_t *page = dp_emu_page(task);
    if (action > READ_RESERVATION)
        return dp_emu_refuse(task, DP_EMU_BAD_CDB);
    if (dp_quirk_on(task->quirks, DP_QUIRK_RESERVED)) {
        dp_put_be32(page, 1);
        page[7] = action == READ_KEYS ? 8 : 16;
        dp_put_be64(page + 8, OTHER_HOST_KEY);
        page[21] = dp_quirk_is(task->quirks, DP_QUIRK_RESERVED, DP_RESERVED_ALL) ? EXCLUSIVE_ACCESS
                                                                                 : WRITE_EXCLUSIVE;
    }
    return dp_emu_send(task, 8U + page[7], dp_get_be16(task->cdb + 7));
}
