// SPDX-License-Identifier: BSD-2-Clause
// The emulated drive's log pages and defect count.
#include "base/bytes.h"
#include "emu/commands.h"

enum { TRIP_CELSIUS = 60, SUBPAGE_FORMAT = 0x40 };

// Returns where the value goes. The page's length grows with it.
static uint8_t *add_parameter(uint8_t *page, uint16_t code, uint8_t size_bytes)
{
    const uint16_t used = dp_get_be16(page + 2);
    uint8_t *parameter = page + 4 + used;
    dp_put_be16(page + 2, (uint16_t)(used + 4 + size_bytes));
    dp_put_be16(parameter, code);
    parameter[2] = page[0] <= 0x06 ? 0x00 : 0x03; // a counter, or a binary list
    parameter[3] = size_bytes;
    return parameter + 4;
}

static void put_error_counters(struct dp_emu_task *task, unsigned first_counter, uint8_t *page)
{
    const uint64_t corrected = dp_emu_count(task, first_counter + DP_PAGE_CORRECTED, 0);
    const uint64_t values[] = {0,
                               corrected,
                               corrected,
                               corrected,
                               corrected,
                               dp_emu_count(task, first_counter + DP_PAGE_BYTES, 0),
                               dp_emu_count(task, first_counter + DP_PAGE_UNCORRECTED, 0)};
    for (size_t i = 0; i < DP_COUNT(values); i++)
        dp_put_be64(add_parameter(page, (uint16_t)i, 8), values[i]);
}

static void write_errors(struct dp_emu_task *task, uint8_t *page)
{
    put_error_counters(task, DP_COUNTER_WRITE_PAGE, page);
}

static void read_errors(struct dp_emu_task *task, uint8_t *page)
{
    put_error_counters(task, DP_COUNTER_READ_PAGE, page);
}

static void verify_errors(struct dp_emu_task *task, uint8_t *page)
{
    put_error_counters(task, DP_COUNTER_VERIFY_PAGE, page);
}

static void other_errors(struct dp_emu_task *task, uint8_t *page)
{
    dp_put_be64(add_parameter(page, 0, 8), dp_emu_count(task, DP_COUNTER_OTHER_ERRORS, 0));
}

static uint8_t celsius(const struct dp_emu_task *task)
{
    return (uint8_t)dp_quirk_value(task->quirks, DP_QUIRK_TEMPERATURE, DP_EMU_CELSIUS);
}

static void temperature(struct dp_emu_task *task, uint8_t *page)
{
    add_parameter(page, 0, 2)[1] = celsius(task);
    add_parameter(page, 1, 2)[1] = TRIP_CELSIUS;
}

static void endurance(struct dp_emu_task *task, uint8_t *page)
{
    add_parameter(page, 1, 4)[3] = (uint8_t)dp_quirk_value(task->quirks, DP_QUIRK_WEAR, 0);
}

static uint64_t hours(const struct dp_emu_task *task)
{
    return dp_quirk_value(task->quirks, DP_QUIRK_HOURS, DP_EMU_HOURS);
}

// Twenty entries, of which only the first is used.
static void self_tests(struct dp_emu_task *task, uint8_t *page)
{
    enum { LONG_TEST_FAILED = 0x47 };
    uint8_t *newest = add_parameter(page, 1, 16);
    newest[0] = LONG_TEST_FAILED;
    dp_put_be16(newest + 2, (uint16_t)DP_MIN(hours(task), UINT16_MAX));
    dp_put_be64(newest + 4, dp_quirk_value(task->quirks, DP_QUIRK_SELF_TEST_FAILED, 0));
    dp_put_be24(newest + 12, DP_EMU_READ_ERROR);
    for (uint16_t code = 2; code <= 20; code++)
        add_parameter(page, code, 16);
}

static void background_scan(struct dp_emu_task *task, uint8_t *page)
{
    enum { NOT_REASSIGNED = 0x100000 };
    const uint32_t minutes = (uint32_t)DP_MIN(60 * hours(task), UINT32_MAX);
    uint16_t code = 0;
    dp_put_be32(add_parameter(page, code, 12), minutes);
    for (size_t i = 0; i < task->quirks->count; i++) {
        if (task->quirks->items[i].id != DP_QUIRK_SCAN_FOUND)
            continue;
        uint8_t *result = add_parameter(page, ++code, 20);
        dp_put_be32(result, minutes);
        dp_put_be24(result + 4, NOT_REASSIGNED | (uint32_t)DP_EMU_READ_ERROR);
        dp_put_be64(result + 12, task->quirks->items[i].value);
    }
}

static void pending_defects(struct dp_emu_task *task, uint8_t *page)
{
    uint16_t code = 0;
    uint8_t *count = add_parameter(page, code, 4);
    for (size_t i = 0; i < task->quirks->count; i++) {
        if (task->quirks->items[i].id == DP_QUIRK_PENDING)
            dp_put_be64(add_parameter(page, ++code, 12) + 4, task->quirks->items[i].value);
    }
    dp_put_be32(count, code);
}

// One port with one phy, on an adapter at 12 Gb/s.
static void sas_port(struct dp_emu_task *task, uint8_t *page)
{
    enum { PHY_BYTES = 52 };
    const uint64_t errors = dp_emu_count(task, DP_COUNTER_LINK_ERRORS, 0);
    uint8_t *port = add_parameter(page, 1, 4 + PHY_BYTES);
    uint8_t *phy = port + 4;
    port[0] = 6;
    port[3] = 1;
    phy[3] = PHY_BYTES - 4;
    phy[4] = 0x10;
    phy[5] = 0x0B;
    phy[6] = 0x0E;
    dp_put_be64(phy + 8, task->drive->identity.wwn + 1);
    dp_put_be64(phy + 16, 0x5000000000000100);
    dp_put_be32(phy + 32, (uint32_t)DP_MIN(errors, UINT32_MAX));
    dp_put_be32(phy + 36, (uint32_t)DP_MIN(errors, UINT32_MAX));
}

static void exceptions(struct dp_emu_task *task, uint8_t *page)
{
    uint8_t *value = add_parameter(page, 0, 4);
    if (dp_quirk_on(task->quirks, DP_QUIRK_PREDICTED_FAILURE))
        dp_put_be16(value, DP_EMU_FAILURE_PREDICTED);
    value[2] = celsius(task);
}

static const struct {
    uint8_t code, subpage;
    void (*fill)(struct dp_emu_task *task, uint8_t *page);
} log_pages[] = {
    {0x02, 0, write_errors}, {0x03, 0, read_errors},     {0x05, 0, verify_errors},
    {0x06, 0, other_errors}, {0x0D, 0, temperature},     {0x10, 0, self_tests},
    {0x11, 0, endurance},    {0x15, 0, background_scan}, {0x15, 1, pending_defects},
    {0x18, 0, sas_port},     {0x2F, 0, exceptions},
};

static bool has_page(const struct dp_emu_task *task, size_t index)
{
    enum { SOLID_STATE = 1 };
    if (log_pages[index].fill == endurance)
        return dp_quirk_on(task->quirks, DP_QUIRK_WEAR) ||
               dp_quirk_is(task->quirks, DP_QUIRK_RPM, SOLID_STATE);
    if (log_pages[index].fill == self_tests)
        return dp_quirk_on(task->quirks, DP_QUIRK_SELF_TEST_FAILED);
    if (log_pages[index].fill == pending_defects)
        return dp_quirk_on(task->quirks, DP_QUIRK_PENDING) && !dp_emu_is_ata(task);
    return log_pages[index].fill != sas_port || !dp_emu_is_ata(task);
}

static void list_pages(const struct dp_emu_task *task, bool with_subpages, uint8_t *page)
{
    page[3] = with_subpages ? 2 : 1;
    for (size_t i = 0; i < DP_COUNT(log_pages); i++) {
        if (!has_page(task, i) || (log_pages[i].subpage != 0 && !with_subpages))
            continue;
        page[4 + page[3]++] = log_pages[i].code;
        if (with_subpages)
            page[4 + page[3]++] = log_pages[i].subpage;
    }
}

bool dp_emu_log_sense(struct dp_emu_task *task)
{
    uint8_t *page = dp_emu_page(task);
    const uint8_t code = task->cdb[2] & 0x3F;
    const uint8_t subpage = page[1] = task->cdb[3];
    page[0] = subpage != 0 ? code | SUBPAGE_FORMAT : code;
    if (code == 0 && (subpage == 0 || subpage == 0xFF))
        list_pages(task, subpage != 0, page);
    for (size_t i = 0; i < DP_COUNT(log_pages); i++) {
        if (code == log_pages[i].code && subpage == log_pages[i].subpage && has_page(task, i))
            log_pages[i].fill(task, page);
    }
    const size_t size = dp_get_be16(page + 2);
    if (size == 0)
        return dp_emu_refuse(task, DP_EMU_BAD_CDB);
    return dp_emu_send(task, 4 + size, dp_get_be16(task->cdb + 7));
}

// Only the header is sent: the drive keeps the number of its defects, and not their places.
bool dp_emu_read_defects(struct dp_emu_task *task)
{
    enum { GROWN_LIST = 0x08, FORMAT = 0x07 };
    const bool is_long = task->cdb[0] == 0xB7;
    const uint8_t asked = task->cdb[is_long ? 1 : 2] & 0x1F;
    const uint32_t entry_bytes = (asked & FORMAT) == 0 ? 4 : 8;
    const uint32_t size = (asked & GROWN_LIST) ? task->state.grown_defects * entry_bytes : 0;
    uint8_t *page = dp_emu_page(task);
    page[1] = asked;
    if (is_long) {
        dp_put_be32(page + 4, size);
        return dp_emu_send(task, 8, dp_get_be32(task->cdb + 6));
    }
    dp_put_be16(page + 2, (uint16_t)DP_MIN(size, 0xFFF8));
    return dp_emu_send(task, 4, dp_get_be16(task->cdb + 7));
}
