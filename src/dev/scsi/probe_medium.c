// SPDX-License-Identifier: BSD-2-Clause
// Proving that a VERIFY reads the medium. Some targets answer GOOD at once, and never fail one.
#include "dev/scsi/scsi.h"
#include "scsi/log.h"

enum { PAGE_BYTES = 252, TOTAL_BYTES_PROCESSED = 5 };

static bool read_counter(struct dp_disk *disk, uint64_t *verified_bytes)
{
    uint8_t page[PAGE_BYTES];
    const size_t size = dp_scsi_fetch(
        &disk->channel, dp_cdb_log_sense(DP_LOG_VERIFY_ERRORS, page, sizeof page), NULL);
    return dp_log_page_bytes(DP_LOG_VERIFY_ERRORS, page, size) != 0 &&
           dp_log_number(page, size, (struct dp_log_field){TOTAL_BYTES_PROCESSED, 0, 0},
                         verified_bytes);
}

bool dp_scsi_verify_reads(struct dp_disk *disk, const struct dp_tag_rules *tags)
{
    const struct dp_prober prober = {.disk = disk, .tags = tags};
    uint64_t before = 0;
    uint64_t after = 0;
    // A bridge may hang on a log page, and has no such counter.
    if (disk->host.usb || !read_counter(disk, &before))
        return false;
    const struct dp_op op = dp_probe_op(&prober, 1, DP_VERB_VERIFY, dp_verify_code(disk, 0));
    const struct dp_outcome outcome = dp_channel_execute(&disk->channel, &op);
    return outcome.kind == DP_OUT_MEDIUM ||
           (outcome.kind == DP_OUT_GOOD && read_counter(disk, &after) && after > before);
}
