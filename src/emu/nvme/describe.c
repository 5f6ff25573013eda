// SPDX-License-Identifier: BSD-2-Clause
// Identify and Get Log Page on the emulated NVMe controller.
#include "base/bytes.h"
#include "emu/commands.h"
#include "emu/nvme/nvme.h"

enum { IDENTIFY_BYTES = 4096, ZERO_CELSIUS = 273, LARGEST_EXPONENT = 8 };

static void put_padded(uint8_t *field, size_t size_bytes, const char *text)
{
    memset(field, ' ', size_bytes);
    for (size_t i = 0; i < size_bytes && text[i] != '\0'; i++)
        field[i] = (uint8_t)text[i];
}

uint8_t dp_emu_transfer_exponent(const struct dp_emu_task *task)
{
    const uint64_t limit_bytes = dp_quirk_value(task->quirks, DP_QUIRK_MAX_TRANSFER, UINT32_MAX) *
                                 task->state.format.block_bytes;
    uint8_t exponent = LARGEST_EXPONENT;
    while (exponent > 1 && 4096ULL << exponent > limit_bytes &&
           2048ULL << exponent >= dp_pi_wire_bytes(&task->state.format))
        exponent--;
    return exponent;
}

static uint8_t offers(const struct dp_emu_task *task, uint8_t opcode, uint8_t bit)
{
    return dp_quirk_is(task->quirks, DP_QUIRK_REJECT, opcode) ? 0 : bit;
}

static void describe_controller(const struct dp_emu_task *task, uint8_t *page)
{
    const bool shares = dp_quirk_on(task->quirks, DP_QUIRK_FORMAT_ALL);
    put_padded(page + 4, 20, task->drive->identity.serial);
    put_padded(page + 24, 40, task->drive->identity.product);
    put_padded(page + 64, 8, DP_EMU_FIRMWARE);
    page[77] = dp_emu_transfer_exponent(task);
    dp_put_le32(page + 80, 0x20000);
    page[97] = 0x80;                             // extended LBA formats
    page[256] = offers(task, 0x80, 0x02) | 0x10; // Format NVM, self-tests
    dp_put_le16(page + 268, ZERO_CELSIUS + 65);
    page[516] = shares ? 2 : 1;
    // Compare, Write Uncorrectable, reservations, Verify.
    page[520] =
        offers(task, 0x05, 0x01) | offers(task, 0x04, 0x02) | 0x20 | offers(task, 0x0C, 0x80);
    page[524] = shares;
    page[525] = 1; // a volatile write cache
}

static void describe_namespace(const struct dp_emu_task *task, uint8_t *page)
{
    const struct dp_emu_state *state = &task->state;
    const uint32_t progress = dp_emu_format_progress(state);
    const uint8_t types = dp_quirk_types(task->quirks) >> 1;
    for (size_t at = 0; at <= 16; at += 8)
        dp_put_le64(page + at, state->blocks);
    page[24] = 0x04; // reads of deallocated blocks can be made to fail
    if (task->drive->identity.thin && !dp_quirk_on(task->quirks, DP_QUIRK_DULBE))
        page[24] |= 0x01;
    page[26] =
        (uint8_t)(state->lba_format % 16 | state->interleaved << 4 | state->lba_format / 16 << 5);
    page[27] = 0x03; // metadata interleaved or apart
    page[28] = types != 0 ? types | 0x18 : 0;
    page[29] = (uint8_t)(state->format.type | state->format.tuple_first << 3);
    page[31] = 0x7E; // every type of reservation
    page[32] =
        (uint8_t)(0x80 | (progress != DP_EMU_NO_PROGRESS ? 100 - progress * 100 / 65536 : 0));
    page[33] = 0x01; // deallocated blocks are zeros
    page[99] = dp_quirk_on(task->quirks, DP_QUIRK_WRITE_PROTECT);
    dp_put_be64(page + 120, task->drive->identity.wwn);
    struct dp_pi_format format;
    for (size_t i = 0; dp_emu_lba_format(&task->drive->identity, i, 0, &format); i++) {
        page[25] = (uint8_t)i;
        dp_put_le16(page + 128 + 4 * i, format.spare_bytes);
        page[130 + 4 * i] = (uint8_t)__builtin_ctz(format.block_bytes);
    }
}

static void describe_guards(const struct dp_emu_task *task, uint8_t *page)
{
    struct dp_pi_format format;
    for (size_t i = 0; dp_emu_lba_format(&task->drive->identity, i, 0, &format); i++)
        dp_put_le32(page + 12 + 4 * i, dp_pi_guard_bits(&format) / 32 << 7 | format.storage_bits);
}

static void describe_names(const struct dp_emu_task *task, uint8_t *page)
{
    enum { EUI64 = 1, COMMAND_SET = 4, ZONED = 2 };
    page[0] = EUI64;
    page[1] = 8;
    dp_put_be64(page + 4, task->drive->identity.wwn);
    page[12] = COMMAND_SET;
    page[13] = 1;
    page[16] = dp_quirk_on(task->quirks, DP_QUIRK_ZONED) ? ZONED : 0;
}

enum dp_emu_status dp_emu_nvme_identify(struct dp_emu_queue *queue)
{
    enum { NAMESPACE, CONTROLLER, LIST, NAMES, GUARDS = 5, LIMITS };
    const struct dp_emu_task *task = queue->task;
    const uint32_t nsid = queue->request->dwords[1];
    const uint8_t subject = queue->request->dwords[10] & 0xFF;
    uint8_t *page = dp_emu_nvme_page(queue);
    if ((subject == NAMESPACE || subject == NAMES || subject == GUARDS) && nsid != DP_EMU_NSID)
        return DP_EMU_INVALID_NAMESPACE;
    if (subject == NAMESPACE) {
        describe_namespace(task, page);
    } else if (subject == CONTROLLER) {
        describe_controller(task, page);
    } else if (subject == LIST) {
        const uint64_t last = dp_quirk_on(task->quirks, DP_QUIRK_FORMAT_ALL) ? 2 : 1;
        for (uint64_t next = nsid + 1ULL; next <= last; next++, page += 4)
            dp_put_le32(page, (uint32_t)next);
    } else if (subject == NAMES) {
        describe_names(task, page);
    } else if (subject == GUARDS) {
        describe_guards(task, page);
    } else if (subject != LIMITS) {
        return DP_EMU_INVALID_FIELD;
    }
    return dp_emu_nvme_send(queue, IDENTIFY_BYTES);
}

static void describe_health(struct dp_emu_task *task, uint8_t *page)
{
    const struct dp_quirks *quirks = task->quirks;
    const bool no_spares = dp_quirk_on(quirks, DP_QUIRK_NO_SPARES);
    page[0] = (uint8_t)(dp_quirk_value(quirks, DP_QUIRK_CRITICAL_WARNING, 0) | no_spares |
                        (dp_quirk_on(quirks, DP_QUIRK_PREDICTED_FAILURE) ? 0x04U : 0));
    dp_put_le16(page + 1,
                (uint16_t)(ZERO_CELSIUS + dp_quirk_value(quirks, DP_QUIRK_TEMPERATURE, 35)));
    page[3] = no_spares ? 0 : 100;
    page[4] = 10;
    page[5] = (uint8_t)dp_quirk_value(quirks, DP_QUIRK_WEAR, 0);
    dp_put_le64(page + 128, dp_quirk_value(quirks, DP_QUIRK_HOURS, 1000));
    dp_put_le64(page + 160, task->state.grown_defects +
                                dp_emu_count(task, DP_COUNTER_READ_PAGE + DP_PAGE_UNCORRECTED, 0));
    dp_put_le64(page + 176, dp_emu_count(task, DP_COUNTER_LOGGED_ERRORS, 0));
}

static void describe_newest_error(struct dp_emu_task *task, uint8_t *page)
{
    dp_put_le64(page, dp_emu_count(task, DP_COUNTER_LOGGED_ERRORS, 0));
    dp_put_le16(page + 12, (uint16_t)(dp_emu_count(task, DP_COUNTER_LAST_STATUS, 0) << 1));
    dp_put_le64(page + 16, dp_emu_count(task, DP_COUNTER_LAST_LBA, 0));
    dp_put_le32(page + 24, DP_EMU_NSID);
}

static void describe_self_tests(const struct dp_emu_task *task, uint8_t *page)
{
    uint8_t *newest = page + 4;
    for (size_t i = 0; i < 20; i++)
        newest[28 * i] = 0x0F;
    if (!dp_quirk_on(task->quirks, DP_QUIRK_SELF_TEST_FAILED))
        return;
    newest[0] = 0x27; // an extended test, in which a segment failed
    newest[1] = 7;
    newest[2] = 0x0F; // with a namespace, an LBA and a status
    dp_put_le64(newest + 4, dp_quirk_value(task->quirks, DP_QUIRK_HOURS, 1000));
    dp_put_le32(newest + 12, DP_EMU_NSID);
    dp_put_le64(newest + 16, dp_quirk_value(task->quirks, DP_QUIRK_SELF_TEST_FAILED, 0));
    dp_put_be16(newest + 24, DP_EMU_UNRECOVERED_READ);
}

enum dp_emu_status dp_emu_nvme_get_log(struct dp_emu_queue *queue)
{
    enum { ERRORS = 1, HEALTH = 2, FIRMWARE = 3, SELF_TESTS = 6 };
    const uint32_t *dwords = queue->request->dwords;
    const uint8_t log = dwords[10] & 0xFF;
    uint8_t *page = dp_emu_nvme_page(queue);
    if (log == ERRORS)
        describe_newest_error(queue->task, page);
    else if (log == HEALTH)
        describe_health(queue->task, page);
    else if (log == FIRMWARE)
        put_padded(page + 8, 8, DP_EMU_FIRMWARE);
    else if (log == SELF_TESTS)
        describe_self_tests(queue->task, page);
    else
        return DP_EMU_INVALID_LOG_PAGE;
    return dp_emu_nvme_send(queue, 4 * ((dwords[10] >> 16) + 1ULL));
}
