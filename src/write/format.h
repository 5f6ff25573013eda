// SPDX-License-Identifier: BSD-2-Clause
// Formatting a disk: planning, starting, watching, and checking what came of it.
#ifndef DP_WRITE_FORMAT_H
#define DP_WRITE_FORMAT_H

#include "dev/format.h"

enum dp_format_state {
    DP_FORMAT_NOT_STARTED,
    DP_FORMAT_RUNNING,
    DP_FORMAT_ENDED, // the drive is no longer at it, but nothing has been checked
    DP_FORMAT_DONE,
    DP_FORMAT_FAILED,
};
extern const char *const dp_format_state_names[];

struct dp_format_job {
    struct dp_disk *disk;
    struct dp_claim *claim; // the gate's; NULL for a format that is rejoined
    struct dp_format_order order;
    struct dp_profile before;
    struct dp_format_commands commands;

    uint32_t old_data_crc; // see dp_format_sample_data()

    enum dp_format_state state;
    bool was_running;      // by this job's doing, or when it was rejoined
    bool was_seen_running; // by the drive's own word
    bool has_progress;
    uint16_t progress;
    uint16_t first_progress;
    uint64_t first_progress_ms;
    unsigned failed_polls;
    struct dp_error error;

    bool tuples_unwritten;    // after a fast format, reads failed their PI check
    char kernel_problem[512]; // why the disk must be re-attached, and how; or ""
};

// Sends nothing that changes the disk. What the drive cannot do, or the user is unlikely to mean,
// becomes the entry's refusal unless forced; an order that makes no sense is DP_USAGE.
bool dp_format_plan(struct dp_format_job *job, struct dp_gate_entry *entry,
                    const struct dp_format_order *order, bool force, struct dp_error *error);

// False if the disk reads, and has all that the order names. It only reads.
bool dp_format_is_needed(struct dp_disk *disk, const struct dp_format_order *order);

// Refuses each planned disk whose format may reach one that is not at the gate too.
bool dp_format_check_reach(struct dp_gate *gate, struct dp_error *error);

// The gate is unlocked. Afterwards each job is running or has failed, unless a signal came first.
void dp_format_start(struct dp_format_job *jobs, size_t count);

// For a format that something else started. What ORDER gives is expected of the result.
void dp_format_rejoin(struct dp_format_job *job, struct dp_disk *disk,
                      const struct dp_format_order *order);

// Asks a running format how far it is; it may then have ended, or failed.
void dp_format_poll(struct dp_format_job *job);

// Estimated from the progress seen so far; 0 if there is too little to go by.
uint64_t dp_format_left_ms(const struct dp_format_job *job, uint64_t now_ms);

// A checksum of the data in a few blocks of a disk that is ready; 0 if they are blank or
// unreadable.
uint32_t dp_format_sample_data(struct dp_disk *disk);

// Reads back the format and some blocks of a job that has ended, and has the kernel rescan.
// Afterwards it is done or has failed.
void dp_format_finish(struct dp_format_job *job, const char *root);

// "type 2 protection, 4096-byte blocks, 8 intervals in each"
struct dp_format_text {
    char text[200];
};
struct dp_format_text dp_format_describe(const struct dp_pi_format *format);

// "types 0, 1 and 2", as the drive declares them.
struct dp_format_text dp_format_describe_support(const struct dp_disk *disk);

#endif
