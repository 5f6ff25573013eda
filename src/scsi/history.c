// SPDX-License-Identifier: BSD-2-Clause
// The log pages in which a drive names its bad blocks.
#include "scsi/history.h"

#include "base/bytes.h"
#include "base/macros.h"
#include "scsi/log.h"
#include "scsi/sense.h"

// False for an unused entry, and for a test that was aborted or is still running.
static bool decode_self_test(const uint8_t *entry, uint64_t blocks, struct dp_self_test *test)
{
    enum { FIRST_FAILURE = 3, LAST_FAILURE = 7, BACKGROUND_LONG = 2, FOREGROUND_LONG = 6 };
    const unsigned code = entry[0] >> 5;
    const unsigned result = entry[0] & 0x0FU;
    const uint64_t lba = dp_get_be64(entry + 4);
    const bool failed = result >= FIRST_FAILURE && result <= LAST_FAILURE;
    // All ones is "no address", but drives also leave 0 there after a failure of their electronics.
    const bool has_lba =
        failed && lba < blocks && (lba != 0 || (entry[12] & 0x0F) == DP_KEY_MEDIUM);
    *test = (struct dp_self_test){.result = failed ? DP_SELF_TEST_FAILED : DP_SELF_TEST_PASSED,
                                  .extended = code == BACKGROUND_LONG || code == FOREGROUND_LONG,
                                  .on_medium = has_lba || (entry[12] & 0x0F) == DP_KEY_MEDIUM,
                                  .has_lba = has_lba,
                                  .lba = has_lba ? lba : 0,
                                  .hours = dp_get_be16(entry + 2)};
    return failed || (result == 0 && dp_get_be32(entry) != 0);
}

struct dp_self_test dp_decode_self_tests(const uint8_t *bytes, size_t size_bytes, uint64_t blocks)
{
    struct dp_self_test summary = {.result = DP_SELF_TEST_NONE};
    for (struct dp_log_parameter entry = {0}; dp_log_next(bytes, size_bytes, &entry);) {
        struct dp_self_test test;
        if (entry.size_bytes >= 16 && decode_self_test(entry.value, blocks, &test) &&
            !dp_self_test_take(&summary, &test))
            break;
    }
    return summary;
}

static bool is_scan_result(const struct dp_log_parameter *entry)
{
    return entry->code >= 0x0001 && entry->code <= 0x0800 && entry->size_bytes >= 20;
}

// By its reassign status: not reassigned yet, or the drive or the host tried in vain.
static bool is_unmended(const uint8_t *result)
{
    const unsigned status = result[4] >> 4;
    return status == 1 || status == 4 || status == 8;
}

// The page is a history, in which a later entry for the same block may tell of its cure.
static bool is_mended_later(const uint8_t *bytes, size_t size_bytes, const uint8_t *result)
{
    for (struct dp_log_parameter entry = {0}; dp_log_next(bytes, size_bytes, &entry);) {
        if (is_scan_result(&entry) && !is_unmended(entry.value) &&
            dp_get_be64(entry.value + 12) == dp_get_be64(result + 12) &&
            dp_get_be32(entry.value) >= dp_get_be32(result))
            return true;
    }
    return false;
}

bool dp_decode_background_scan(const uint8_t *bytes, size_t size_bytes, uint64_t blocks,
                               struct dp_suspects *suspects)
{
    enum { FATAL_ERROR = 3, ERROR_PATTERN = 4 };
    for (struct dp_log_parameter entry = {0}; dp_log_next(bytes, size_bytes, &entry);) {
        const uint8_t *result = entry.value;
        if (is_scan_result(&entry) && is_unmended(result) &&
            (result[4] & 0x0F) > DP_KEY_RECOVERED && dp_get_be64(result + 12) < blocks &&
            !is_mended_later(bytes, size_bytes, result))
            dp_suspects_add(suspects, dp_get_be64(result + 12));
    }
    uint64_t status = 0;
    dp_log_number(bytes, size_bytes, (struct dp_log_field){0, 5, 1}, &status);
    return status != FATAL_ERROR && status != ERROR_PATTERN;
}

uint64_t dp_decode_pending_defects(const uint8_t *bytes, size_t size_bytes, uint64_t blocks,
                                   struct dp_suspects *suspects)
{
    enum { LAST_ENTRY = 0xF000 };
    uint64_t listed = 0;
    for (struct dp_log_parameter entry = {0}; dp_log_next(bytes, size_bytes, &entry);) {
        if (entry.code == 0 || entry.code > LAST_ENTRY || entry.size_bytes < 12)
            continue;
        listed++;
        if (dp_get_be64(entry.value + 4) < blocks)
            dp_suspects_add(suspects, dp_get_be64(entry.value + 4));
    }
    uint64_t count = 0;
    dp_log_number(bytes, size_bytes, (struct dp_log_field){0, 0, 4}, &count);
    return DP_MAX(count, listed);
}
