// SPDX-License-Identifier: BSD-2-Clause
// Reading HeaderDigest and DataDigest from login text.
#include "trace/iscsi_login.h"

#include <string.h>

#include "base/text.h"

// The answer comes last and so wins. A list is only an offer; a refusal leaves the default, None.
static void take_pair(const char *pair, const char *key, enum dp_iscsi_use *use)
{
    if (!dp_starts_with(pair, key))
        return;
    const char *value = pair + strlen(key);
    if (strchr(value, ',') != NULL)
        *use = DP_ISCSI_UNKNOWN;
    else
        *use = strcmp(value, "CRC32C") == 0 ? DP_ISCSI_ON : DP_ISCSI_OFF;
}

void dp_iscsi_login_read(struct dp_iscsi_login *login, const uint8_t *text, size_t size_bytes,
                         struct dp_iscsi_digests *digests)
{
    for (size_t i = 0; i < size_bytes; i++) {
        if (text[i] == '\0') {
            login->pair[login->length] = '\0';
            login->length = 0;
            take_pair(login->pair, "HeaderDigest=", &digests->header);
            take_pair(login->pair, "DataDigest=", &digests->data);
        } else if (login->length < sizeof login->pair - 1) {
            login->pair[login->length++] = (char)text[i];
        }
    }
}
