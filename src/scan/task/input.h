// SPDX-License-Identifier: BSD-2-Clause
// A file of blocks, to be written to a disk or compared with one.
#ifndef DP_SCAN_TASK_INPUT_H
#define DP_SCAN_TASK_INPUT_H

#include "scan/task/source.h"

struct dp_input {
    struct dp_source source;
    const char *name;
    int fd;
    struct dp_extent blocks; // where it belongs on the disk
    struct dp_pi_format format;
    struct dp_tag_rules tags; // that its tuples must meet; the caller sets them
};

// PATH is a file, a block device, or a pipe ("-" for standard input), which is first copied to a
// temporary file. It is placed at the start of the range; if that has a count, it must fill it.
// Input that is empty, is not whole blocks, does not fit or is the disk itself is DP_USAGE.
bool dp_input_open(struct dp_input *input, const char *path, bool has_tuples,
                   const struct dp_disk *disk, const struct dp_range_request *range,
                   struct dp_error *error);
void dp_input_close(struct dp_input *input);

// Many sizes fit both forms, so a sample of the bytes decides whether a tuple follows each
// interval.
bool dp_file_has_tuples(int fd, uint64_t size_bytes, const struct dp_pi_format *format);

// The same for input that was opened as data alone.
bool dp_input_seems_to_have_tuples(const struct dp_input *input);

// Reads it all, and checks its tuples if it has any. A wrong one is DP_USAGE.
bool dp_input_check(const struct dp_input *input, struct dp_error *error);

#endif
