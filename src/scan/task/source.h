// SPDX-License-Identifier: BSD-2-Clause
// What some blocks are to hold, and holding a disk to it.
#ifndef DP_SCAN_TASK_SOURCE_H
#define DP_SCAN_TASK_SOURCE_H

#include "scan/reader.h"

// An implementation puts this first in its own struct. Many threads call it at once.
struct dp_source {
    bool has_tuples; // FILL gives them with the data; otherwise it gives packed data
    bool (*fill)(const struct dp_source *self, struct dp_extent blocks, uint8_t *buffer,
                 struct dp_error *error);
    // Optional. The block that data which starts with these bytes was made for.
    bool (*trace)(const struct dp_source *self, const uint8_t *data, size_t size_bytes,
                  uint64_t *lba);
};

// Fills the buffer as the reader carries blocks: with new tuples, if only the source has none.
bool dp_source_load(const struct dp_source *source, const struct dp_reader *reader,
                    const struct dp_buffer *buffer, struct dp_error *error);

struct dp_expectation {
    struct dp_reader *reader;
    const struct dp_buffer *wanted;
    bool tuples_too;                // but for the tags that the drive is free to alter
    bool fua;                       // the blocks were just written
    const struct dp_source *source; // may be NULL
};

// Examines the chunk; a block that is not as wanted is mismatched.
void dp_examine_as_expected(const struct dp_expectation *expected, struct dp_chunk *chunk);

// The same for what a source holds.
void dp_examine_against(const struct dp_source *source, bool tuples_too, struct dp_reader *reader,
                        struct dp_chunk *chunk);

#endif
