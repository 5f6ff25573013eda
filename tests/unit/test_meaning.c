// SPDX-License-Identifier: BSD-2-Clause
// The table of sense codes.
#include "scsi/meaning.h"
#include "support/unit.h"

static struct dp_sense_code code_of(uint32_t number)
{
    return (struct dp_sense_code){(uint8_t)(number >> 16), (uint8_t)(number >> 8), (uint8_t)number};
}

UNIT_TEST(codes_from_the_field_have_their_meaning)
{
    static const struct {
        uint32_t code;
        enum dp_sense_class kind;
        enum dp_blame blame;
        enum dp_need need;
    } known[] = {
        {0x000000, DP_SENSE_UNEXPLAINED, DP_BLAME_UNKNOWN, DP_NEEDS_NOTHING},
        {0x005D10, DP_SENSE_PREDICTION, DP_BLAME_DRIVE, DP_NEEDS_NEW_DISK},
        {0x015DFF, DP_SENSE_NOTICE, DP_BLAME_NOBODY, DP_NEEDS_NOTHING},
        {0x01001D, DP_SENSE_NOTICE, DP_BLAME_NOBODY, DP_NEEDS_NOTHING},
        {0x010B01, DP_SENSE_WARNING, DP_BLAME_NOBODY, DP_NEEDS_WATCH},
        {0x011701, DP_SENSE_RECOVERED, DP_BLAME_MEDIUM, DP_NEEDS_WATCH},
        {0x020402, DP_SENSE_STOPPED, DP_BLAME_NOBODY, DP_NEEDS_NOTHING},
        {0x02041B, DP_SENSE_SANITIZING, DP_BLAME_NOBODY, DP_NEEDS_NOTHING},
        {0x024C00, DP_SENSE_FAILED, DP_BLAME_DRIVE, DP_NEEDS_NEW_DISK},
        {0x031000, DP_SENSE_MEDIUM, DP_BLAME_MEDIUM, DP_NEEDS_REWRITE},
        {0x031104, DP_SENSE_MEDIUM, DP_BLAME_MEDIUM, DP_NEEDS_REWRITE},
        {0x031114, DP_SENSE_UNWRITTEN, DP_BLAME_NOBODY, DP_NEEDS_REWRITE},
        {0x033100, DP_SENSE_FORMAT_CORRUPT, DP_BLAME_NOBODY, DP_NEEDS_FORMAT},
        {0x033103, DP_SENSE_NOT_READY, DP_BLAME_UNKNOWN, DP_NEEDS_NOTHING},
        {0x040000, DP_SENSE_UNEXPLAINED, DP_BLAME_UNKNOWN, DP_NEEDS_NOTHING},
        {0x040803, DP_SENSE_LINK, DP_BLAME_PATH, DP_NEEDS_PATH_CHECK},
        {0x043200, DP_SENSE_MEDIUM, DP_BLAME_DRIVE, DP_NEEDS_NEW_DISK},
        {0x0444F9, DP_SENSE_FAULT, DP_BLAME_DRIVE, DP_NEEDS_NEW_DISK},
        {0x051001, DP_SENSE_MISMATCH, DP_BLAME_UNKNOWN, DP_NEEDS_REWRITE},
        {0x052104, DP_SENSE_LINK, DP_BLAME_PATH, DP_NEEDS_PATH_CHECK},
        {0x052107, DP_SENSE_BOUNDARY, DP_BLAME_NOBODY, DP_NEEDS_NOTHING},
        {0x057479, DP_SENSE_LOCKED, DP_BLAME_NOBODY, DP_NEEDS_NOTHING},
        {0x072002, DP_SENSE_LOCKED, DP_BLAME_NOBODY, DP_NEEDS_NOTHING},
        {0x072707, DP_SENSE_NO_SPACE, DP_BLAME_NOBODY, DP_NEEDS_NOTHING},
        {0x0B0006, DP_SENSE_UNEXPLAINED, DP_BLAME_UNKNOWN, DP_NEEDS_NOTHING},
        {0x0B4B03, DP_SENSE_LINK, DP_BLAME_PATH, DP_NEEDS_PATH_CHECK},
    };
    for (size_t i = 0; i < DP_COUNT(known); i++) {
        const struct dp_sense_meaning *meaning = dp_sense_meaning(code_of(known[i].code));
        if (meaning->kind != known[i].kind || meaning->blame != known[i].blame ||
            meaning->why.need != known[i].need)
            fail_msg("%06X means: %s", known[i].code, meaning->why.cause);
    }
    assert_int_equal(dp_sense_meaning_of_write(code_of(0x052104))->kind, DP_SENSE_REFUSED);
}

UNIT_TEST(what_the_kernel_waits_for_is_waited_for)
{
    static const uint8_t passing[] = {0x01, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0A, 0x14, 0x1A, 0x1D};
    for (size_t i = 0; i < DP_COUNT(passing); i++)
        assert_int_equal(dp_sense_meaning(code_of(0x020400U | passing[i]))->retry, DP_RETRY_WAIT);
}

UNIT_TEST(no_code_breaks_the_promises)
{
    for (uint32_t number = 0; number <= 0x0FFFFF; number += (number & 0xFF) == 0x30 ? 0xCF : 1) {
        const struct dp_sense_code code = code_of(number);
        const struct dp_sense_meaning *meaning = dp_sense_meaning(code);
        assert_true(meaning->why.cause != NULL && meaning->why.next_step != NULL);
        // Only the first two keys say that the command was carried out.
        assert_true(meaning->kind >= DP_SENSE_MISMATCH || code.key <= DP_KEY_RECOVERED);
        assert_true(meaning->why.need != DP_NEEDS_FORMAT || code.asc == 0x31);
        assert_true(meaning->why.need != DP_NEEDS_NEW_DISK || meaning->blame == DP_BLAME_DRIVE);
        assert_true(meaning->blame != DP_BLAME_PATH || !dp_sense_blames_drive(code));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(codes_from_the_field_have_their_meaning),
        cmocka_unit_test(what_the_kernel_waits_for_is_waited_for),
        cmocka_unit_test(no_code_breaks_the_promises),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
