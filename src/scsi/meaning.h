// SPDX-License-Identifier: BSD-2-Clause
// What each sense code means: who is to blame, whether to wait, and what to advise.
#ifndef DP_SCSI_MEANING_H
#define DP_SCSI_MEANING_H

#include "base/drive.h"
#include "scsi/sense.h"

enum dp_sense_class {
    // The command was carried out:
    DP_SENSE_NOTICE,
    DP_SENSE_RECOVERED,
    DP_SENSE_WARNING, // about the drive or its surroundings, and not about these blocks
    DP_SENSE_PREDICTION,
    // It failed on the blocks:
    DP_SENSE_MISMATCH,
    DP_SENSE_MISCOMPARE,
    DP_SENSE_MEDIUM,
    DP_SENSE_UNWRITTEN,   // unreadable until written, by a host's command
    DP_SENSE_FAULT,       // of the drive's own hardware, at these blocks or at all of them
    DP_SENSE_UNEXPLAINED, // perhaps the blocks, perhaps the drive, perhaps the path
    // On the command:
    DP_SENSE_REFUSED,
    DP_SENSE_BOUNDARY, // it crosses into another zone; its parts may pass
    // On the disk or the path:
    DP_SENSE_ATTENTION,
    DP_SENSE_BUSY,
    DP_SENSE_LINK,
    DP_SENSE_STOPPED,
    DP_SENSE_FORMATTING,
    DP_SENSE_SANITIZING,
    DP_SENSE_NOT_READY,
    DP_SENSE_FAILED, // the drive says that it cannot work at all
    DP_SENSE_FORMAT_CORRUPT,
    DP_SENSE_LOCKED,
    DP_SENSE_WRITE_PROTECTED,
    DP_SENSE_NO_SPACE,
    DP_SENSE_GONE,
};

enum dp_blame {
    DP_BLAME_UNKNOWN,
    DP_BLAME_NOBODY, // a state, a setting or the command itself
    DP_BLAME_MEDIUM,
    DP_BLAME_DRIVE,
    DP_BLAME_PATH,
};

enum dp_sense_retry {
    DP_RETRY_NEVER,
    DP_RETRY_AT_ONCE, // the command was not run
    DP_RETRY_PAUSED,  // a few times; it may have been run
    DP_RETRY_WAIT,    // it was not run, and the state passes by itself within a minute or two
};

struct dp_sense_meaning {
    enum dp_sense_class kind;
    enum dp_blame blame;
    enum dp_sense_retry retry;
    struct dp_explanation why;
};

// Never NULL: a code that the table does not name has the meaning of its key.
const struct dp_sense_meaning *dp_sense_meaning(struct dp_sense_code code);
// The few codes that say something else of a write.
const struct dp_sense_meaning *dp_sense_meaning_of_write(struct dp_sense_code code);

// Whether the drive says that its own medium or hardware is at fault.
bool dp_sense_blames_drive(struct dp_sense_code code);

#endif
