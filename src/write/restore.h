// SPDX-License-Identifier: BSD-2-Clause
// Putting back what an undo file holds.
#ifndef DP_WRITE_RESTORE_H
#define DP_WRITE_RESTORE_H

#include "write/edit.h"

// DP_REFUSED unless SAVED, from the file NAME, is of this very disk in its present format.
bool dp_require_own_file(const struct dp_disk *disk, const struct dp_profile *saved,
                         const char *name, struct dp_error *error);

// Checks that the file is this disk's, and sets the raw to move blocks in the file's form. READER
// must outlive the edit.
bool dp_restore_edit(struct dp_raw_disk *raw, struct dp_undo_reader *reader, struct dp_edit *edit,
                     struct dp_error *error);

// A block of zeros whose tuples turn checking off, as after a format or a reassignment.
bool dp_is_blank(const struct dp_raw_disk *raw, const struct dp_buffer *buffer, uint64_t lba);

#endif
