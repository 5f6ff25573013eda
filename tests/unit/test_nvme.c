// SPDX-License-Identifier: BSD-2-Clause
// NVMe's commands and replies, as literal dwords and bytes.
#include <string.h>

#include "base/bytes.h"
#include "nvme/identify.h"
#include "nvme/log.h"
#include "support/unit.h"

static uint8_t page[DP_NVME_IDENTIFY_BYTES];

static void put(size_t offset, const char *hex)
{
    unit_hex(hex, page + offset, sizeof page - offset);
}

#define ASSERT_DWORDS(request, ...)                                                                \
    assert_memory_equal((request).dwords, ((const uint32_t[DP_NVME_DWORDS]){__VA_ARGS__}),         \
                        4 * (size_t)DP_NVME_DWORDS)

UNIT_TEST(a_read_has_its_tags_in_dwords_2_3_14_and_15)
{
    // A 32-bit storage tag over a 48-bit reference tag.
    const struct dp_pi_format format = {
        .block_bytes = 4096, .type = 2, .layout = DP_LAYOUT_CRC32C, .storage_bits = 32};
    const struct dp_nvme_request request = dp_nvme_io(
        &(struct dp_nvme_io){.opcode = DP_NVME_READ,
                             .nsid = 3,
                             .blocks = {0x1122334455, 65536},
                             .fua = true,
                             .checks = DP_FIELD_GUARD | DP_FIELD_REF,
                             .first_tags = dp_pi_pack_tags(&format, 0x12345678, 0xABCD0000002A),
                             .app_tag = 0xBEEF,
                             .app_mask = 0xFF00});
    ASSERT_DWORDS(request, 0x02, 3, 0x1234, 0x5678ABCD, [10] = 0x22334455, 0x11, 0x5400FFFF, 0,
                  0x2A, 0xFF00BEEF);
    assert_false(request.admin);
}

UNIT_TEST(only_a_write_without_pract_carries_tuples)
{
    struct dp_nvme_io io = {
        .opcode = DP_NVME_WRITE, .nsid = 1, .blocks = {0, 1}, .checks = DP_FIELD_APP};
    struct dp_nvme_request request = dp_nvme_io(&io);
    ASSERT_DWORDS(request, 0x01, 1, [12] = 0x08000000);
    assert_true(dp_nvme_writes_tuples(&request));
    io.pi_by_drive = true;
    request = dp_nvme_io(&io);
    ASSERT_DWORDS(request, 0x01, 1, [12] = 0x28000000);
    assert_false(dp_nvme_writes_tuples(&request));
}

UNIT_TEST(admin_commands_are_as_specified)
{
    const struct dp_nvme_request format =
        dp_nvme_format(2, (struct dp_nvme_format){0x25, 3, true, true});
    const struct dp_nvme_request log = dp_nvme_get_log(DP_NVME_LOG_SELF_TESTS, page, 564);
    const struct dp_nvme_request identify = dp_nvme_identify(DP_NVME_ID_NVM_NAMESPACE, 7, page);
    ASSERT_DWORDS(format, 0x80, 2, [10] = 0x2175);
    ASSERT_DWORDS(log, 0x02, 0xFFFFFFFF, [10] = 0x008C0006);
    ASSERT_DWORDS(identify, 0x06, 7, [10] = 5);
    assert_true(format.admin && log.admin && identify.admin);
}

UNIT_TEST(a_size_limit_alone_offers_verify)
{
    memset(page, 0, sizeof page);
    put(0, "36 1b 00 00 20 41 07 42 20 20");
    put(77, "07");
    put(520, "5d 01 00 00 01");
    struct dp_nvme_controller controller = dp_nvme_decode_controller(page);
    assert_string_equal(controller.serial, "A?B");
    assert_int_equal(controller.max_transfer_bytes, 512 * DP_KIB);
    assert_true(controller.has_compare && controller.formats_all_namespaces);
    assert_false(controller.has_verify || controller.has_write_uncorrectable);
    memset(page, 0, sizeof page);
    put(0, "05");
    dp_nvme_decode_limits(page, &controller);
    assert_true(controller.has_verify);
    assert_int_equal(controller.max_verify_bytes, 128 * DP_KIB);
}

UNIT_TEST(a_namespace_gives_its_format_through_both_structures)
{
    struct dp_nvme_namespace space;
    struct dp_pi_format format;
    memset(page, 0, sizeof page);
    put(0, "00 10 00 00 01");
    put(25, "11 31 03 1f 09");
    put(120, "00 25 38 5b 71 b0 7e 2f");
    put(128 + 4 * 17, "40 00 0c 00");
    dp_nvme_decode_namespace(page, &space);
    assert_int_equal(space.blocks, 0x100001000);
    assert_true(space.current.index == 17 && space.current.interleaved);
    assert_string_equal(space.id, "eui.0025385b71b07e2f");

    memset(page, 0, sizeof page);
    put(12 + 4 * 17, "92 05"); // qualified: CRC64 with 18 bits of storage tag
    dp_nvme_decode_extended_formats(page, &space);
    assert_true(dp_nvme_pi_format(&space, space.current, &format));
    assert_true(dp_pi_same_format(&format, &(struct dp_pi_format){.block_bytes = 4096,
                                                                  .type = 1,
                                                                  .layout = DP_LAYOUT_CRC64,
                                                                  .spare_bytes = 48,
                                                                  .tuple_first = true,
                                                                  .storage_bits = 18}));
    assert_false(dp_nvme_pi_format(&space, (struct dp_nvme_format){.index = 0}, &format));

    memset(page, 0, sizeof page);
    put(0, "04 01 00 00 02 03 10 00 00 00 11 22 33 44 55 66 77 88 99 aa bb cc dd ee ff");
    dp_nvme_decode_descriptors(page, &space);
    assert_string_equal(space.id, "uuid.00112233-4455-6677-8899-aabbccddeeff");
    assert_true(space.zoned);
}

UNIT_TEST(logs_are_decoded)
{
    memset(page, 0, sizeof page);
    put(0, "05 36 01 09 0a 65");
    put(160, "02 01");
    put(184, "01");
    const struct dp_nvme_health health = dp_nvme_decode_health(page);
    assert_true(health.warnings == 5 && health.kelvin == 310 && health.spare_percent == 9 &&
                health.wear_percent == 101);
    assert_int_equal(health.media_errors, 258);
    assert_int_equal(health.logged_errors, INT64_MAX);

    memset(page, 0, sizeof page);
    put(0, "07 00 00 00 00 00 00 00 01 00 00 00 03 85 00 00 88 13 00 00 00 00 00 00 02");
    const struct dp_nvme_error error = dp_nvme_decode_error(page);
    assert_true(error.serial == 7 && error.status == 0x281 && error.lba == 5000 && error.nsid == 2);

    memset(page, 0, sizeof page);
    put(4, "11");
    put(32, "27 07 0f 00 40 9c 00 00 00 00 00 00 01 00 00 00 88 13 00 00 00 00 00 00 02 81");
    assert_int_equal(dp_nvme_decode_self_test(page, 0).result, DP_NVME_TEST_ABORTED);
    assert_int_equal(dp_nvme_decode_self_test(page, 2).result, DP_NVME_TEST_UNUSED);
    const struct dp_nvme_self_test test = dp_nvme_decode_self_test(page, 1);
    assert_true(test.result == DP_NVME_TEST_FAILED && test.extended && test.hours == 40000);
    assert_true(test.has_lba && test.lba == 5000 && test.nsid == 1 && test.status == 0x281);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_read_has_its_tags_in_dwords_2_3_14_and_15),
        cmocka_unit_test(only_a_write_without_pract_carries_tuples),
        cmocka_unit_test(admin_commands_are_as_specified),
        cmocka_unit_test(a_size_limit_alone_offers_verify),
        cmocka_unit_test(a_namespace_gives_its_format_through_both_structures),
        cmocka_unit_test(logs_are_decoded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
