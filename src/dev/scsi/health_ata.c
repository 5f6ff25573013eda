// SPDX-License-Identifier: BSD-2-Clause
// Reading the SMART data of a SATA drive, of which translators turn little into log pages.
#include "dev/scsi/scsi.h"
#include "scsi/ata.h"

static void read_attributes(struct dp_disk *disk, struct dp_health *health,
                            struct dp_outcome *outcome)
{
    static const struct {
        enum dp_smart_attribute attribute;
        enum dp_meter meter;
    } sources[] = {
        {DP_SMART_REALLOCATED, DP_METER_GROWN_DEFECTS},
        {DP_SMART_PENDING, DP_METER_PENDING_DEFECTS},
        {DP_SMART_UNCORRECTED, DP_METER_READ_UNCORRECTED},
        {DP_SMART_HOURS, DP_METER_HOURS},
        {DP_SMART_TEMPERATURE, DP_METER_TEMPERATURE},
        {DP_SMART_AIR_TEMPERATURE, DP_METER_TEMPERATURE},
        {DP_SMART_CRC_ERRORS, DP_METER_CRC_ERRORS},
    };
    uint8_t sector[DP_ATA_SECTOR_BYTES];
    const size_t size =
        dp_scsi_fetch(&disk->channel, dp_cdb_ata(DP_ATA_SMART_DATA, sector), outcome);
    if (!dp_is_smart_sector(sector, size))
        dp_health_miss(health, "SMART attributes");
    for (size_t i = 0; i < DP_COUNT(sources); i++) {
        struct dp_reading *reading = &health->meters[sources[i].meter];
        if (!reading->known)
            reading->known =
                dp_decode_smart_attribute(sector, size, sources[i].attribute, &reading->value);
    }
}

static void read_status(struct dp_disk *disk, struct dp_health *health)
{
    const struct dp_request request = dp_cdb_ata(DP_ATA_SMART_STATUS, NULL);
    struct dp_reply reply;
    bool failing = false;
    dp_scsi_run_raw(&disk->channel, &request, &reply);
    health->prediction_known |= dp_decode_smart_status(reply.sense, reply.sense_bytes, &failing);
    health->failure_predicted |= failing;
}

void dp_scsi_ata_health(struct dp_disk *disk, struct dp_health *health)
{
    struct dp_outcome outcome;
    read_attributes(disk, health, &outcome);
    if (outcome.kind != DP_OUT_GOOD)
        return;
    // A translator that has the log page of exceptions has asked this already.
    if (!health->prediction_known)
        read_status(disk, health);
    uint8_t sector[DP_ATA_SECTOR_BYTES];
    if (health->self_test.result == DP_SELF_TEST_UNKNOWN)
        health->self_test = dp_decode_ata_self_tests(
            sector, dp_scsi_fetch(&disk->channel, dp_cdb_ata(DP_ATA_SELF_TEST_LOG, sector), NULL),
            disk->extent.count);
}
