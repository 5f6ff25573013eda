// SPDX-License-Identifier: BSD-2-Clause
// What the parts of the emulator share: the drive, and one command's view of it.
#ifndef DP_EMU_DRIVE_H
#define DP_EMU_DRIVE_H

#include <limits.h>
#include <pthread.h>

#include "emu/header.h"

// Blocks are handled in pieces of at most this many, which fit in a task's scratch space.
#define DP_EMU_PIECE_BLOCKS 4096U
#define DP_EMU_SCRATCH_BYTES DP_MAX_WIRE_BYTES

#define DP_EMU_MAX_ACTUATORS 4U

// What a block carries besides its bytes.
enum dp_emu_mark {
    DP_MARK_WRITTEN = 1, // kept only where a block that was never written is special
    DP_MARK_SOFT = 2,    // unreadable until written
    DP_MARK_HARD = 4,    // unreadable until reassigned
    DP_MARK_BY_HOST = 8, // by WRITE LONG, until written
    DP_MARKS_UNREADABLE = DP_MARK_SOFT | DP_MARK_HARD | DP_MARK_BY_HOST,
};

enum dp_emu_counter {
    DP_COUNTER_COMMANDS,
    DP_COUNTER_WRITES,
    DP_COUNTER_CACHED_WRITES,
    DP_COUNTER_LOST_WRITES,
    DP_COUNTER_SINCE_LOST_WRITE,
    DP_COUNTER_TRANSFERS_OUT,
    DP_COUNTER_BREAKDOWNS,
    DP_COUNTER_DEATHS,
    DP_COUNTER_HANGS,
    DP_COUNTER_LINK_ERRORS,
    DP_COUNTER_OTHER_ERRORS,
    DP_COUNTER_LOGGED_ERRORS, // NVMe's, and then two facts of the newest
    DP_COUNTER_LAST_STATUS,
    DP_COUNTER_LAST_LBA,
    // Three in a row for each of the error counter pages.
    DP_COUNTER_WRITE_PAGE,
    DP_COUNTER_READ_PAGE = DP_COUNTER_WRITE_PAGE + 3,
    DP_COUNTER_VERIFY_PAGE = DP_COUNTER_READ_PAGE + 3,
    // How often each quirk of the list has had its turn.
    DP_COUNTER_QUIRKS = DP_COUNTER_VERIFY_PAGE + 3,
    DP_COUNTERS = DP_COUNTER_QUIRKS + DP_MAX_QUIRKS,
};
enum { DP_PAGE_BYTES, DP_PAGE_CORRECTED, DP_PAGE_UNCORRECTED };

struct dp_emu_task;

// Where the blocks are kept. Each moves one piece, with its tuples, and is false if the file fails.
struct dp_emu_medium {
    // Also fills the task's marks, if the state says that there may be any.
    bool (*read)(struct dp_emu_task *task, struct dp_extent piece, uint8_t *wire);
    // May spoil WIRE.
    bool (*write)(struct dp_emu_task *task, struct dp_extent piece, uint8_t *wire);
};

// Shared by a transport and its clones.
struct dp_emu_drive {
    const struct dp_emu_medium *medium;
    struct dp_emu_identity identity;
    uint64_t first_lba;
    bool is_image; // it has no header, so its state is fixed
    bool writable;
    int fd;
    char path[PATH_MAX];
    char pi_path[PATH_MAX];
    int pi_fd;  // or -1
    int log_fd; // or -1

    pthread_rwlock_t command_lock; // a command that changes the drive runs alone
    pthread_mutex_t counter_lock;  // guards the rest
    uint64_t counters[DP_COUNTERS];
    uint64_t busy_until_us[DP_EMU_MAX_ACTUATORS];
    bool stopped;
};

// A transport, and the command that it is running.
struct dp_emu_task {
    struct dp_transport transport;
    struct dp_emu_drive *drive;
    const struct dp_quirks *quirks;
    bool is_clone;

    const struct dp_request *request;
    const uint8_t *cdb;
    struct dp_reply *reply;
    uint32_t timeout_s;
    struct dp_emu_state state; // as of this command
    bool is_torn;              // the drive dies half way through it
    uint64_t linger_ms;        // how long the reply takes, once the drive is free for others

    struct {
        uint32_t generation;
        uint64_t index;
        uint32_t slot; // 0 while nothing is remembered
    } last_segment;
    uint8_t marks[DP_EMU_PIECE_BLOCKS];
    uint8_t *scratch;
};

// A drive with no files yet; its transport's close releases whatever it has been given since.
struct dp_emu_task *dp_emu_task_new(const struct dp_emu_medium *medium, bool writable,
                                    struct dp_error *error);

// Adds AMOUNT, which may be 0, and returns the new value.
uint64_t dp_emu_count(struct dp_emu_task *task, unsigned counter, uint64_t amount);

// The blocks of the actuator with that number; none if the quirk gives the drive no such actuator.
struct dp_extent dp_emu_actuator(const struct dp_emu_task *task, unsigned number);

// Makes the command linger until the actuator of that block has served those before it.
void dp_emu_await_actuator(struct dp_emu_task *task, uint64_t lba);

bool dp_emu_is_stopped(struct dp_emu_task *task);
void dp_emu_set_stopped(struct dp_emu_task *task, bool stopped);

// The first piece of BLOCKS that fits in the scratch space.
struct dp_extent dp_emu_piece(const struct dp_emu_task *task, struct dp_extent blocks);

// What is left of BLOCKS after its first PIECE.
static inline struct dp_extent dp_emu_rest(struct dp_extent blocks, struct dp_extent piece)
{
    return (struct dp_extent){blocks.lba + piece.count, blocks.count - piece.count};
}

#endif
