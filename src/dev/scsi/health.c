// SPDX-License-Identifier: BSD-2-Clause
// Reading a drive's health from its log pages.
#include "dev/scsi/scsi.h"
#include "scsi/log.h"

// Some bridges lock up on an allocation length that does not fit in a byte.
enum { SHORT_PAGE_BYTES = 252, LONG_PAGE_BYTES = 4096 };
enum { TOTAL_CORRECTED = 3, TOTAL_UNCORRECTED = 6 };
enum { NO_TEMPERATURE = 0xFF, ASC_FAILURE_PREDICTED = 0x5D, ASCQ_ONLY_A_TEST = 0xFF };

// The first source that has a meter wins.
static const struct source {
    enum dp_log_page page;
    struct dp_log_field field;
    enum dp_meter meter;
} sources[] = {
    {DP_LOG_WRITE_ERRORS, {TOTAL_CORRECTED, 0, 0}, DP_METER_WRITE_CORRECTED},
    {DP_LOG_WRITE_ERRORS, {TOTAL_UNCORRECTED, 0, 0}, DP_METER_WRITE_UNCORRECTED},
    {DP_LOG_READ_ERRORS, {TOTAL_CORRECTED, 0, 0}, DP_METER_READ_CORRECTED},
    {DP_LOG_READ_ERRORS, {TOTAL_UNCORRECTED, 0, 0}, DP_METER_READ_UNCORRECTED},
    {DP_LOG_VERIFY_ERRORS, {TOTAL_CORRECTED, 0, 0}, DP_METER_VERIFY_CORRECTED},
    {DP_LOG_VERIFY_ERRORS, {TOTAL_UNCORRECTED, 0, 0}, DP_METER_VERIFY_UNCORRECTED},
    {DP_LOG_OTHER_ERRORS, {0, 0, 0}, DP_METER_NON_MEDIUM},
    {DP_LOG_TEMPERATURE, {0, 1, 1}, DP_METER_TEMPERATURE},
    {DP_LOG_TEMPERATURE, {1, 1, 1}, DP_METER_TRIP_TEMPERATURE},
    {DP_LOG_SOLID_STATE, {1, 3, 1}, DP_METER_WEAR},
    {DP_LOG_BACKGROUND_SCAN, {0, 0, 4}, DP_METER_HOURS},
    {DP_LOG_EXCEPTIONS, {0, 2, 1}, DP_METER_TEMPERATURE},
};

static void take_meter(const struct source *source, const uint8_t *page, size_t size_bytes,
                       struct dp_health *health)
{
    struct dp_reading *reading = &health->meters[source->meter];
    uint64_t value = 0;
    if (reading->known || !dp_log_number(page, size_bytes, source->field, &value))
        return;
    // Drives without a sensor say 0 as well as FFh.
    if (source->meter <= DP_METER_TRIP_TEMPERATURE && (value == NO_TEMPERATURE || value == 0))
        return;
    const uint64_t minutes_an_hour = 60;
    *reading = (struct dp_reading){true, source->meter == DP_METER_HOURS ? value / minutes_an_hour
                                                                         : value};
}

static void take_exception(const uint8_t *page, size_t size_bytes, struct dp_health *health)
{
    uint64_t code = 0;
    health->prediction_known =
        dp_log_number(page, size_bytes, (struct dp_log_field){0, 0, 2}, &code);
    const struct dp_sense_code exception = {.asc = (uint8_t)(code >> 8), .ascq = (uint8_t)code};
    if (exception.asc != 0)
        health->exception = dp_native_of_sense(exception);
    health->failure_predicted =
        exception.asc == ASC_FAILURE_PREDICTED && exception.ascq != ASCQ_ONLY_A_TEST;
}

static void take_phys(const uint8_t *page, size_t size_bytes, struct dp_health *health)
{
    health->phy_count = dp_log_phys(page, size_bytes, health->phys, DP_MAX_PHYS);
    for (size_t i = 0; i < health->phy_count; i++) {
        for (size_t kind = 0; kind < DP_PHY_ERRORS; kind++) {
            struct dp_reading *sum = &health->meters[DP_FIRST_LINK_METER + kind];
            *sum = (struct dp_reading){true, sum->value + health->phys[i].errors[kind]};
        }
    }
}

// False once the drive has stopped answering.
static bool read_page(struct dp_channel *channel, enum dp_log_page code, struct dp_health *health)
{
    uint8_t page[LONG_PAGE_BYTES];
    struct dp_outcome outcome;
    size_t size = dp_scsi_fetch(channel, dp_cdb_log_sense(code, page, SHORT_PAGE_BYTES), &outcome);
    if (code == DP_LOG_PORTS && dp_log_page_bytes(code, page, size) > SHORT_PAGE_BYTES)
        size = dp_scsi_fetch(channel, dp_cdb_log_sense(code, page, sizeof page), &outcome);
    if (dp_log_page_bytes(code, page, size) == 0)
        return !dp_outcome_is_silence(&outcome);
    for (size_t i = 0; i < DP_COUNT(sources); i++) {
        if (sources[i].page == code)
            take_meter(&sources[i], page, size, health);
    }
    if (code == DP_LOG_EXCEPTIONS)
        take_exception(page, size, health);
    if (code == DP_LOG_PORTS)
        take_phys(page, size, health);
    return true;
}

static bool read_pages(struct dp_channel *channel, struct dp_health *health)
{
    static const enum dp_log_page wanted[] = {
        DP_LOG_WRITE_ERRORS,    DP_LOG_READ_ERRORS, DP_LOG_VERIFY_ERRORS,
        DP_LOG_OTHER_ERRORS,    DP_LOG_TEMPERATURE, DP_LOG_SOLID_STATE,
        DP_LOG_BACKGROUND_SCAN, DP_LOG_PORTS,       DP_LOG_EXCEPTIONS};
    uint8_t supported[SHORT_PAGE_BYTES];
    struct dp_outcome outcome;
    const size_t size = dp_scsi_fetch(
        channel, dp_cdb_log_sense(DP_LOG_SUPPORTED, supported, sizeof supported), &outcome);
    for (size_t i = 0; i < DP_COUNT(wanted); i++) {
        if (dp_log_lists(supported, size, wanted[i]) && !read_page(channel, wanted[i], health))
            return false;
    }
    return !dp_outcome_is_silence(&outcome);
}

static void read_defects(struct dp_channel *channel, struct dp_reading *defects)
{
    uint8_t header[8];
    struct dp_outcome outcome;
    size_t size = dp_scsi_fetch(channel, dp_cdb_grown_defects_12(header), &outcome);
    defects->known = dp_decode_grown_defects_12(header, size, &defects->value);
    if (outcome.kind != DP_OUT_ILLEGAL)
        return;
    size = dp_scsi_fetch(channel, dp_cdb_grown_defects_10(header), NULL);
    defects->known = dp_decode_grown_defects_10(header, size, &defects->value);
}

void dp_scsi_health(struct dp_disk *disk, struct dp_health *health)
{
    if (!read_pages(&disk->channel, health))
        return;
    // The list is kept on the medium, and bridges do not translate the command.
    if (disk->state == DP_DISK_READY && !disk->host.usb && !disk->features.ata)
        read_defects(&disk->channel, &health->meters[DP_METER_GROWN_DEFECTS]);
}
