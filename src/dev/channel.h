// SPDX-License-Identifier: BSD-2-Clause
// Sending commands to an open disk: permits, bounded retries, and the right CDB for its format.
#ifndef DP_DEV_CHANNEL_H
#define DP_DEV_CHANNEL_H

#include <stdatomic.h>

#include "dev/outcome.h"
#include "pi/check.h"
#include "scsi/cdb.h"
#include "transport/transport.h"

struct dp_disk;

// Commands that had to be sent again, by why.
struct dp_retries {
    uint64_t attention;
    uint64_t busy;
    uint64_t link;
    uint64_t timeout;
    uint64_t unexplained;
};

// One thread uses a channel at a time. A disk has one of its own, and more can be opened.
struct dp_channel {
    const struct dp_disk *disk;
    struct dp_transport *transport;
    struct dp_retries retries;
    unsigned timeouts_in_a_row;
    struct dp_outcome latest;
    atomic_bool *lost_write; // the disk's
};

// Each timeout takes minutes and resets the link. So after a few in a row, and unless the disk is
// being written, all but TEST UNIT READY time out without being sent, until that is answered.
bool dp_channel_is_hung(const struct dp_channel *channel);

// Where it can, a further channel goes through the block node, which moves data without a copy.
bool dp_channel_open(const struct dp_disk *disk, struct dp_channel *channel,
                     struct dp_error *error);
void dp_channel_close(struct dp_channel *channel);

struct dp_outcome dp_channel_run(struct dp_channel *channel, const struct dp_request *request);

// For a command that returns data: how many bytes came, or 0 if it failed. The buffer is zeroed
// first. OUTCOME may be NULL.
size_t dp_channel_fetch(struct dp_channel *channel, struct dp_request request,
                        struct dp_outcome *outcome);

struct dp_io {
    uint64_t lba;
    uint32_t blocks; // at most dp_disk_max_blocks()
    enum dp_protect protect;
    bool fua;
    struct dp_tag_rules tags; // what a type 2 drive is told to expect
};

// The bytes that a block takes in the buffer of such a command.
size_t dp_disk_block_bytes(const struct dp_disk *disk, enum dp_protect protect);

// The request that the functions below would send, without its buffer; for plans and probes.
struct dp_request dp_disk_request(const struct dp_disk *disk, enum dp_block_verb verb,
                                  const struct dp_io *io);

// Good only if all of it arrived: with tuples, none of their places may be left as it was.
struct dp_outcome dp_channel_read(struct dp_channel *channel, const struct dp_io *io,
                                  uint8_t *buffer);
struct dp_outcome dp_channel_write(struct dp_channel *channel, const struct dp_io *io,
                                   const uint8_t *buffer);
struct dp_outcome dp_channel_verify(struct dp_channel *channel, const struct dp_io *io);
struct dp_outcome dp_channel_compare(struct dp_channel *channel, const struct dp_io *io,
                                     const uint8_t *buffer);

// What stands in a tuple's place before a read. No stored tuple is likely to equal it.
#define DP_UNFILLED_TUPLE 0xD95CA7E1B0F3468DULL

#endif
