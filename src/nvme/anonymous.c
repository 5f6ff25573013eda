// SPDX-License-Identifier: BSD-2-Clause
// Where Identify data holds names.
#include "nvme/anonymous.h"

#include "nvme/command.h"

static void hide_descriptors(struct dp_aliases *aliases, uint8_t *page)
{
    enum { COMMAND_SET = 4, HEADER_BYTES = 4 };
    for (size_t at = 0; at + HEADER_BYTES + UINT8_MAX < DP_NVME_IDENTIFY_BYTES && page[at + 1] != 0;
         at += HEADER_BYTES + page[at + 1]) {
        if (page[at] != COMMAND_SET)
            dp_alias_id(aliases, page + at + HEADER_BYTES, page[at + 1]);
    }
}

void dp_nvme_anonymize(struct dp_aliases *aliases, struct dp_recorded *item)
{
    enum { SUBJECT_AT = 40 };
    enum {
        SN = 4,
        SN_BYTES = 20,
        FGUID = 112,
        SUBNQN = 768,
        NQN_BYTES = 256,
        CONTROLLER_VENDOR = 3072
    };
    enum { NGUID = 104, GUID_BYTES = 16, EUI64 = 120, EUI_BYTES = 8, NAMESPACE_VENDOR = 384 };
    const uint8_t subject = item->command[SUBJECT_AT];
    if (item->command[0] != DP_NVME_IDENTIFY || item->data_bytes < DP_NVME_IDENTIFY_BYTES)
        return;
    if (subject == DP_NVME_ID_CONTROLLER) {
        dp_alias_name(aliases, item->data + SN, SN_BYTES);
        dp_alias_id(aliases, item->data + FGUID, GUID_BYTES);
        dp_alias_name(aliases, item->data + SUBNQN, NQN_BYTES);
        dp_recorded_wipe(item, CONTROLLER_VENDOR, SIZE_MAX);
    } else if (subject == DP_NVME_ID_NAMESPACE) {
        dp_alias_id(aliases, item->data + NGUID, GUID_BYTES);
        dp_alias_id(aliases, item->data + EUI64, EUI_BYTES);
        dp_recorded_wipe(item, NAMESPACE_VENDOR, SIZE_MAX);
    } else if (subject == DP_NVME_ID_DESCRIPTORS) {
        hide_descriptors(aliases, item->data);
    }
}
