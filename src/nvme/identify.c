// SPDX-License-Identifier: BSD-2-Clause
// Decoding Identify data.
#include "nvme/identify.h"

#include "base/bytes.h"
#include "base/text.h"

static void copy_text(const uint8_t *field, char *text, size_t size)
{
    size_t length = strnlen((const char *)field, size - 1);
    while (length > 0 && field[length - 1] == ' ')
        length--;
    for (; length > 0 && *field == ' '; length--)
        field++;
    for (size_t i = 0; i < length; i++)
        text[i] = (char)(field[i] >= ' ' && field[i] <= '~' ? field[i] : '?');
    text[length] = '\0';
}

// The unit is the controller's smallest page, which only its registers give; none is under 4 KiB.
static uint64_t limit_bytes(uint8_t exponent)
{
    return exponent != 0 && exponent < 32 ? 4096ULL << exponent : 0;
}

struct dp_nvme_controller dp_nvme_decode_controller(const uint8_t *bytes)
{
    enum { MDTS = 77, VER = 80, CTRATT = 96, OACS = 256, ELPE = 262, CCTEMP = 268 };
    enum { SANICAP = 328, ONCS = 520, FNA = 524 };
    struct dp_nvme_controller controller = {
        .vendor_id = dp_get_le16(bytes),
        .version = dp_get_le32(bytes + VER),
        .max_transfer_bytes = limit_bytes(bytes[MDTS]),
        .critical_kelvin = dp_get_le16(bytes + CCTEMP),
        .error_log_entries = (uint16_t)(bytes[ELPE] + 1),
        .has_extended_formats = dp_get_le32(bytes + CTRATT) & 1U << 15,
        .has_format = bytes[OACS] & 0x02,
        .manages_namespaces = bytes[OACS] & 0x08,
        .has_self_tests = bytes[OACS] & 0x10,
        .has_sanitize = bytes[SANICAP] & 0x07,
        .has_compare = bytes[ONCS] & 0x01,
        .has_write_uncorrectable = bytes[ONCS] & 0x02,
        .has_verify = bytes[ONCS] & 0x80,
        .formats_all_namespaces = bytes[FNA] & 0x01,
    };
    copy_text(bytes + 4, controller.serial, sizeof controller.serial);
    copy_text(bytes + 24, controller.model, sizeof controller.model);
    copy_text(bytes + 64, controller.firmware, sizeof controller.firmware);
    return controller;
}

// A limit alone offers the command too, and only then is it binding.
void dp_nvme_decode_limits(const uint8_t *bytes, struct dp_nvme_controller *controller)
{
    enum { VSL = 0, WUSL = 2 };
    if (!controller->has_verify)
        controller->max_verify_bytes = limit_bytes(bytes[VSL]);
    controller->has_verify |= bytes[VSL] != 0;
    controller->has_write_uncorrectable |= bytes[WUSL] != 0;
}

static void take_id(const char *prefix, const uint8_t *bytes, size_t size_bytes, bool dashes,
                    struct dp_nvme_namespace *space)
{
    if (dp_is_filled_with(bytes, size_bytes, 0))
        return;
    DP_FORMAT(space->id, "%s", prefix);
    for (size_t i = 0; i < size_bytes; i++)
        DP_APPEND(space->id, "%s%02x", dashes && i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "",
                  bytes[i]);
}

static struct dp_nvme_lba_format decode_lba_format(const uint8_t *entry)
{
    const uint8_t exponent = entry[2];
    return (struct dp_nvme_lba_format){
        .block_bytes = exponent >= 9 && exponent <= 20 ? 1U << exponent : 0,
        .metadata_bytes = dp_get_le16(entry),
        .guard_bits = 16,
        .slowness = entry[3] & 3,
    };
}

void dp_nvme_decode_namespace(const uint8_t *bytes, struct dp_nvme_namespace *space)
{
    enum {
        NSFEAT = 24,
        NLBAF = 25,
        FLBAS = 26,
        MC = 27,
        DPC = 28,
        DPS = 29,
        RESCAP = 31,
        FPI = 32
    };
    enum { NULBAF = 82, NSATTR = 99, NGUID = 104, EUI64 = 120, LBAF = 128 };
    const size_t count = (size_t)bytes[NLBAF] + 1 + bytes[NULBAF];
    // With up to 16 formats, the upper bits of the index mean nothing.
    const unsigned upper = count > 16 ? bytes[FLBAS] >> 1 & 0x30U : 0;
    *space = (struct dp_nvme_namespace){
        .blocks = dp_get_le64(bytes),
        .format_count = DP_MIN(count, DP_NVME_MAX_FORMATS),
        .current = {.index = (uint8_t)((bytes[FLBAS] & 0x0FU) | upper),
                    .type = bytes[DPS] & 7,
                    .interleaved = bytes[FLBAS] & 0x10,
                    .tuple_first = bytes[DPS] & 0x08},
        .supported_types = (uint8_t)((bytes[DPC] & 7) << 1),
        .can_interleave = bytes[MC] & 0x01,
        .can_keep_apart = bytes[MC] & 0x02,
        .can_put_first = bytes[DPC] & 0x08,
        .can_put_last = bytes[DPC] & 0x10,
        .has_reservations = bytes[RESCAP] != 0,
        .thin = bytes[NSFEAT] & 0x01,
        .can_fail_deallocated = bytes[NSFEAT] & 0x04,
        .write_protected = bytes[NSATTR] & 0x01,
        .format_percent_left = (bytes[FPI] & 0x80) ? (uint8_t)DP_MIN(bytes[FPI] & 0x7F, 100) : 0,
    };
    for (size_t i = 0; i < space->format_count; i++)
        space->formats[i] = decode_lba_format(bytes + LBAF + 4 * i);
    take_id("eui.", bytes + EUI64, 8, false, space);
    take_id("eui.", bytes + NGUID, 16, false, space);
}

void dp_nvme_decode_extended_formats(const uint8_t *bytes, struct dp_nvme_namespace *space)
{
    enum { ELBAF = 12, QUALIFIED = 3 };
    for (size_t i = 0; i < space->format_count; i++) {
        const uint32_t entry = dp_get_le32(bytes + ELBAF + 4 * i);
        const uint32_t kind = (entry >> 7 & 3) == QUALIFIED ? entry >> 9 & 0x0F : entry >> 7 & 3;
        space->formats[i].guard_bits = (uint8_t)(kind < QUALIFIED ? 16U << kind : 0);
        space->formats[i].storage_bits = entry & 0x7F;
    }
}

// Linux prefers a UUID to an NGUID, and that to an EUI-64.
void dp_nvme_decode_descriptors(const uint8_t *bytes, struct dp_nvme_namespace *space)
{
    enum { EUI64 = 1, NGUID, UUID, COMMAND_SET, HEADER_BYTES = 4, NVM = 0, ZONED = 2 };
    for (unsigned wanted = EUI64; wanted <= COMMAND_SET; wanted++) {
        const uint8_t *end = bytes + DP_NVME_IDENTIFY_BYTES - HEADER_BYTES - UINT8_MAX;
        for (const uint8_t *at = bytes; at < end && at[1] != 0; at += HEADER_BYTES + at[1]) {
            const uint8_t *value = at + HEADER_BYTES;
            if (at[0] == wanted && wanted == COMMAND_SET) {
                space->zoned = *value == ZONED;
                space->foreign = *value != NVM && *value != ZONED;
            } else if (at[0] == wanted && at[1] == (wanted == EUI64 ? 8 : 16) &&
                       (wanted != EUI64 || space->id[0] == '\0')) {
                take_id(wanted == UUID ? "uuid." : "eui.", value, at[1], wanted == UUID, space);
            }
        }
    }
}

bool dp_nvme_pi_format(const struct dp_nvme_namespace *space, struct dp_nvme_format choice,
                       struct dp_pi_format *format)
{
    if (choice.index >= space->format_count)
        return false;
    const struct dp_nvme_lba_format *shape = &space->formats[choice.index];
    *format = (struct dp_pi_format){.block_bytes = shape->block_bytes, .type = choice.type};
    if (choice.type != 0) {
        format->layout = dp_layout_of_guard(shape->guard_bits);
        format->storage_bits = shape->storage_bits;
    }
    return (choice.type == 0 || shape->guard_bits != 0) &&
           dp_pi_set_metadata(format, shape->metadata_bytes, choice.tuple_first) &&
           dp_pi_format_is_valid(format);
}

uint32_t dp_nvme_listed_namespace(const uint8_t *bytes, size_t index)
{
    return index < DP_NVME_IDENTIFY_BYTES / 4 ? dp_get_le32(bytes + 4 * index) : 0;
}
