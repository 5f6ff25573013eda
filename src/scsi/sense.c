// SPDX-License-Identifier: BSD-2-Clause
// Decoding sense data. libsgutils2 gives the names, but misses the LBA in descriptor 0Dh.
#include "scsi/sense.h"

#include <scsi/sg_lib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

static void take_progress(struct dp_sense *sense, const uint8_t *key_specific)
{
    const bool key_has_progress =
        sense->code.key == DP_KEY_NO_SENSE || sense->code.key == DP_KEY_NOT_READY;
    if (key_has_progress && (key_specific[0] & 0x80)) {
        sense->has_progress = true;
        sense->progress = dp_get_be16(key_specific + 1);
    }
}

static void decode_fixed(struct dp_sense *sense, const uint8_t *bytes, size_t size)
{
    sense->code.key = bytes[2] & 0x0F;
    sense->code.asc = size > 12 ? bytes[12] : 0;
    sense->code.ascq = size > 13 ? bytes[13] : 0;
    if (size >= 7 && (bytes[0] & 0x80)) {
        sense->has_information = true;
        sense->information = dp_get_be32(bytes + 3);
    }
    if (size >= 18)
        take_progress(sense, bytes + 15);
}

static void decode_descriptor(struct dp_sense *sense, const uint8_t *descriptor, size_t size)
{
    enum { INFORMATION = 0x00, KEY_SPECIFIC = 0x02, OTHER_PROGRESS = 0x0A, DIRECT_ACCESS = 0x0D };
    const uint8_t type = descriptor[0];
    const size_t information_offset = type == DIRECT_ACCESS ? 8 : 4;
    if ((type == INFORMATION || type == DIRECT_ACCESS) && size >= information_offset + 8 &&
        (descriptor[2] & 0x80)) {
        sense->has_information = true;
        sense->information = dp_get_be64(descriptor + information_offset);
    }
    if ((type == KEY_SPECIFIC || type == DIRECT_ACCESS) && size >= 7)
        take_progress(sense, descriptor + 4);
    if (type == OTHER_PROGRESS && size >= 8 && !sense->has_progress) {
        sense->has_progress = true;
        sense->progress = dp_get_be16(descriptor + 6);
    }
}

static void decode_descriptors(struct dp_sense *sense, const uint8_t *bytes, size_t size)
{
    sense->code = (struct dp_sense_code){bytes[1] & 0x0F, bytes[2], bytes[3]};
    for (size_t at = 8; at + 2 <= size && at + 2 + bytes[at + 1] <= size; at += 2U + bytes[at + 1])
        decode_descriptor(sense, bytes + at, 2U + bytes[at + 1]);
}

struct dp_sense dp_sense_decode(const uint8_t *bytes, size_t size_bytes)
{
    struct dp_sense sense = {0};
    if (size_bytes < 4 || (bytes[0] & 0x7C) != 0x70)
        return sense;
    if (size_bytes >= 8)
        size_bytes = DP_MIN(size_bytes, 8U + bytes[7]);
    sense.valid = true;
    sense.deferred = bytes[0] & 0x01;
    if (bytes[0] & 0x02)
        decode_descriptors(&sense, bytes, size_bytes);
    else
        decode_fixed(&sense, bytes, size_bytes);
    return sense;
}

struct dp_sense_text dp_sense_describe(struct dp_sense_code code)
{
    static const char prefix[] = "Additional sense: ";
    char key[40];
    char detail[120];
    sg_get_sense_key_str(code.key & 0x0F, sizeof key, key);
    sg_get_asc_ascq_str(code.asc, code.ascq, sizeof detail, detail);
    struct dp_sense_text described;
    DP_FORMAT(described.text, "%s: %.100s [sense %X/%02X/%02X]", key,
              detail + (dp_starts_with(detail, prefix) ? strlen(prefix) : 0), code.key, code.asc,
              code.ascq);
    return described;
}
