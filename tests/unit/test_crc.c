// SPDX-License-Identifier: BSD-2-Clause
// Known answers for the CRCs, from ISA-L and from the tables alike.
#include <string.h>

#include "base/random.h"
#include "pi/crc.h"
#include "support/unit.h"

static const uint8_t digits[] = "123456789";

static const uint8_t *ramp(unsigned first, unsigned step)
{
    static uint8_t bytes[4096];
    for (unsigned i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(first + i * step);
    return bytes;
}

#define ASSERT_CRC(name, data, size, expected)                                                     \
    do {                                                                                           \
        assert_int_equal(name(0, data, size), expected);                                           \
        assert_int_equal(name##_portable(0, data, size), expected);                                \
    } while (0)

UNIT_TEST(guard_matches_the_standard)
{
    const uint8_t two_ones[32] = {0xFF, 0xFF};
    ASSERT_CRC(dp_crc16, ramp(0, 0), 32, 0x0000);
    ASSERT_CRC(dp_crc16, ramp(0xFF, 0), 32, 0xA293);
    ASSERT_CRC(dp_crc16, ramp(0, 1), 32, 0x0224);
    ASSERT_CRC(dp_crc16, two_ones, 32, 0x21B8);
    ASSERT_CRC(dp_crc16, ramp(0xFF, 0xFF), 32, 0xA0B7);
    ASSERT_CRC(dp_crc16, digits, 9, 0xD0DB);
    ASSERT_CRC(dp_crc16, ramp(0xFF, 0), 512, 0xE6A1);
    ASSERT_CRC(dp_crc16, ramp(0, 1), 4096, 0x8F6D);
}

UNIT_TEST(crc32_matches_zlib)
{
    ASSERT_CRC(dp_crc32, digits, 9, 0xCBF43926);
    ASSERT_CRC(dp_crc32, ramp(0, 1), 32, 0x91267E8A);
    ASSERT_CRC(dp_crc32, ramp(0xFF, 0), 512, 0xBD7BC39F);
}

UNIT_TEST(crc32c_matches_rfc_3720)
{
    ASSERT_CRC(dp_crc32c, ramp(0, 0), 32, 0x8A9136AA);
    ASSERT_CRC(dp_crc32c, ramp(0xFF, 0), 32, 0x62A8AB43);
    ASSERT_CRC(dp_crc32c, ramp(0, 1), 32, 0x46DD794E);
    ASSERT_CRC(dp_crc32c, ramp(0x1F, 0xFF), 32, 0x113FDB5C);
    ASSERT_CRC(dp_crc32c, digits, 9, 0xE3069283);
}

UNIT_TEST(wide_guards_match_the_nvm_command_set)
{
    ASSERT_CRC(dp_crc32c, ramp(0, 0), 4096, 0x98F94189);
    ASSERT_CRC(dp_crc32c, ramp(0xFF, 0), 4096, 0x25C1FE13);
    ASSERT_CRC(dp_crc32c, ramp(0, 1), 4096, 0x9C71FE32);
    ASSERT_CRC(dp_crc32c, ramp(0xFF, 0xFF), 4096, 0x214941A8);
    ASSERT_CRC(dp_crc64, ramp(0, 0), 4096, 0x6482D367EB22B64EU);
    ASSERT_CRC(dp_crc64, ramp(0xFF, 0), 4096, 0xC0DDBA7302ECA3ACU);
    ASSERT_CRC(dp_crc64, ramp(0, 1), 4096, 0x3E729F5F6750449CU);
    ASSERT_CRC(dp_crc64, ramp(0xFF, 0xFF), 4096, 0x9A2DF64B8E9E517EU);
    ASSERT_CRC(dp_crc64, digits, 9, 0xAE8B14860A799888U);
}

UNIT_TEST(each_width_of_multiplication_agrees_with_the_tables)
{
    uint64_t seed = 2;
    uint8_t bytes[600];
    dp_random_fill(&seed, bytes, sizeof bytes);
    for (enum dp_clmul width = DP_CLMUL_NONE; width <= dp_clmul_available(); width++) {
        for (size_t size = 0; size <= sizeof bytes; size++) {
            const uint8_t *data = bytes + sizeof bytes - size;
            const uint64_t crc = dp_random_next(&seed);
            assert_int_equal(dp_crc16_clmul(width, (uint16_t)crc, data, size),
                             dp_crc16_portable((uint16_t)crc, data, size));
            assert_int_equal(dp_crc32_clmul(width, (uint32_t)crc, data, size),
                             dp_crc32_portable((uint32_t)crc, data, size));
            assert_int_equal(dp_crc32c_clmul(width, (uint32_t)crc, data, size),
                             dp_crc32c_portable((uint32_t)crc, data, size));
            assert_int_equal(dp_crc64_clmul(width, crc, data, size),
                             dp_crc64_portable(crc, data, size));
        }
    }
}

static uint16_t bitwise_guard(const uint8_t *data, size_t size)
{
    uint32_t crc = 0;
    for (size_t bit = 0; bit < size * 8; bit++)
        crc =
            crc << 1 ^ (((crc >> 15 ^ (uint32_t)data[bit / 8] >> (7 - bit % 8)) & 1) ? 0x8BB7 : 0);
    return (uint16_t)crc;
}

UNIT_TEST(any_length_and_cut_gives_the_same_crc)
{
    uint64_t seed = 1;
    uint8_t data[700];
    for (size_t size = 0; size <= sizeof data; size++) {
        dp_random_fill(&seed, data, size);
        const size_t cut = (size_t)(dp_random_next(&seed) % (size + 1));
        const size_t rest = size - cut;
        assert_int_equal(dp_crc16_portable(0, data, size), bitwise_guard(data, size));
        assert_int_equal(dp_crc16(dp_crc16(0, data, cut), data + cut, rest),
                         bitwise_guard(data, size));
        assert_int_equal(dp_crc32(dp_crc32(0, data, cut), data + cut, rest),
                         dp_crc32_portable(0, data, size));
        assert_int_equal(dp_crc32c(dp_crc32c(0, data, cut), data + cut, rest),
                         dp_crc32c_portable(0, data, size));
        assert_int_equal(dp_crc32c(0, data + cut, rest) ^
                             dp_crc32c_share(dp_crc32c(0, data, cut), rest),
                         dp_crc32c(0, data, size));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(guard_matches_the_standard),
        cmocka_unit_test(crc32_matches_zlib),
        cmocka_unit_test(crc32c_matches_rfc_3720),
        cmocka_unit_test(wide_guards_match_the_nvm_command_set),
        cmocka_unit_test(each_width_of_multiplication_agrees_with_the_tables),
        cmocka_unit_test(any_length_and_cut_gives_the_same_crc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
