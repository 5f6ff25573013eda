// SPDX-License-Identifier: BSD-2-Clause
// A few facts about what a disk held, by which a later run notices that it holds that no more.
#ifndef DP_MODEL_SAMPLES_H
#define DP_MODEL_SAMPLES_H

#include <stddef.h>
#include <stdint.h>

#define DP_MAX_SAMPLES 32U

enum dp_sample_kind {
    DP_SAMPLE_DATA, // its tuples were not seen
    DP_SAMPLE_GUARDED,
    DP_SAMPLE_UNGUARDED,
    DP_SAMPLE_UNREADABLE,
};
extern const char *const dp_sample_kind_names[];

struct dp_sample {
    uint64_t lba;
    enum dp_sample_kind kind;
    uint32_t crc; // of the data; 0 if all its bytes are alike, as after a format, and only then
};

struct dp_samples {
    uint32_t file_stamp; // changes whenever an image does; 0 if unknown
    struct dp_sample items[DP_MAX_SAMPLES];
    size_t count;
};

// Why a pass began before the stored one was finished or due.
enum dp_restart {
    DP_RESTART_NONE,
    DP_RESTART_UNCONFIRMED, // nothing shows that it is still the same disk
    DP_RESTART_MODIFIED,    // the file was written, or made anew
    DP_RESTART_REPLACED,
    DP_RESTART_ERASED,
};
extern const char *const dp_restart_names[];

// As a clause: "the disk has been formatted or erased".
const char *dp_restart_words(enum dp_restart restart);

#endif
