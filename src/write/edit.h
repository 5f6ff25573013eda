// SPDX-License-Identifier: BSD-2-Clause
// The course of every change in place: preview, save the undo file, write, read back.
#ifndef DP_WRITE_EDIT_H
#define DP_WRITE_EDIT_H

#include "write/patch.h"
#include "write/undo.h"

struct dp_edit;

// Goes through its spans in order of LBA. For each it calls dp_edit_load, alters the blocks of
// dp_edit_wanted, notes each block that it considered, and calls dp_edit_submit. It runs once for
// the preview, and again for the work itself.
typedef bool dp_plan_fn(struct dp_edit *edit, struct dp_error *error);

enum dp_edit_phase {
    DP_EDIT_PREVIEW,
    DP_EDIT_SAVE,
    DP_EDIT_WRITE,
};

struct dp_edit {
    // Set by whoever makes the plan; the rest starts as zeros.
    struct dp_raw_disk *raw;
    const char *command;
    dp_plan_fn *plan;
    void *context;
    enum dp_reason success;
    bool may_reassign;

    // Optional: called as each span is begun.
    void (*tick)(const struct dp_edit *edit, uint64_t lba);
    void *tick_context;

    // The preview; the work replaces the change log with the blocks that it sets out to write.
    struct dp_change_log planned;
    struct dp_dry_run dry_run;
    uint64_t undo_bytes;
    uint64_t irreversible_blocks; // to be written, though no undo file can bring them back

    // The work.
    struct dp_change_log result;
    bool undo_saved;

    enum dp_edit_phase phase;
    struct dp_undo_record record;
    struct dp_undo_writer writer;
};

static inline const struct dp_buffer *dp_edit_current(const struct dp_edit *edit)
{
    return &edit->record.versions[0];
}

static inline struct dp_buffer *dp_edit_wanted(struct dp_edit *edit)
{
    return &edit->record.versions[1];
}

// SPAN is whole physical blocks. Fails as DP_INCOMPLETE once a stop is requested.
bool dp_edit_load(struct dp_edit *edit, struct dp_extent span, struct dp_error *error);
// After the wanted block is filled in.
void dp_edit_note(struct dp_edit *edit, uint64_t lba, enum dp_reason reason);
bool dp_edit_submit(struct dp_edit *edit, struct dp_error *error);

// Only reads.
bool dp_edit_preview(struct dp_edit *edit, struct dp_error *error);

// The gate is open. Nothing is written until the whole undo file is safe, and then only what it
// says. UNDO_PATH may be NULL.
bool dp_edit_run(struct dp_edit *edit, const char *undo_path, struct dp_error *error);
void dp_edit_free(struct dp_edit *edit);

struct dp_undo_header dp_undo_header_for(const struct dp_raw_disk *raw, const char *command);

// Whether a block that was in this state can be put back into it through this path.
bool dp_can_put_back(const struct dp_raw_disk *raw, enum dp_readability state);

#endif
