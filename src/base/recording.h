// SPDX-License-Identifier: BSD-2-Clause
// Commands and their raw replies, kept in memory, whatever their protocol.
#ifndef DP_BASE_RECORDING_H
#define DP_BASE_RECORDING_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DP_RECORDED_COMMAND_BYTES 64U
#define DP_RECORDED_DETAIL_BYTES 96U
#define DP_RECORDED_DATA_BYTES 65536U
#define DP_MAX_RECORDED 4096U

// The errno of a replayed command that the recording does not hold.
#define DP_NOT_RECORDED ENOMSG

struct dp_recorded {
    uint8_t command[DP_RECORDED_COMMAND_BYTES];
    size_t command_bytes;
    int os_error;
    uint16_t status;
    uint8_t host_status;
    size_t residual_bytes;
    uint8_t detail[DP_RECORDED_DETAIL_BYTES]; // such as sense data
    size_t detail_bytes;
    uint8_t *data;
    size_t data_bytes;
};

// All zeros is empty.
struct dp_recording {
    struct dp_recorded *items; // in the order in which they were sent
    size_t count;
    size_t capacity;
};

// Keeps ITEM with a copy of its DATA_BYTES of DATA. False when it is full, or out of memory.
bool dp_recording_add(struct dp_recording *recording, const struct dp_recorded *item,
                      const uint8_t *data);
void dp_recording_free(struct dp_recording *recording);

// Zeroes as much of the data from FIRST up to END as there is.
void dp_recorded_wipe(struct dp_recorded *item, size_t first, size_t end);

// The reply to give to a command: of those that ASKS_SAME accepts, the last with the most data.
// So a failure counts only if no try succeeded with data. NULL if there is none.
typedef bool dp_asks_same_fn(const uint8_t *recorded, const uint8_t *command);
const struct dp_recorded *dp_recording_find(const struct dp_recording *recording,
                                            const uint8_t *command, dp_asks_same_fn *asks_same);

#endif
