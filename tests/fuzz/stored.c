// SPDX-License-Identifier: BSD-2-Clause
// Stored scans, evidence and undo files, into every command that reads them.
#include <string.h>

#include "base/bytes.h"
#include "base/macros.h"
#include "fuzz/fuzz.h"
#include "pi/crc.h"
#include "write/undo_layout.h"

void fuzz_scan(struct fuzz_input input)
{
    static const char *const readers[] = {
        "report input --as html",
        "report input --as badblocks",
        "report input --as badblocks --partition 1 --block-size 4096",
        "report input --as ddrescue",
        "report input --as prometheus",
        "repair disk --report input --zero",
    };
    static const char *const writers[] = {
        "scan disk --state input --queue-depth 1",
        "scan disk --state input --queue-depth 1 --digest",
        "scan disk --state input --queue-depth 1 --recheck",
    };
    fuzz_write_file("input", input);
    if (fuzz_command("report input -v") == DP_USAGE)
        return;
    fuzz_renew_disk("damaged.disk");
    fuzz_commands(readers, DP_COUNT(readers));
    // What dpscan makes of a scan that it took, it must take again.
    for (size_t i = 0; i < DP_COUNT(writers); i++) {
        fuzz_write_file("input", input);
        fuzz_command(writers[i]);
        FUZZ_REQUIRE(fuzz_command("report input --json") != DP_USAGE);
    }
}

void fuzz_evidence(struct fuzz_input input)
{
    fuzz_write_file("input", input);
    if (fuzz_command("info input --json") != DP_USAGE)
        fuzz_command("info input");
}

// Takes SIZE_BYTES and the checksum after them, which it mends. False at the end of the input.
static bool mend_checksum(struct fuzz_input *rest, uint64_t size_bytes, uint32_t *crc)
{
    if (size_bytes + DP_UNDO_CRC_BYTES > rest->size_bytes)
        return false;
    *crc = dp_crc32c(*crc, fuzz_take(rest, (size_t)size_bytes).bytes, (size_t)size_bytes);
    dp_put_be32(fuzz_take(rest, DP_UNDO_CRC_BYTES).bytes, *crc);
    return true;
}

static void mend_undo_checksums(struct fuzz_input rest)
{
    const uint8_t *header = rest.bytes;
    uint32_t crc = 0;
    if (!mend_checksum(&rest, DP_UNDO_HEADER_BYTES, &crc))
        return;
    uint64_t stride_bytes = (dp_get_be32(header + DP_UNDO_AT_BLOCK_BYTES) & 0xFFFF) + 1;
    if (dp_get_be32(header + DP_UNDO_AT_FLAGS) & DP_UNDO_FLAG_TUPLES)
        stride_bytes += 8U << (header[DP_UNDO_AT_INTERVAL_EXPONENT] & 15);
    while (rest.size_bytes >= DP_UNDO_RECORD_HEAD_BYTES) {
        const uint64_t blocks = (uint64_t)dp_get_be32(rest.bytes + DP_UNDO_RECORD_AT_COUNT) *
                                (dp_get_be32(rest.bytes + DP_UNDO_RECORD_AT_VERSIONS) & 15);
        if (!mend_checksum(&rest, DP_UNDO_RECORD_HEAD_BYTES + blocks * stride_bytes, &crc))
            return;
    }
}

void fuzz_undo(struct fuzz_input input)
{
    mend_undo_checksums(input);
    fuzz_write_file("input", input);
    fuzz_renew_disk("damaged.disk");
    if (fuzz_command("repair disk --restore input --dry-run --json") != DP_USAGE)
        fuzz_command("repair disk --restore input -v");
}
