// SPDX-License-Identifier: BSD-2-Clause
// Reading a drive's health from its logs.
#include "dev/nvme/nvme.h"
#include "nvme/log.h"

enum { ZERO_CELSIUS = 273, MOST_ERRORS = 64 };

static bool read_log(struct dp_disk *disk, enum dp_nvme_log log, uint8_t *page, size_t size_bytes)
{
    return dp_nvme_fetch(&disk->channel, dp_nvme_get_log(log, page, size_bytes), NULL).kind ==
           DP_OUT_GOOD;
}

static struct dp_reading celsius(uint16_t kelvin)
{
    return kelvin > ZERO_CELSIUS ? (struct dp_reading){true, kelvin - (unsigned)ZERO_CELSIUS}
                                 : (struct dp_reading){0};
}

// The count of logged errors is left out: any tool that asks for what the drive lacks raises it.
static void take_smart(const struct dp_nvme_health *smart, struct dp_health *health)
{
    const unsigned grave =
        DP_NVME_SPARE_LOW | DP_NVME_UNRELIABLE | DP_NVME_READ_ONLY | DP_NVME_BACKUP_FAILED;
    health->prediction_known = true;
    health->failure_predicted = smart->warnings & grave;
    if (smart->warnings != 0)
        health->exception = dp_native_of_critical_warning(smart->warnings);
    health->meters[DP_METER_TEMPERATURE] = celsius(smart->kelvin);
    health->meters[DP_METER_HOURS] = (struct dp_reading){true, smart->hours};
    health->meters[DP_METER_WEAR] = (struct dp_reading){true, smart->wear_percent};
    // A virtual drive has no spares to tell of, and says 0 without the warning.
    health->meters[DP_METER_SPARE] = (struct dp_reading){
        smart->spare_percent != 0 || (smart->warnings & DP_NVME_SPARE_LOW), smart->spare_percent};
    health->meters[DP_METER_MEDIA_ERRORS] = (struct dp_reading){true, smart->media_errors};
}

// A test covers the whole drive, so an LBA that it names may be another namespace's.
static struct dp_self_test summarize_self_tests(const struct dp_disk *disk, const uint8_t *page)
{
    struct dp_self_test summary = {.result = DP_SELF_TEST_NONE};
    for (size_t i = 0; i < DP_NVME_SELF_TESTS; i++) {
        const struct dp_nvme_self_test entry = dp_nvme_decode_self_test(page, i);
        const bool failed = entry.result == DP_NVME_TEST_FAILED;
        const bool here = failed && entry.has_lba && entry.lba < disk->extent.count &&
                          (entry.nsid == 0 || entry.nsid == disk->names.nsid);
        const struct dp_self_test test = {.result =
                                              failed ? DP_SELF_TEST_FAILED : DP_SELF_TEST_PASSED,
                                          .extended = entry.extended,
                                          .on_medium = failed && entry.has_lba,
                                          .has_lba = here,
                                          .lba = here ? entry.lba : 0,
                                          .hours = (uint32_t)DP_MIN(entry.hours, UINT32_MAX)};
        if ((failed || entry.result == DP_NVME_TEST_PASSED) && !dp_self_test_take(&summary, &test))
            break;
    }
    return summary;
}

// An entry outlasts a rewrite of its block, so it only tells a scan where to look first.
static void read_errors(struct dp_disk *disk, struct dp_health *health)
{
    uint8_t page[MOST_ERRORS * DP_NVME_ERROR_BYTES];
    const size_t count = DP_MIN(dp_nvme_of(disk)->controller.error_log_entries, MOST_ERRORS);
    if (!read_log(disk, DP_NVME_LOG_ERRORS, page, count * DP_NVME_ERROR_BYTES)) {
        dp_health_miss(health, "error log");
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const struct dp_nvme_error error = dp_nvme_decode_error(page + i * DP_NVME_ERROR_BYTES);
        if (error.serial != 0 && error.nsid == disk->names.nsid && error.lba < disk->extent.count &&
            dp_nvme_outcome_of_status(error.status).kind == DP_OUT_MEDIUM)
            dp_suspects_add(&health->suspects, error.lba);
    }
}

void dp_nvme_health(struct dp_disk *disk, struct dp_health *health)
{
    const struct dp_nvme_controller *controller = &dp_nvme_of(disk)->controller;
    uint8_t page[DP_MAX(DP_NVME_HEALTH_BYTES, DP_NVME_SELF_TESTS_BYTES)];
    if (!read_log(disk, DP_NVME_LOG_HEALTH, page, DP_NVME_HEALTH_BYTES)) {
        dp_health_miss(health, "health log");
        return;
    }
    const struct dp_nvme_health smart = dp_nvme_decode_health(page);
    take_smart(&smart, health);
    health->meters[DP_METER_TRIP_TEMPERATURE] = celsius(controller->critical_kelvin);
    if (smart.media_errors != 0)
        read_errors(disk, health);
    if (!controller->has_self_tests)
        return;
    if (read_log(disk, DP_NVME_LOG_SELF_TESTS, page, DP_NVME_SELF_TESTS_BYTES))
        health->self_test = summarize_self_tests(disk, page);
    else
        dp_health_miss(health, "self-test log");
}

void dp_nvme_collect_evidence(struct dp_disk *disk)
{
    uint8_t page[512];
    read_log(disk, DP_NVME_LOG_FIRMWARE, page, sizeof page);
}
