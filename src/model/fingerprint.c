// SPDX-License-Identifier: BSD-2-Clause
// Summing and spelling fingerprints.
#include "model/fingerprint.h"

#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "base/text.h"

void dp_fingerprint_add_block(struct dp_fingerprint *print, uint64_t lba, struct dp_tuple stored,
                              uint64_t data_guard)
{
    const uint64_t values[] = {stored.guard, stored.app, stored.ref, data_guard};
    uint64_t hash = lba;
    for (size_t i = 0; i < DP_COUNT(values); i++) {
        uint64_t state = hash;
        hash = dp_random_next(&state) ^ values[i];
    }
    uint16_t *sum = &print->sums[lba % DP_FINGERPRINT_SUMS];
    *sum = (uint16_t)(*sum + dp_random_next(&hash));
    print->blocks++;
}

void dp_fingerprint_add(struct dp_fingerprint *print, const struct dp_fingerprint *more)
{
    for (size_t i = 0; i < DP_FINGERPRINT_SUMS; i++)
        print->sums[i] = (uint16_t)(print->sums[i] + more->sums[i]);
    print->blocks += more->blocks;
}

struct dp_fingerprint_text dp_fingerprint_format(const struct dp_fingerprint *print)
{
    struct dp_fingerprint_text spelt = {{0}};
    for (size_t i = 0; i < DP_FINGERPRINT_SUMS; i++)
        DP_APPEND(spelt.text, "%04x", print->sums[i]);
    return spelt;
}

bool dp_fingerprint_parse(const char *text, uint64_t blocks, struct dp_fingerprint *print)
{
    const size_t length = strlen(text);
    if (length != 4UL * DP_FINGERPRINT_SUMS || strspn(text, "0123456789abcdefABCDEF") != length)
        return false;
    for (size_t i = 0; i < DP_FINGERPRINT_SUMS; i++) {
        char digits[5] = "";
        memcpy(digits, text + 4 * i, 4);
        print->sums[i] = (uint16_t)strtoul(digits, NULL, 16);
    }
    print->blocks = blocks;
    return true;
}
