// SPDX-License-Identifier: BSD-2-Clause
// The AIP code, and what the checker makes of bad words.
#include <string.h>

#include "support/trace.h"
#include "support/unit.h"
#include "trace/aip.h"

static const uint8_t read_10[] = {0x28, 0x00, 0x00, 0x12, 0x34, 0x56, 0x00, 0x00, 0x08, 0x00};
enum { WORDS = sizeof read_10 };

static void encode_command(uint16_t *words)
{
    for (unsigned i = 0; i < WORDS; i++)
        words[i] = dp_aip_encode(read_10[i], (struct dp_aip_context){DP_AIP_COMMAND, i, false});
}

static struct unit_trace *check_run(const uint16_t *words, size_t count)
{
    struct unit_trace *trace = unit_trace_begin();
    struct dp_aip_checker checker = {.log = &trace->log};
    for (size_t i = 0; i < count; i++)
        dp_aip_check(&checker, &(struct dp_aip_word){i + 1, DP_AIP_COMMAND, words[i], {0}, {0}});
    dp_aip_finish(&checker);
    return trace;
}

static void assert_one_error(const struct unit_trace *trace, enum dp_trace_kind kind, size_t line)
{
    assert_int_equal(dp_trace_error_count(&trace->log), 1);
    assert_string_equal(dp_trace_kind_names[trace->first_error.kind], dp_trace_kind_names[kind]);
    assert_int_equal(trace->first_error.place.position, line);
}

UNIT_TEST(check_bits_match_the_parity_equations)
{
    static const uint8_t columns[15] = {0x25, 0x2F, 0x3B, 0x13, 0x26, 0x29, 0x37, 0x0B,
                                        0x16, 0x2C, 0x3D, 0x1F, 0x3E, 0x19, 0x32};
    assert_int_equal(dp_aip_check_bits(0x2020), 0x30);
    assert_int_equal(dp_aip_check_bits(0x7FFF), 0x1C);
    for (unsigned message = 0; message < 1 << 15; message++) {
        unsigned expected = 0;
        for (unsigned bit = 0; bit < 15; bit++)
            expected ^= message >> bit & 1 ? columns[bit] : 0U;
        assert_int_equal(dp_aip_check_bits((uint16_t)message), expected);
    }
}

UNIT_TEST(phase_lines_are_covered_only_when_asked)
{
    static const unsigned checks[] = {0x1F, 0x1F ^ 0x3E, 0x3D ^ 0x1F, 0x3D ^ 0x1F ^ 0x3E};
    for (enum dp_aip_phase phase = DP_AIP_COMMAND; phase < DP_AIP_OTHER; phase++) {
        assert_int_equal(dp_aip_encode(0, (struct dp_aip_context){phase, 0, true}),
                         checks[phase] << 10);
        assert_int_equal(dp_aip_encode(0x20, (struct dp_aip_context){phase, 5, false}), 0xC020);
    }
}

// Fills ERRORS with every pattern of one, two or three of BITS bits.
static size_t small_errors(unsigned bits, uint32_t *errors)
{
    size_t count = 0;
    for (uint32_t error = 1; error < 1U << bits; error++) {
        if (__builtin_popcount(error) <= 3)
            errors[count++] = error;
    }
    return count;
}

UNIT_TEST(every_error_of_up_to_three_bits_breaks_every_code_word)
{
    static uint32_t errors[21 + 210 + 1330];
    static uint8_t checks[1 << 15];
    size_t missed = 0;
    assert_int_equal(small_errors(21, errors), DP_COUNT(errors));
    for (unsigned message = 0; message < sizeof checks; message++)
        checks[message] = dp_aip_check_bits((uint16_t)message);
    for (uint32_t message = 0; message < sizeof checks; message++) {
        for (size_t i = 0; i < DP_COUNT(errors); i++) {
            const uint32_t received = ((uint32_t)checks[message] << 15 | message) ^ errors[i];
            missed += checks[received & 0x7FFF] == received >> 15;
        }
    }
    assert_int_equal(missed, 0);
}

UNIT_TEST(the_checker_reports_every_such_error_once_at_its_line)
{
    static uint32_t errors[16 + 120 + 560];
    uint16_t words[WORDS];
    assert_int_equal(small_errors(16, errors), DP_COUNT(errors));
    encode_command(words);
    assert_string_equal(check_run(words, WORDS)->errors, "");
    for (size_t at = 0; at < WORDS; at++) {
        for (size_t i = 0; i < DP_COUNT(errors); i++) {
            words[at] ^= (uint16_t)errors[i];
            const struct unit_trace *trace = check_run(words, WORDS);
            // Only in a run's last word can damage to several bits pass for a slip.
            const bool sure = at < WORDS - 1 || __builtin_popcount(errors[i]) == 1;
            assert_one_error(trace, sure ? DP_TRACE_CODE : trace->first_error.kind, at + 1);
            words[at] ^= (uint16_t)errors[i];
        }
    }
}

UNIT_TEST(a_missed_byte_is_one_error_wherever_it_falls)
{
    for (size_t at = 0; at < WORDS - 1; at++) {
        uint16_t words[WORDS];
        encode_command(words);
        memmove(&words[at], &words[at + 1], (WORDS - at - 1) * sizeof *words);
        assert_one_error(check_run(words, WORDS - 1), DP_TRACE_MISSED_BYTE, at + 1);
    }
}

UNIT_TEST(a_double_clocked_byte_is_one_error_wherever_it_falls)
{
    for (size_t at = 0; at < WORDS; at++) {
        uint16_t words[WORDS + 1];
        encode_command(words);
        memmove(&words[at + 1], &words[at], (WORDS - at) * sizeof *words);
        assert_one_error(check_run(words, WORDS + 1), DP_TRACE_DOUBLE_CLOCK, at + 2);
    }
}

UNIT_TEST(no_bytes_from_a_sender_without_the_code_are_errors)
{
    for (unsigned pair = 0; pair < 1 << 16; pair++) {
        for (unsigned upper = 0; upper <= 0xFF00; upper += 0xFF00) {
            const uint16_t low = (uint16_t)(upper | (pair & 0xFF));
            const uint16_t words[] = {(uint16_t)(upper | pair >> 8), low, (uint16_t)upper, low};
            assert_string_equal(check_run(words, DP_COUNT(words))->errors, "");
        }
    }
}

UNIT_TEST(a_code_that_stops_inside_a_run_is_one_error)
{
    uint16_t words[WORDS];
    encode_command(words);
    for (size_t i = 3; i < WORDS; i++)
        words[i] &= 0xFF;
    assert_string_equal(check_run(words, WORDS)->errors, "code-stopped@4");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(check_bits_match_the_parity_equations),
        cmocka_unit_test(phase_lines_are_covered_only_when_asked),
        cmocka_unit_test(every_error_of_up_to_three_bits_breaks_every_code_word),
        cmocka_unit_test(the_checker_reports_every_such_error_once_at_its_line),
        cmocka_unit_test(a_missed_byte_is_one_error_wherever_it_falls),
        cmocka_unit_test(a_double_clocked_byte_is_one_error_wherever_it_falls),
        cmocka_unit_test(no_bytes_from_a_sender_without_the_code_are_errors),
        cmocka_unit_test(a_code_that_stops_inside_a_run_is_one_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
