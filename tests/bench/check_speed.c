// SPDX-License-Identifier: BSD-2-Clause
// check_speed SIZE LAYOUT: the MB/s of checking blocks in memory, then of a bare CRC loop.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef HAVE_ISAL
#include <isa-l/crc64.h>
#endif

#include "base/clock.h"
#include "base/macros.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "pi/check.h"
#include "pi/crc.h"

// The two take turns, and each keeps its best round, so that a busy machine treats them alike.
enum { ROUNDS = 200, PASSES = 20, CHUNK_BYTES = 1 << 20 };

static const struct dp_tag_rules rules;

static bool check_all(const struct dp_pi_format *format, const uint8_t *wire, size_t blocks)
{
    uint64_t escaped = 0;
    return dp_pi_count_sound(format, &rules, 0, wire, blocks, &escaped) == blocks;
}

// For 64 bits the peer is another polynomial of ISA-L's, since not every version has NVMe's.
static uint64_t bare_crc(enum dp_layout layout, const uint8_t *data, size_t size_bytes)
{
#ifdef HAVE_ISAL
    if (layout == DP_LAYOUT_CRC64)
        return crc64_ecma_refl(0, data, size_bytes);
#endif
    return layout == DP_LAYOUT_T10 ? dp_crc16(0, data, size_bytes) : dp_crc32c(0, data, size_bytes);
}

static bool crc_all(const struct dp_pi_format *format, const uint8_t *wire, size_t blocks)
{
    const size_t size = format->block_bytes;
    const size_t stride = dp_pi_wire_bytes(format);
    uint64_t sum = 0;
    for (size_t i = 0; i < blocks; i++)
        sum |= bare_crc(format->layout, wire + i * stride, size);
    return sum != 0;
}

int main(int argc, char **argv)
{
    static bool (*const loops[])(const struct dp_pi_format *, const uint8_t *, size_t) = {check_all,
                                                                                          crc_all};
    uint64_t block_bytes = 0;
    const int layout = argc == 3 ? dp_name_index(dp_layout_names, argv[2]) : -1;
    if (argc != 3 || layout < 0 || !dp_parse_number(argv[1], &block_bytes) || block_bytes == 0 ||
        block_bytes > CHUNK_BYTES)
        return 2;
    const struct dp_pi_format format = {.block_bytes = (uint32_t)block_bytes,
                                        .type = 1,
                                        .layout = (enum dp_layout)layout,
                                        .storage_bits =
                                            dp_layout_least_storage_bits((enum dp_layout)layout)};
    const size_t blocks = CHUNK_BYTES / format.block_bytes;
    uint8_t *wire = dp_alloc_io(blocks * dp_pi_wire_bytes(&format));
    uint64_t seed = 1;
    dp_random_fill(&seed, wire, blocks * dp_pi_wire_bytes(&format));
    dp_pi_stamp(&format, &rules, 0, wire, blocks);

    uint64_t best_us[] = {UINT64_MAX, UINT64_MAX};
    bool right = true;
    for (size_t round = 0; round < 2 * (size_t)ROUNDS; round++) {
        const uint64_t start_us = dp_clock_us();
        for (int pass = 0; pass < PASSES; pass++)
            right &= loops[round % 2](&format, wire, blocks);
        const uint64_t took_us = dp_clock_us() - start_us;
        best_us[round % 2] = DP_MIN(best_us[round % 2], took_us);
    }
    free(wire);
    const uint64_t bytes = (uint64_t)PASSES * blocks * block_bytes;
    printf("%" PRIu64 " %" PRIu64 "\n", bytes / best_us[0], bytes / best_us[1]);
    return right ? 0 : 1;
}
