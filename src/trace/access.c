// SPDX-License-Identifier: BSD-2-Clause
// Decoding captured READ and WRITE commands.
#include "trace/access.h"

#include <inttypes.h>

#include "base/bytes.h"
#include "base/text.h"

enum {
    VARIABLE_LENGTH = 0x7F,
    // The low five bits of the opcode, which every length of these commands shares.
    READ = 0x08,
    WRITE = 0x0A,
    WRITE_AND_VERIFY = 0x0E,
    READ_32 = 0x09,
    WRITE_32 = 0x0B,
    WRITE_AND_VERIFY_32 = 0x0C,
};

static struct dp_access decode_32(const uint8_t *cdb)
{
    const uint16_t action = dp_get_be16(cdb + 8);
    if (action != READ_32 && action != WRITE_32 && action != WRITE_AND_VERIFY_32)
        return (struct dp_access){0};
    return (struct dp_access){
        {dp_get_be64(cdb + 12), dp_get_be32(cdb + 28)}, action != READ_32, cdb[10] >> 5 != 0};
}

static struct dp_access decode_fixed(const uint8_t *cdb)
{
    const unsigned group = cdb[0] >> 5;
    const unsigned code = cdb[0] & 0x1FU;
    if (code != READ && code != WRITE && (code != WRITE_AND_VERIFY || group == 0))
        return (struct dp_access){0};
    struct dp_access access = {.write = code != READ, .with_pi = group != 0 && cdb[1] >> 5 != 0};
    if (group == 0)
        access.blocks =
            (struct dp_extent){dp_get_be24(cdb + 1) & 0x1FFFFFU, cdb[4] != 0 ? cdb[4] : 256U};
    else if (group == 1)
        access.blocks = (struct dp_extent){dp_get_be32(cdb + 2), dp_get_be16(cdb + 7)};
    else if (group == 4)
        access.blocks = (struct dp_extent){dp_get_be64(cdb + 2), dp_get_be32(cdb + 10)};
    else if (group == 5)
        access.blocks = (struct dp_extent){dp_get_be32(cdb + 2), dp_get_be32(cdb + 6)};
    return access;
}

struct dp_access dp_access_decode(const uint8_t *cdb, size_t cdb_bytes)
{
    struct dp_access access = {0};
    if (cdb_bytes >= 32 && cdb[0] == VARIABLE_LENGTH)
        access = decode_32(cdb);
    else if (cdb_bytes >= 16)
        access = decode_fixed(cdb);
    return access.blocks.count <= UINT64_MAX - access.blocks.lba ? access : (struct dp_access){0};
}

struct dp_extent dp_access_blocks(const struct dp_access *access, uint64_t unit_bytes,
                                  uint64_t from_bytes, uint64_t to_bytes)
{
    if (unit_bytes == 0)
        return access->blocks;
    const uint64_t first = from_bytes / unit_bytes;
    const uint64_t end = DP_MIN((to_bytes + unit_bytes - 1) / unit_bytes, access->blocks.count);
    return first < end ? (struct dp_extent){access->blocks.lba + first, end - first}
                       : (struct dp_extent){0};
}

struct dp_access_name dp_access_range(struct dp_extent blocks)
{
    struct dp_access_name name;
    if (blocks.count == 1)
        DP_FORMAT(name.text, "LBA %" PRIu64, blocks.lba);
    else
        DP_FORMAT(name.text, "LBAs %" PRIu64 " to %" PRIu64, blocks.lba, dp_extent_end(blocks) - 1);
    return name;
}

struct dp_access_name dp_access_name(const struct dp_access *access)
{
    struct dp_access_name name = {"transfer"};
    if (access->blocks.count != 0)
        DP_FORMAT(name.text, "%s of %s", access->write ? "WRITE" : "READ",
                  dp_access_range(access->blocks).text);
    return name;
}
