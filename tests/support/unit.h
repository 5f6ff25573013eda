// SPDX-License-Identifier: BSD-2-Clause
// What every unit test includes: cmocka, and a few helpers.
#ifndef DP_TESTS_SUPPORT_UNIT_H
#define DP_TESTS_SUPPORT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/macros.h"

// Tests spell out where they expect a tuple, and do not ask the code under test.
#define T10_TUPLE_BYTES 8U

// Opens a test function; cmocka's state argument is unused.
#define UNIT_TEST(name) static void name(void **state __attribute__((unused)))

// Fills BYTES from hex such as "88 60 00", and returns how many there were.
size_t unit_hex(const char *hex, uint8_t *bytes, size_t capacity);

// Fails unless the bytes are exactly those of the hex.
void assert_hex_equal(const uint8_t *bytes, size_t size_bytes, const char *hex);

// For dp_open_options, where a test makes a disk fail many times over.
void unit_skip_pause(uint64_t duration_ms);

// A name for a new file in a folder of this process's own, which is removed at exit. Any file of
// that name is removed first.
struct unit_path {
    char text[512];
};
struct unit_path unit_scratch_path(const char *name);

#endif
