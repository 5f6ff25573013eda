// SPDX-License-Identifier: BSD-2-Clause
// What libFuzzer calls; DPSCAN_FUZZ_TARGET names the target.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size_bytes, size_t capacity_bytes,
                               unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size_bytes, size_t capacity_bytes);

static fuzz_fn *chosen_target(void)
{
    static const struct {
        const char *name;
        fuzz_fn *run;
    } targets[] = {
        {"replies", fuzz_replies},   {"device", fuzz_device},   {"scan", fuzz_scan},
        {"evidence", fuzz_evidence}, {"undo", fuzz_undo},       {"emulated", fuzz_emulated},
        {"cdbs", fuzz_cdbs},         {"image", fuzz_image},     {"confirm", fuzz_confirm},
        {"words", fuzz_words},       {"options", fuzz_options}, {"aip", fuzz_aip},
        {"sas", fuzz_sas},           {"frames", fuzz_frames},   {"iscsi", fuzz_iscsi},
        {"packets", fuzz_packets},   {"tcp", fuzz_tcp},         {"log", fuzz_log},
    };
    const char *name = getenv("DPSCAN_FUZZ_TARGET");
    for (size_t i = 0; name != NULL && i < DP_COUNT(targets); i++) {
        if (strcmp(name, targets[i].name) == 0)
            return targets[i].run;
    }
    fuzz_fail("DPSCAN_FUZZ_TARGET names a target", __FILE__, __LINE__);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes)
{
    const struct fuzz_input input = fuzz_copy(bytes, size_bytes);
    chosen_target()(input);
    free(input.bytes);
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size_bytes, size_t capacity_bytes,
                               unsigned seed)
{
    // Changed bytes seldom leave JSON that parses.
    if ((chosen_target() == fuzz_scan || chosen_target() == fuzz_evidence) && seed % 8 != 0)
        return fuzz_mutate_json(bytes, size_bytes, capacity_bytes, seed);
    return LLVMFuzzerMutate(bytes, size_bytes, capacity_bytes);
}

// The linker puts these in the place of the real ones, which would only wait, or take libFuzzer's
// signals.
void __wrap_dp_sleep_ms(uint64_t duration_ms);
void __wrap_dp_signals_catch(void);
int __wrap_fsync(int fd);
int __wrap_fdatasync(int fd);

void __wrap_dp_sleep_ms(uint64_t duration_ms)
{
    (void)duration_ms;
}

void __wrap_dp_signals_catch(void)
{
}

int __wrap_fsync(int fd)
{
    (void)fd;
    return 0;
}

int __wrap_fdatasync(int fd)
{
    return __wrap_fsync(fd);
}
