// SPDX-License-Identifier: BSD-2-Clause
// Asking a MegaRAID controller about its drives and volumes. Its numbers are little-endian.
#include "transport/megaraid_config.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "transport/megaraid.h"

enum { LIST_HEADER_BYTES = 8, LIST_ENTRY_BYTES = 24 };

// QEMU's controller lists a drive as 256 times the number that reaches it, and gives itself away by
// making the SAS address out of that.
static uint16_t reachable_id(const uint8_t *entry)
{
    const uint16_t id = dp_get_le16(entry);
    const uint64_t address = (uint64_t)dp_get_le32(entry + 12) << 32 | dp_get_le32(entry + 8);
    return id == entry[5] << 8 && address == (0x1221ULL << 48 | (uint64_t)id << 24) ? entry[5] : id;
}

static int by_id(const void *left, const void *right)
{
    return ((const struct dp_megaraid_drive *)left)->id -
           ((const struct dp_megaraid_drive *)right)->id;
}

void dp_megaraid_decode_list(const uint8_t *bytes, size_t size_bytes,
                             struct dp_megaraid_drives *drives)
{
    enum { DISK = 0, NO_ENCLOSURE = 0xFFFF };
    drives->count = 0;
    if (size_bytes < LIST_HEADER_BYTES)
        return;
    const size_t count =
        DP_MIN(dp_get_le32(bytes + 4), (size_bytes - LIST_HEADER_BYTES) / LIST_ENTRY_BYTES);
    for (size_t i = 0; i < count && drives->count < DP_MEGARAID_MAX_DRIVES; i++) {
        const uint8_t *entry = bytes + LIST_HEADER_BYTES + i * LIST_ENTRY_BYTES;
        const uint16_t enclosure = dp_get_le16(entry + 2);
        if (entry[6] == DISK)
            drives->items[drives->count++] =
                (struct dp_megaraid_drive){reachable_id(entry), dp_get_le16(entry),
                                           enclosure != NO_ENCLOSURE, enclosure, entry[5]};
    }
    qsort(drives->items, drives->count, sizeof drives->items[0], by_id);
}

bool dp_megaraid_list(uint16_t host, struct dp_megaraid_drives *drives, struct dp_error *error)
{
    // Enclosures are listed too.
    uint8_t reply[LIST_HEADER_BYTES + 2 * DP_MEGARAID_MAX_DRIVES * LIST_ENTRY_BYTES];
    const bool asked = dp_megaraid_ask(host, DP_MEGARAID_DRIVES, reply, sizeof reply, error);
    dp_megaraid_decode_list(reply, asked ? sizeof reply : 0, drives);
    return asked;
}

// The configuration has a table of arrays, which are rows of drives, and then one of volumes, whose
// spans each name an array. The sizes in its header are not used, since QEMU gets them wrong.
enum { CONFIGURATION_HEADER_BYTES = 32, ARRAY_BYTES = 288, VOLUME_BYTES = 256 };

static bool spans(const uint8_t *volume, const uint8_t *array)
{
    enum { DEPTH = 37, FIRST_SPAN = 64, SPAN_BYTES = 24, MOST_SPANS = 8 };
    for (size_t i = 0; i < volume[DEPTH] && i < MOST_SPANS; i++) {
        if (dp_get_le16(volume + FIRST_SPAN + i * SPAN_BYTES + 16) == dp_get_le16(array + 10))
            return true;
    }
    return false;
}

static bool is_member(const uint8_t *bytes, const uint8_t *volume, uint16_t listed_id)
{
    enum { DRIVE_COUNT = 8, FIRST_DRIVE = 32, DRIVE_BYTES = 8, MOST_DRIVES = 32 };
    for (size_t i = 0; i < dp_get_le16(bytes + 4); i++) {
        const uint8_t *array = bytes + CONFIGURATION_HEADER_BYTES + i * ARRAY_BYTES;
        const size_t count = spans(volume, array) ? DP_MIN(array[DRIVE_COUNT], MOST_DRIVES) : 0;
        for (size_t drive = 0; drive < count; drive++) {
            if (dp_get_le16(array + FIRST_DRIVE + drive * DRIVE_BYTES) == listed_id)
                return true;
        }
    }
    return false;
}

// NULL unless both tables are whole, and have the volume.
static const uint8_t *find_volume(const uint8_t *bytes, size_t size_bytes, uint8_t target_id)
{
    if (size_bytes < CONFIGURATION_HEADER_BYTES)
        return NULL;
    uint64_t at = CONFIGURATION_HEADER_BYTES + (uint64_t)dp_get_le16(bytes + 4) * ARRAY_BYTES;
    for (size_t i = 0; i < dp_get_le16(bytes + 8) && at + VOLUME_BYTES <= size_bytes; i++) {
        if (bytes[at] == target_id)
            return bytes + at;
        at += VOLUME_BYTES;
    }
    return NULL;
}

bool dp_megaraid_decode_members(const uint8_t *bytes, size_t size_bytes, uint8_t volume,
                                struct dp_megaraid_drives *drives)
{
    const uint8_t *found = find_volume(bytes, size_bytes, volume);
    size_t kept = 0;
    for (size_t i = 0; found != NULL && i < drives->count; i++) {
        if (is_member(bytes, found, drives->items[i].listed_id))
            drives->items[kept++] = drives->items[i];
    }
    if (kept != 0)
        drives->count = kept;
    return kept != 0;
}

bool dp_megaraid_keep_members(uint16_t host, uint8_t volume, struct dp_megaraid_drives *drives)
{
    enum { FIRST_TRY_BYTES = 4096, MOST_BYTES = 256 * 1024 };
    struct dp_error ignored;
    uint8_t *reply = calloc(1, MOST_BYTES);
    if (reply == NULL)
        return false;
    bool asked = dp_megaraid_ask(host, DP_MEGARAID_CONFIGURATION, reply, FIRST_TRY_BYTES, &ignored);
    const size_t size_bytes = DP_MIN(dp_get_le32(reply), MOST_BYTES);
    if (size_bytes > FIRST_TRY_BYTES)
        asked = dp_megaraid_ask(host, DP_MEGARAID_CONFIGURATION, reply, size_bytes, &ignored);
    const bool known = asked && dp_megaraid_decode_members(reply, size_bytes, volume, drives);
    free(reply);
    return known;
}

struct dp_megaraid_names dp_megaraid_names(uint16_t host)
{
    enum { MODEL = 0x540, FIRMWARE = 0x640 };
    struct dp_megaraid_names names = {0};
    struct dp_error ignored;
    uint8_t reply[2048];
    if (dp_megaraid_ask(host, DP_MEGARAID_CONTROLLER, reply, sizeof reply, &ignored)) {
        memcpy(names.model, reply + MODEL, sizeof names.model - 1);
        memcpy(names.firmware, reply + FIRMWARE, sizeof names.firmware - 1);
    }
    return names;
}
