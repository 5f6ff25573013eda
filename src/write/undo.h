// SPDX-License-Identifier: BSD-2-Clause
// Undo files: blocks as they were and as they were meant to become. See docs/undo-files.md.
#ifndef DP_WRITE_UNDO_H
#define DP_WRITE_UNDO_H

#include "base/file.h"
#include "dev/profile.h"
#include "model/buffer.h"

#define DP_UNDO_MAX_VERSIONS 8U

struct dp_undo_header {
    struct dp_profile disk; // only what tells one disk and format from another
    bool has_tuples;
    char command[16];
    int64_t saved_s;
};

// The same blocks, first as they were, then in each state that the command meant to put them in.
struct dp_undo_record {
    struct dp_buffer versions[DP_UNDO_MAX_VERSIONS];
    size_t version_count;
};
void dp_undo_record_free(struct dp_undo_record *record);

// What a record adds to a file.
uint64_t dp_undo_record_bytes(const struct dp_undo_record *record);

struct dp_undo_writer {
    struct dp_atomic_file file;
    uint32_t crc;
};

// PATH must be new. It appears, whole and synced, at the commit. Records come in order of LBA and
// do not overlap. Abandoning is harmless after a commit.
bool dp_undo_begin(struct dp_undo_writer *writer, const char *path,
                   const struct dp_undo_header *header, struct dp_error *error);
bool dp_undo_append(struct dp_undo_writer *writer, const struct dp_undo_record *record,
                    struct dp_error *error);
bool dp_undo_commit(struct dp_undo_writer *writer, struct dp_error *error);
void dp_undo_abandon(struct dp_undo_writer *writer);

struct dp_undo_reader {
    const char *name;
    FILE *stream;
    uint64_t size_bytes;
    uint64_t offset_bytes;
    uint32_t crc;
    uint64_t next_lba;
    struct dp_undo_header header;
    struct dp_undo_record record;
};

// Checks the whole file, holding one record at a time; anything amiss is DP_USAGE, and then
// there is nothing to close. PATH must outlive the reader.
bool dp_undo_open(struct dp_undo_reader *reader, const char *path, struct dp_error *error);
void dp_undo_close(struct dp_undo_reader *reader);

// Calls VISIT for each record until it returns false.
typedef bool dp_undo_visit_fn(void *context, const struct dp_undo_record *record,
                              struct dp_error *error);
bool dp_undo_each(struct dp_undo_reader *reader, dp_undo_visit_fn *visit, void *context,
                  struct dp_error *error);

#endif
