// SPDX-License-Identifier: BSD-2-Clause
// Decoding the health, error, self-test and sanitize logs.
#include "nvme/log.h"

#include "base/bytes.h"
#include "base/macros.h"

static uint64_t count_at(const uint8_t *field)
{
    return dp_get_le64(field + 8) != 0 ? INT64_MAX : DP_MIN(dp_get_le64(field), INT64_MAX);
}

struct dp_nvme_health dp_nvme_decode_health(const uint8_t *bytes)
{
    return (struct dp_nvme_health){
        .warnings = bytes[0],
        .kelvin = dp_get_le16(bytes + 1),
        .spare_percent = bytes[3],
        .wear_percent = bytes[5],
        .hours = count_at(bytes + 128),
        .media_errors = count_at(bytes + 160),
        .logged_errors = count_at(bytes + 176),
    };
}

struct dp_nvme_error dp_nvme_decode_error(const uint8_t *entry)
{
    return (struct dp_nvme_error){
        .serial = dp_get_le64(entry),
        .status = dp_get_le16(entry + 12) >> 1 & 0x7FF,
        .lba = dp_get_le64(entry + 16),
        .nsid = dp_get_le32(entry + 24),
    };
}

static enum dp_nvme_test_result result_of(unsigned code)
{
    enum { PASSED = 0, FIRST_FAILURE = 5, LAST_FAILURE = 7, UNUSED = 15 };
    if (code == PASSED || code == UNUSED)
        return code == PASSED ? DP_NVME_TEST_PASSED : DP_NVME_TEST_UNUSED;
    return code >= FIRST_FAILURE && code <= LAST_FAILURE ? DP_NVME_TEST_FAILED
                                                         : DP_NVME_TEST_ABORTED;
}

struct dp_nvme_self_test dp_nvme_decode_self_test(const uint8_t *bytes, size_t index)
{
    enum { HAS_NSID = 0x01, HAS_LBA = 0x02, HAS_STATUS = 0x0C, EXTENDED = 2 };
    const uint8_t *entry = bytes + 4 + 28 * index;
    // An entry of zeros names no test, and so is not one that passed.
    return (struct dp_nvme_self_test){
        .result = entry[0] >> 4 != 0 ? result_of(entry[0] & 0x0FU) : DP_NVME_TEST_UNUSED,
        .extended = entry[0] >> 4 == EXTENDED,
        .hours = DP_MIN(dp_get_le64(entry + 4), INT64_MAX),
        .nsid = (entry[2] & HAS_NSID) ? dp_get_le32(entry + 12) : 0,
        .has_lba = entry[2] & HAS_LBA,
        .lba = dp_get_le64(entry + 16),
        .has_status = (entry[2] & HAS_STATUS) == HAS_STATUS,
        .status = (uint16_t)((entry[24] & 7) << 8 | entry[25]),
    };
}

struct dp_nvme_sanitize dp_nvme_decode_sanitize(const uint8_t *bytes)
{
    enum { RUNNING = 2 };
    return (struct dp_nvme_sanitize){.running = (bytes[2] & 7) == RUNNING,
                                     .progress = dp_get_le16(bytes)};
}

uint8_t dp_nvme_decode_reservation(const uint8_t *bytes)
{
    return bytes[4];
}
