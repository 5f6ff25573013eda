// SPDX-License-Identifier: BSD-2-Clause
// An emulated disk behind a path that can be cut or made to misbehave, open for mending.
#ifndef DP_TESTS_SUPPORT_WRITE_RIG_H
#define DP_TESTS_SUPPORT_WRITE_RIG_H

#include "dev/gate.h"
#include "emu/emu.h"
#include "support/unit.h"
#include "write/edit.h"

// The mute ones give CHECK CONDITION without sense data as the answer to REASSIGN BLOCKS.
enum rig_reassign { RIG_REASSIGN_ANSWERED, RIG_REASSIGN_DONE_MUTE, RIG_REASSIGN_UNDONE_MUTE };

struct write_path {
    struct dp_transport transport;
    struct dp_transport *inner;
    unsigned changes; // commands so far that alter blocks
    unsigned cut_at;  // the path dies at this one, counted from 1; 0 for never
    bool tears;       // and if that is a WRITE, its first block arrives
    unsigned reassigns;
    enum rig_reassign reassign;
    uint64_t spoiled_lba;    // unless 0, this block's data is spoiled in every READ
    unsigned spoiled_writes; // so many WRITEs are spoiled on the way out
    bool marks_eight;        // WRITE LONG takes a whole physical block of eight
};

struct write_rig {
    struct write_path path;
    struct dp_gate gate;
    struct dp_disk *disk;
    struct dp_site site;
};

void write_rig_open(struct write_rig *rig, const char *path);
void write_rig_close(struct write_rig *rig);

// All its blocks, by a fresh open. The caller frees the snapshot.
struct dp_snapshot rig_read_all(const char *path);

// Restores from the undo file, and returns how many blocks were left unsettled.
uint64_t rig_restore(const char *path, const char *undo_path);

#endif
