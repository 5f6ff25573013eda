// SPDX-License-Identifier: BSD-2-Clause
// Encoding and checking an emulated disk's header.
#include "emu/header.h"

#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/file.h"
#include "base/text.h"
#include "pi/crc.h"

static const uint8_t magic[16] = {0x89, 'd', 'p', 's', 'c',  'a',  'n',  ' ',
                                  'd',  'i', 's', 'k', '\r', '\n', 0x1A, '\n'};

// A SCSI disk is written in the version that every release opens.
enum { SCSI_VERSION = 1, NVME_VERSION = 2, FILE_VERSION = NVME_VERSION };

enum identity_offset {
    AT_VERSION = 16,
    AT_CRC = 20,
    AT_CAPACITY = 24,
    AT_WWN = 32,
    AT_PHYSICAL = 40,
    AT_THIN = 44,
    AT_VENDOR = 48,
    AT_PRODUCT = 56,
    AT_SERIAL = 72,
    AT_FIRST_BLOCK_BYTES = 112,
    AT_FIRST_TYPE = 116,
    AT_FIRST_METADATA = 117,
    AT_QUIRKS = 128,
};

enum state_offset {
    AT_BLOCK_BYTES = 4,
    AT_TYPE = 8,
    AT_EXPONENT = 9,
    AT_FLAGS = 12,
    AT_BLOCKS = 16,
    AT_SELECTED_BLOCKS = 24,
    AT_SELECTED_BYTES = 32,
    AT_GENERATION = 36,
    AT_SEGMENTS = 40,
    AT_DEFECTS = 44,
    AT_FORMAT_START = 48,
    AT_FORMAT_END = 56,
    AT_GARBAGE = 64,
    AT_LBA_FORMAT = 120,
    AT_INTERLEAVED = 121,
    AT_METADATA = 122,
};

bool dp_emu_is_disk(int fd)
{
    uint8_t start[sizeof magic];
    return dp_pread_all(fd, start, sizeof start, 0) && memcmp(start, magic, sizeof magic) == 0;
}

bool dp_emu_is_nvme(int fd)
{
    uint8_t version[4];
    return dp_emu_is_disk(fd) && dp_pread_all(fd, version, sizeof version, AT_VERSION) &&
           dp_get_be32(version) == NVME_VERSION;
}

// Five bytes, which are zeros for SCSI.
static void encode_metadata(const struct dp_pi_format *format, uint8_t *bytes)
{
    dp_put_be16(bytes, format->spare_bytes);
    bytes[2] = (uint8_t)format->layout;
    bytes[3] = format->storage_bits;
    bytes[4] = format->tuple_first;
}

static void decode_metadata(const uint8_t *bytes, struct dp_pi_format *format)
{
    format->spare_bytes = dp_get_be16(bytes);
    format->layout = (enum dp_layout)bytes[2];
    format->storage_bits = bytes[3];
    format->tuple_first = bytes[4] != 0;
}

void dp_emu_error_damaged(struct dp_error *error, const char *problem)
{
    dp_error_set(error, DP_USAGE,
                 "this emulated disk %s; copy it again, or make a new one with 'dpscan create'",
                 problem);
}

uint32_t dp_emu_nominal_bytes(uint32_t block_bytes)
{
    return 0x80000000U >> __builtin_clz(block_bytes | 1);
}

uint64_t dp_emu_max_blocks(const struct dp_emu_identity *identity, uint32_t block_bytes)
{
    return identity->capacity_bytes / dp_emu_nominal_bytes(block_bytes);
}

bool dp_emu_shape_is_valid(const struct dp_emu_identity *identity,
                           const struct dp_pi_format *format, uint64_t blocks)
{
    const uint64_t max_blocks = dp_emu_max_blocks(identity, format->block_bytes);
    return dp_pi_format_is_valid(format) && format->block_bytes >= DP_EMU_MIN_BLOCK_BYTES &&
           blocks != 0 && blocks <= max_blocks && max_blocks <= DP_EMU_MAX_BLOCKS;
}

static uint32_t identity_crc(const uint8_t *header)
{
    return dp_crc32c(0, header + AT_CAPACITY, DP_EMU_STATE_OFFSET - AT_CAPACITY);
}

static uint32_t state_crc(const uint8_t *bytes)
{
    return dp_crc32c(0, bytes + AT_BLOCK_BYTES, DP_EMU_STATE_BYTES - AT_BLOCK_BYTES);
}

bool dp_emu_encode_identity(const struct dp_emu_identity *identity, const char *const *quirks,
                            uint8_t *header)
{
    memset(header, 0, DP_EMU_STATE_OFFSET);
    memcpy(header, magic, sizeof magic);
    dp_put_be32(header + AT_VERSION, identity->nvme ? NVME_VERSION : SCSI_VERSION);
    dp_put_be32(header + AT_FIRST_BLOCK_BYTES, identity->first_format.block_bytes);
    header[AT_FIRST_TYPE] = identity->first_format.type;
    encode_metadata(&identity->first_format, header + AT_FIRST_METADATA);
    dp_put_be64(header + AT_CAPACITY, identity->capacity_bytes);
    dp_put_be64(header + AT_WWN, identity->wwn);
    dp_put_be32(header + AT_PHYSICAL, identity->physical_block_bytes);
    header[AT_THIN] = identity->thin;
    memcpy(header + AT_VENDOR, identity->vendor, sizeof identity->vendor - 1);
    memcpy(header + AT_PRODUCT, identity->product, sizeof identity->product - 1);
    memcpy(header + AT_SERIAL, identity->serial, sizeof identity->serial - 1);
    for (; quirks != NULL && *quirks != NULL; quirks++) {
        if (!dp_text_append((char *)header + AT_QUIRKS, DP_EMU_STATE_OFFSET - AT_QUIRKS, "%s\n",
                            *quirks))
            return false;
    }
    dp_put_be32(header + AT_CRC, identity_crc(header));
    return true;
}

static bool decode_quirks(const uint8_t *header, struct dp_quirks *quirks, struct dp_error *error)
{
    char text[DP_EMU_STATE_OFFSET - AT_QUIRKS + 1] = "";
    memcpy(text, header + AT_QUIRKS, sizeof text - 1);
    char *rest = NULL;
    for (const char *line = strtok_r(text, "\n", &rest); line != NULL;
         line = strtok_r(NULL, "\n", &rest)) {
        if (!dp_quirks_add(quirks, line, error))
            return dp_fail(error, DP_USAGE,
                           "this emulated disk has the unknown quirk '%.80s'; open it with the "
                           "dpscan that made it",
                           line);
    }
    return true;
}

bool dp_emu_decode_identity(const uint8_t *header, struct dp_emu_identity *identity,
                            struct dp_error *error)
{
    const uint32_t version = dp_get_be32(header + AT_VERSION);
    if (version > FILE_VERSION)
        return dp_fail(error, DP_USAGE,
                       "this emulated disk has file version %" PRIu32
                       ", and only %d is known here; use a newer dpscan",
                       version, FILE_VERSION);
    if (version < SCSI_VERSION || dp_get_be32(header + AT_CRC) != identity_crc(header))
        return dp_emu_fail_damaged(error, "has a damaged header");
    *identity = (struct dp_emu_identity){
        .capacity_bytes = dp_get_be64(header + AT_CAPACITY),
        .wwn = dp_get_be64(header + AT_WWN),
        .physical_block_bytes = dp_get_be32(header + AT_PHYSICAL),
        .thin = header[AT_THIN] != 0,
        .nvme = version == NVME_VERSION,
        .first_format = {.block_bytes = dp_get_be32(header + AT_FIRST_BLOCK_BYTES),
                         .type = header[AT_FIRST_TYPE]},
    };
    decode_metadata(header + AT_FIRST_METADATA, &identity->first_format);
    if (identity->nvme && !dp_pi_format_is_valid(&identity->first_format))
        return dp_emu_fail_damaged(error, "has a damaged header");
    memcpy(identity->vendor, header + AT_VENDOR, sizeof identity->vendor - 1);
    memcpy(identity->product, header + AT_PRODUCT, sizeof identity->product - 1);
    memcpy(identity->serial, header + AT_SERIAL, sizeof identity->serial - 1);
    return decode_quirks(header, &identity->quirks, error);
}

void dp_emu_encode_state(const struct dp_emu_state *state, uint8_t *bytes)
{
    memset(bytes, 0, DP_EMU_STATE_BYTES);
    dp_put_be32(bytes + AT_BLOCK_BYTES, state->format.block_bytes);
    bytes[AT_TYPE] = state->format.type;
    bytes[AT_EXPONENT] = state->format.interval_exponent;
    dp_put_be32(bytes + AT_FLAGS, state->flags);
    dp_put_be64(bytes + AT_BLOCKS, state->blocks);
    dp_put_be64(bytes + AT_SELECTED_BLOCKS, state->selected_blocks);
    dp_put_be32(bytes + AT_SELECTED_BYTES, state->selected_block_bytes);
    dp_put_be32(bytes + AT_GENERATION, state->generation);
    dp_put_be32(bytes + AT_SEGMENTS, state->segments);
    dp_put_be32(bytes + AT_DEFECTS, state->grown_defects);
    dp_put_be64(bytes + AT_FORMAT_START, state->format_start_ms);
    dp_put_be64(bytes + AT_FORMAT_END, state->format_end_ms);
    dp_put_be64(bytes + AT_GARBAGE, state->garbage_lba);
    bytes[AT_LBA_FORMAT] = state->lba_format;
    bytes[AT_INTERLEAVED] = state->interleaved;
    encode_metadata(&state->format, bytes + AT_METADATA);
    dp_put_be32(bytes, state_crc(bytes));
}

bool dp_emu_decode_state(const uint8_t *bytes, const struct dp_emu_identity *identity,
                         struct dp_emu_state *state)
{
    *state = (struct dp_emu_state){
        .format = {.block_bytes = dp_get_be32(bytes + AT_BLOCK_BYTES),
                   .type = bytes[AT_TYPE],
                   .interval_exponent = bytes[AT_EXPONENT]},
        .flags = dp_get_be32(bytes + AT_FLAGS),
        .blocks = dp_get_be64(bytes + AT_BLOCKS),
        .selected_blocks = dp_get_be64(bytes + AT_SELECTED_BLOCKS),
        .selected_block_bytes = dp_get_be32(bytes + AT_SELECTED_BYTES),
        .generation = dp_get_be32(bytes + AT_GENERATION),
        .segments = dp_get_be32(bytes + AT_SEGMENTS),
        .grown_defects = dp_get_be32(bytes + AT_DEFECTS),
        .format_start_ms = dp_get_be64(bytes + AT_FORMAT_START),
        .format_end_ms = dp_get_be64(bytes + AT_FORMAT_END),
        .garbage_lba = dp_get_be64(bytes + AT_GARBAGE),
        .lba_format = bytes[AT_LBA_FORMAT],
        .interleaved = bytes[AT_INTERLEAVED] != 0,
    };
    if (identity->nvme)
        decode_metadata(bytes + AT_METADATA, &state->format);
    return dp_get_be32(bytes) == state_crc(bytes) &&
           dp_emu_shape_is_valid(identity, &state->format, state->blocks);
}
