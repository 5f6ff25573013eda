// SPDX-License-Identifier: BSD-2-Clause
// The fuzz targets, and what they share.
#ifndef DP_TESTS_FUZZ_FUZZ_H
#define DP_TESTS_FUZZ_FUZZ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/status.h"

// A copy of exactly the input's size, which the target may alter.
struct fuzz_input {
    uint8_t *bytes;
    size_t size_bytes;
};

typedef void fuzz_fn(struct fuzz_input input);
fuzz_fn fuzz_replies, fuzz_device, fuzz_scan, fuzz_evidence, fuzz_undo, fuzz_emulated, fuzz_cdbs,
    fuzz_image, fuzz_confirm, fuzz_words, fuzz_options, fuzz_aip, fuzz_sas, fuzz_frames, fuzz_iscsi,
    fuzz_packets, fuzz_tcp, fuzz_log;

// Replaces a value in JSON text with an awkward one; returns the new size.
size_t fuzz_mutate_json(uint8_t *bytes, size_t size_bytes, size_t capacity_bytes, uint64_t seed);

_Noreturn void fuzz_fail(const char *claim, const char *file, int line);
#define FUZZ_REQUIRE(claim) ((claim) ? (void)0 : fuzz_fail(#claim, __FILE__, __LINE__))

// Both step past what they take. At the end of the input there is less, or zeros.
struct fuzz_input fuzz_take(struct fuzz_input *input, size_t size_bytes);
uint32_t fuzz_take_number(struct fuzz_input *input, size_t size_bytes);

// In an allocation of its own, so that one byte too far is noticed.
struct fuzz_input fuzz_copy(const uint8_t *bytes, size_t size_bytes);

void fuzz_write_file(const char *name, struct fuzz_input contents);

// Makes the file "disk" a copy of one that tests/fuzz/seeds made.
void fuzz_renew_disk(const char *original);

// Runs a dpscan command, given as words set apart by spaces. What it prints must be UTF-8 without
// control characters, and with --json one JSON document.
enum dp_status fuzz_command(const char *line);
void fuzz_commands(const char *const *lines, size_t count);

// The standard output of the last command.
struct fuzz_input fuzz_output(void);

void fuzz_require_printable(const char *text);

#endif
