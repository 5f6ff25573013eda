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

void dp_nvme_health(struct dp_disk *disk, struct dp_health *health)
{
    uint8_t page[DP_NVME_HEALTH_BYTES];
    if (!read_log(disk, DP_NVME_LOG_HEALTH, page, sizeof page))
        return;
    const struct dp_nvme_health smart = dp_nvme_decode_health(page);
    take_smart(&smart, health);
    health->meters[DP_METER_TRIP_TEMPERATURE] =
        celsius(dp_nvme_of(disk)->controller.critical_kelvin);
}

void dp_nvme_collect_evidence(struct dp_disk *disk)
{
    uint8_t page[512];
    read_log(disk, DP_NVME_LOG_FIRMWARE, page, sizeof page);
}
