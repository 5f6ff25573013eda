// SPDX-License-Identifier: BSD-2-Clause
// Kernel logs. They are only read: the places that they name would be this host's.
#include "host/kernel_log.h"

#include <string.h>

#include "fuzz/fuzz.h"

void fuzz_log(struct fuzz_input input)
{
    struct dp_complaints complaints;
    struct dp_error error;
    FILE *stream = input.size_bytes != 0 ? fmemopen(input.bytes, input.size_bytes, "r") : NULL;
    if (stream == NULL)
        return;
    FUZZ_REQUIRE(dp_kernel_log_read(stream, "log", &complaints, &error));
    fclose(stream);
    for (size_t i = 0; i < complaints.count; i++) {
        const char *device = complaints.items[i].device;
        fuzz_require_printable(device);
        FUZZ_REQUIRE(device[0] != '\0' && device[0] != '.' && strpbrk(device, "/ \n") == NULL);
    }
    dp_complaints_free(&complaints);
}
