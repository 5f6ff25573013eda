// SPDX-License-Identifier: BSD-2-Clause
// Any bytes into every decoder of sense data and of replies.
#include <string.h>

#include "base/macros.h"
#include "fuzz/fuzz.h"
#include "nvme/identify.h"
#include "nvme/log.h"
#include "scsi/ata.h"
#include "scsi/defect.h"
#include "scsi/format.h"
#include "scsi/history.h"
#include "scsi/identify.h"
#include "scsi/log.h"
#include "scsi/provision.h"
#include "scsi/sense.h"
#include "transport/megaraid_config.h"

static void decode_identity(const uint8_t *bytes, size_t size)
{
    struct dp_inquiry inquiry;
    struct dp_capacity capacity;
    struct dp_vpd vpd = {0};
    const enum dp_vpd_page page = (enum dp_vpd_page)(size > 1 ? bytes[1] : 0);
    dp_decode_inquiry(bytes, size, &inquiry);
    dp_decode_capacity_10(bytes, size, &capacity);
    dp_decode_capacity_16(bytes, size, &capacity);
    dp_decode_vpd(page, bytes, size, &vpd);
    dp_vpd_lists(bytes, size, DP_VPD_SUPPORTED);
    dp_decode_control(bytes, size);
    dp_decode_block_descriptor(bytes, size);
}

static void decode_logs(const uint8_t *bytes, size_t size)
{
    static const struct dp_log_field fields[] = {
        {0, 0, 0}, {0, 1, 1}, {1, 3, 1}, {6, 0, 0}, {0, 0, 4}};
    struct dp_phy phys[2];
    uint64_t value = 0;
    dp_log_page_bytes(DP_LOG_PORTS, bytes, size);
    dp_log_lists(bytes, size, DP_LOG_EXCEPTIONS);
    for (size_t i = 0; i < DP_COUNT(fields); i++)
        dp_log_number(bytes, size, fields[i], &value);
    FUZZ_REQUIRE(dp_log_phys(bytes, size, phys, DP_COUNT(phys)) <= DP_COUNT(phys));
    dp_decode_grown_defects_10(bytes, size, &value);
    dp_decode_grown_defects_12(bytes, size, &value);
}

static void decode_history(const uint8_t *bytes, size_t size)
{
    enum { BLOCKS = 1 << 20 };
    struct dp_suspects suspects = {0};
    struct dp_ata_identity identity;
    struct dp_megaraid_drives drives;
    uint64_t value = 0;
    bool failing = false;
    FUZZ_REQUIRE(dp_decode_self_tests(bytes, size, BLOCKS).lba < BLOCKS);
    FUZZ_REQUIRE(dp_decode_ata_self_tests(bytes, size, BLOCKS).lba < BLOCKS);
    dp_decode_background_scan(bytes, size, BLOCKS, &suspects);
    dp_decode_pending_defects(bytes, size, BLOCKS, &suspects);
    for (size_t i = 1; i < suspects.count; i++)
        FUZZ_REQUIRE(dp_extent_end(suspects.runs[i - 1]) < suspects.runs[i].lba);
    dp_decode_ata_page(bytes, size, &identity);
    dp_decode_smart_status(bytes, size, &failing);
    dp_decode_smart_attribute(bytes, size, DP_SMART_PENDING, &value);
    dp_megaraid_decode_list(bytes, size, &drives);
    dp_megaraid_decode_members(bytes, size, 0, &drives);
}

// NVMe's replies have fixed sizes, so the input is padded.
static void decode_nvme(const uint8_t *bytes, size_t size)
{
    uint8_t page[DP_NVME_IDENTIFY_BYTES] = {0};
    struct dp_nvme_namespace space;
    struct dp_pi_format format;
    memcpy(page, bytes, DP_MIN(size, sizeof page));
    fuzz_require_printable(dp_nvme_decode_controller(page).model);
    dp_nvme_decode_namespace(page, &space);
    dp_nvme_decode_descriptors(page, &space);
    dp_nvme_decode_extended_formats(page, &space);
    if (dp_nvme_pi_format(&space, space.current, &format))
        FUZZ_REQUIRE(dp_pi_wire_bytes(&format) <= DP_MAX_WIRE_BYTES);
    dp_nvme_decode_health(page);
    dp_nvme_decode_self_test(page, DP_NVME_SELF_TESTS - 1);
}

void fuzz_replies(struct fuzz_input input)
{
    enum { LBA = 5 };
    struct dp_lba_status status;
    fuzz_require_printable(
        dp_sense_describe(dp_sense_decode(input.bytes, input.size_bytes).code).text);
    decode_identity(input.bytes, input.size_bytes);
    decode_logs(input.bytes, input.size_bytes);
    decode_nvme(input.bytes, input.size_bytes);
    decode_history(input.bytes, input.size_bytes);
    if (dp_decode_lba_status(input.bytes, input.size_bytes, LBA, &status))
        FUZZ_REQUIRE(dp_extent_holds(status.blocks, LBA));
}
