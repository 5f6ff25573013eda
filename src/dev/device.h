// SPDX-License-Identifier: BSD-2-Clause
// What a kind of device provides, and what it may call on. Only this layer includes it.
#ifndef DP_DEV_DEVICE_H
#define DP_DEV_DEVICE_H

#include <sys/stat.h>

#include "dev/format.h"
#include "dev/health.h"
#include "dev/prober.h"

// Only execute, describe and allocation run on many threads at once.
struct dp_dev_ops {
    // Fills in names, features, state, readiness, capacity, extent and format, anew each time.
    // Fails only if it is no disk, or does not say what it is.
    bool (*identify)(struct dp_disk *disk, struct dp_error *error);
    // The operation is within the disk's permits.
    struct dp_outcome (*execute)(struct dp_channel *channel, const struct dp_op *op);
    struct dp_shown_command (*describe)(const struct dp_disk *disk, const struct dp_op *op);
    // Gives the channel a transport to the same disk as the disk's own.
    bool (*clone)(const struct dp_disk *disk, struct dp_channel *channel, struct dp_error *error);
    void (*close)(struct dp_channel *channel);
    // The disk has PI that is not stored as data, or else the method is kernel.
    void (*probe)(const struct dp_prober *prober, enum dp_method method);

    // The rest may be NULL.
    bool (*verify_reads)(struct dp_disk *disk, const struct dp_tag_rules *tags); // see probe.h
    struct dp_outcome (*allocation)(struct dp_channel *channel, uint64_t lba,
                                    struct dp_lba_status *status);
    void (*health)(struct dp_disk *disk, struct dp_health *health); // which starts as all zeros
    bool (*is_in_standby)(struct dp_disk *disk);                    // without waking it
    // Asks for all else that the drive tells of itself, so that an observer sees it.
    void (*collect_evidence)(struct dp_disk *disk);
    // Keeps others on this host off the disk, and makes sure that no other host has it; else
    // dp_gate_refuse(). NULL: never written.
    bool (*claim)(const struct dp_gate_rules *rules, struct dp_gate_entry *entry);
    // Needed with claim. The gate opens disks for reading, and calls this while there are no
    // clones.
    bool (*make_writable)(struct dp_disk *disk, struct dp_error *error);
    const struct dp_format_ops *format;
};

// A way to reach a disk; dev/open.c lists them.
struct dp_dev_kind {
    // FILE is the target's status, or NULL if there is no such file.
    bool (*matches)(const char *target, const struct stat *file);
    // Given target and options, sets ops, protocol and the channel's transport, and whichever of
    // kind, is_file, has_nodes, host and native apply. Sends nothing.
    bool (*open)(struct dp_disk *disk, struct dp_error *error);
};

// For a disk that no target names: a blank one, for the caller to open as a kind would.
struct dp_disk *dp_disk_new(const char *name, const struct dp_open_options *options,
                            struct dp_error *error);
// Identifies it and returns it, or closes it.
struct dp_disk *dp_disk_start(struct dp_disk *disk, struct dp_error *error);

// A command in the device's own protocol.
struct dp_native_command {
    struct dp_outcome (*send)(struct dp_channel *channel, const void *request); // once
    const void *request;
    bool permitted;       // judged from its very bytes
    bool repeatable;      // carrying it out twice does no harm
    bool tests_readiness; // it is sent even to a disk that is hung
};

// Every command goes through here, for its permit, its retries and its waits.
struct dp_outcome dp_channel_send(struct dp_channel *channel,
                                  const struct dp_native_command *command);

#endif
