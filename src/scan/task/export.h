// SPDX-License-Identifier: BSD-2-Clause
// Copying blocks to a file, so that no bad one passes for good.
#ifndef DP_SCAN_TASK_EXPORT_H
#define DP_SCAN_TASK_EXPORT_H

#include <sys/stat.h>

#include "base/file.h"
#include "scan/reader.h"

struct dp_export {
    // The caller sets these.
    const char *path; // "-" for standard output, which takes one reader only
    bool with_tuples; // needs the host method
    bool salvage;     // go on past bad blocks, though the file cannot mark them
    uint64_t first_lba;

    struct dp_atomic_file file;
    size_t block_bytes;
    bool cut_short; // a stream has had a gap, so nothing more may follow
};

bool dp_export_is_stream(const struct dp_export *export);

// Whether the output can hold bad blocks: with tuples, each fails its own check.
bool dp_export_takes_damage(const struct dp_export *export);

// Without OVERWRITE a file that exists is DP_REFUSED. The disk itself always is.
bool dp_export_begin(struct dp_export *export, const struct dp_disk *disk, bool overwrite,
                     struct dp_error *error);

// A mismatched block goes out as it came; one that gave no data as zeros, under a wrong guard.
// Output that takes no damage ends before the first bad block.
struct dp_task dp_export_task(struct dp_export *export);

// Keeps the file only if it is whole, or is what could be salvaged, and sets how many blocks it
// has.
bool dp_export_end(struct dp_export *export, const struct dp_scan_result *result,
                   uint64_t *kept_blocks, struct dp_error *error);

#endif
