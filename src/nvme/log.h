// SPDX-License-Identifier: BSD-2-Clause
// Decoders for an NVMe drive's logs. Each takes any bytes.
#ifndef DP_NVME_LOG_H
#define DP_NVME_LOG_H

#include "nvme/request.h"

// Bits of the critical warning.
enum dp_nvme_warning {
    DP_NVME_SPARE_LOW = 0x01,
    DP_NVME_TEMPERATURE = 0x02,
    DP_NVME_UNRELIABLE = 0x04,
    DP_NVME_READ_ONLY = 0x08,
    DP_NVME_BACKUP_FAILED = 0x10,
};

// Counts stop at INT64_MAX.
#define DP_NVME_HEALTH_BYTES 512U
struct dp_nvme_health {
    uint8_t warnings;
    uint16_t kelvin; // 0 if it does not say
    uint8_t spare_percent;
    uint8_t wear_percent;
    uint64_t hours;
    uint64_t media_errors;  // failed PI checks too, whoever was at fault
    uint64_t logged_errors; // refused commands too
};
struct dp_nvme_health dp_nvme_decode_health(const uint8_t *bytes);

#define DP_NVME_ERROR_BYTES 64U
struct dp_nvme_error {
    uint64_t serial; // 0 for an empty entry; the highest is the newest
    uint16_t status; // type and code
    uint32_t nsid;
    uint64_t lba;
};
struct dp_nvme_error dp_nvme_decode_error(const uint8_t *entry);

#define DP_NVME_SELF_TESTS 20U
#define DP_NVME_SELF_TESTS_BYTES 564U
enum dp_nvme_test_result {
    DP_NVME_TEST_UNUSED,
    DP_NVME_TEST_PASSED,
    DP_NVME_TEST_ABORTED,
    DP_NVME_TEST_FAILED,
};
struct dp_nvme_self_test {
    enum dp_nvme_test_result result;
    bool extended;
    uint64_t hours;
    uint32_t nsid; // 0 if it names none
    bool has_lba;
    uint64_t lba;
    bool has_status;
    uint16_t status;
};
// INDEX 0 is the newest.
struct dp_nvme_self_test dp_nvme_decode_self_test(const uint8_t *bytes, size_t index);

#define DP_NVME_SANITIZE_BYTES 512U
struct dp_nvme_sanitize {
    bool running;
    uint16_t progress; // of 65536
};
struct dp_nvme_sanitize dp_nvme_decode_sanitize(const uint8_t *bytes);

// The type of the reservation that a report shows; 0 if there is none.
#define DP_NVME_RESERVATION_BYTES 64U
uint8_t dp_nvme_decode_reservation(const uint8_t *bytes);

#endif
