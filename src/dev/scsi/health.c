// SPDX-License-Identifier: BSD-2-Clause
// Reading a drive's health from its log pages.
#include <stdlib.h>
#include <string.h>

#include "dev/scsi/scsi.h"
#include "scsi/history.h"
#include "scsi/log.h"

// Some bridges lock up on an allocation length that does not fit in a byte.
enum { SHORT_PAGE_BYTES = 252, LONG_PAGE_BYTES = 0xFFFC };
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

struct reader {
    struct dp_disk *disk;
    struct dp_health *health;
    uint8_t *page; // of LONG_PAGE_BYTES
    bool silent;   // the drive has stopped answering
};

static void take_page(const struct reader *reader, enum dp_log_page code, size_t size)
{
    struct dp_health *health = reader->health;
    const uint8_t *page = reader->page;
    const uint64_t blocks = reader->disk->extent.count;
    for (size_t i = 0; i < DP_COUNT(sources); i++) {
        if (sources[i].page == code)
            take_meter(&sources[i], page, size, health);
    }
    if (code == DP_LOG_EXCEPTIONS)
        take_exception(page, size, health);
    if (code == DP_LOG_PORTS)
        take_phys(page, size, health);
    if (code == DP_LOG_SELF_TESTS)
        health->self_test = dp_decode_self_tests(page, size, blocks);
    if (code == DP_LOG_BACKGROUND_SCAN)
        health->scan_halted = !dp_decode_background_scan(page, size, blocks, &health->suspects);
    if (code == DP_LOG_PENDING_DEFECTS)
        health->meters[DP_METER_PENDING_DEFECTS] = (struct dp_reading){
            true, dp_decode_pending_defects(page, size, blocks, &health->suspects)};
}

// The size of the reply, or 0 if it is not that page.
static size_t fetch_page(struct reader *reader, enum dp_log_page code, size_t size_bytes)
{
    struct dp_outcome outcome;
    if (reader->silent)
        return 0;
    const size_t size =
        dp_scsi_fetch(&reader->disk->channel,
                      dp_cdb_log_sense(code, reader->page, (uint16_t)size_bytes), &outcome);
    reader->silent = dp_outcome_is_silence(&outcome);
    return dp_log_page_bytes(code, reader->page, size) != 0 ? size : 0;
}

// False unless all of it was read, or as much as one reply can hold.
static bool read_page(struct reader *reader, enum dp_log_page code)
{
    size_t size = fetch_page(reader, code, SHORT_PAGE_BYTES);
    const size_t whole_bytes = DP_MIN(dp_log_page_bytes(code, reader->page, size), LONG_PAGE_BYTES);
    // The first twelve self-tests fit, and bridges have no other long page.
    if (whole_bytes > SHORT_PAGE_BYTES && !reader->disk->host.usb)
        size = fetch_page(reader, code, (whole_bytes + 3) / 4 * 4);
    if (size != 0)
        take_page(reader, code, size);
    return size != 0 && (size >= whole_bytes || size >= SHORT_PAGE_BYTES);
}

static void read_pages(struct reader *reader)
{
    static const struct {
        enum dp_log_page code;
        const char *name; // NULL if it bears on no verdict
    } wanted[] = {
        {DP_LOG_WRITE_ERRORS, "write error counters"},
        {DP_LOG_READ_ERRORS, "read error counters"},
        {DP_LOG_VERIFY_ERRORS, "verify error counters"},
        {DP_LOG_OTHER_ERRORS, NULL},
        {DP_LOG_TEMPERATURE, "temperature"},
        {DP_LOG_SELF_TESTS, "self-test log"},
        {DP_LOG_SOLID_STATE, "wear"},
        {DP_LOG_BACKGROUND_SCAN, "background scan results"},
        {DP_LOG_PORTS, "link counters"},
        {DP_LOG_EXCEPTIONS, "prediction of failure"},
    };
    uint8_t supported[SHORT_PAGE_BYTES];
    const size_t size = fetch_page(reader, DP_LOG_SUPPORTED, sizeof supported);
    memcpy(supported, reader->page, size);
    for (size_t i = 0; i < DP_COUNT(wanted); i++) {
        if (dp_log_lists(supported, size, wanted[i].code) && !read_page(reader, wanted[i].code) &&
            wanted[i].name != NULL)
            dp_health_miss(reader->health, wanted[i].name);
    }
    // It is a subpage of the background scan's, and only a second list names subpages.
    if (dp_log_lists(supported, size, DP_LOG_BACKGROUND_SCAN) &&
        dp_log_lists(reader->page, fetch_page(reader, DP_LOG_SUPPORTED_SUBPAGES, SHORT_PAGE_BYTES),
                     DP_LOG_PENDING_DEFECTS) &&
        !read_page(reader, DP_LOG_PENDING_DEFECTS))
        dp_health_miss(reader->health, "pending defects");
}

static void read_defects(struct dp_channel *channel, struct dp_health *health)
{
    struct dp_reading *defects = &health->meters[DP_METER_GROWN_DEFECTS];
    uint8_t header[8];
    struct dp_outcome outcome;
    size_t size = dp_scsi_fetch(channel, dp_cdb_grown_defects_12(header), &outcome);
    defects->known = dp_decode_grown_defects_12(header, size, &defects->value);
    // An adapter may abort a CDB of that length.
    if (outcome.kind == DP_OUT_ILLEGAL || outcome.kind == DP_OUT_LINK) {
        size = dp_scsi_fetch(channel, dp_cdb_grown_defects_10(header), &outcome);
        defects->known = dp_decode_grown_defects_10(header, size, &defects->value);
    }
    if (outcome.kind != DP_OUT_GOOD && outcome.kind != DP_OUT_ILLEGAL)
        dp_health_miss(health, "list of grown defects");
}

void dp_scsi_health(struct dp_disk *disk, struct dp_health *health)
{
    if (disk->host.usb_storage) {
        dp_health_miss(health, "health, since USB bridges can hang on the question");
        return;
    }
    struct reader reader = {disk, health, malloc(LONG_PAGE_BYTES), false};
    if (reader.page == NULL) {
        dp_health_miss(health, "health, since memory ran out");
        return;
    }
    read_pages(&reader);
    free(reader.page);
    // The rest is kept on the medium, and bridges do not translate the commands.
    const bool reachable = !reader.silent && !disk->host.usb && disk->state != DP_DISK_STOPPED;
    if (disk->features.ata && reachable)
        dp_scsi_ata_health(disk, health);
    else if (reachable && disk->state == DP_DISK_READY)
        read_defects(&disk->channel, health);
    else if (disk->state == DP_DISK_READY)
        dp_health_miss(health, "counts of defects");
}
