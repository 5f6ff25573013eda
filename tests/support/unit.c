// SPDX-License-Identifier: BSD-2-Clause
// Helpers for unit tests.
#include "support/unit.h"

#include <ftw.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/text.h"

size_t unit_hex(const char *hex, uint8_t *bytes, size_t capacity)
{
    size_t count = 0;
    for (char *end = NULL;; hex = end) {
        const unsigned long value = strtoul(hex, &end, 16);
        if (end == hex)
            break;
        assert_true(count < capacity && value <= 0xFF);
        bytes[count++] = (uint8_t)value;
    }
    assert_string_equal(hex, "");
    return count;
}

void assert_hex_equal(const uint8_t *bytes, size_t size_bytes, const char *hex)
{
    uint8_t expected[1024];
    assert_int_equal(size_bytes, unit_hex(hex, expected, sizeof expected));
    assert_memory_equal(bytes, expected, size_bytes);
}

static char scratch_folder[256];

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_scratch_folder(void)
{
    nftw(scratch_folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

struct unit_path unit_scratch_path(const char *name)
{
    if (scratch_folder[0] == '\0') {
        const char *parent = getenv("TMPDIR");
        DP_FORMAT(scratch_folder, "%s/dpscan-test-XXXXXX", parent != NULL ? parent : "/tmp");
        assert_non_null(mkdtemp(scratch_folder));
        atexit(remove_scratch_folder);
    }
    struct unit_path path;
    assert_true(DP_FORMAT(path.text, "%s/%s", scratch_folder, name));
    unlink(path.text);
    return path;
}

void unit_skip_pause(uint64_t duration_ms)
{
    (void)duration_ms;
}
