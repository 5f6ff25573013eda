// SPDX-License-Identifier: BSD-2-Clause
// An image of protected blocks, answering SCSI commands as a disk would.
#ifndef DP_EMU_IMAGE_H
#define DP_EMU_IMAGE_H

#include "base/error.h"
#include "pi/tuple.h"

struct dp_transport;

// What the user said of an image; the rest is detected. A layout also applies to fat sectors.
struct dp_image_options {
    uint32_t block_bytes; // 0 if not given
    bool has_layout;
    enum dp_layout layout;
    uint16_t metadata_bytes; // of one interval; 0 if not given
    bool has_position;
    bool tuple_first;
    bool has_storage_bits;
    uint8_t storage_bits;
    bool has_first_lba;
    uint64_t first_lba;
    const char *pi_file;
    bool first_lba_detected; // set by opening: only the tags themselves vouch for it
};

// Has OPTIONS describe an image of this format, so that nothing of it is left to be detected.
void dp_image_describe(struct dp_image_options *options, const struct dp_pi_format *format);

// Gives FORMAT the metadata that OPTIONS describe in full.
void dp_image_apply(const struct dp_image_options *options, struct dp_pi_format *format);

// Fills in all of OPTIONS; no SCSI reply can carry the shape of the metadata or the first LBA.
// READ CAPACITY gives the image's last LBA, and those before its first are out of range. Tuples
// travel in the image's own layout. Unless WRITABLE, a write gets EPERM.
struct dp_transport *dp_image_open(const char *path, struct dp_image_options *options,
                                   bool writable, struct dp_error *error);

#endif
