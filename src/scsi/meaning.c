// SPDX-License-Identifier: BSD-2-Clause
// The table of sense codes.
#include "scsi/meaning.h"

#include "base/macros.h"

enum meaning {
    NOTICE,
    RECOVERED,
    RECOVERED_LINK,
    WARNING,
    TEMPERATURE,
    SURROUNDINGS,
    OWN_SCAN,
    PREDICTION,
    MISMATCH,
    MISCOMPARE,
    MEDIUM,
    NO_SPARES,
    NOT_REMAPPED,
    DEFECT_LIST,
    ZONE_OFFLINE,
    DATA_LOST,
    MARKED,
    EMPTY_ZONE,
    FAULT,
    UNEXPLAINED,
    TIME_LIMIT,
    VIBRATION,
    REFUSED,
    OUT_OF_RANGE,
    ZONE_RULE,
    BOUNDARY,
    ATTENTION,
    BUSY,
    STARTING,
    SELF_TEST,
    LINK,
    POWER,
    STOPPED,
    FORMATTING,
    SANITIZING,
    DEPOPULATING,
    NOT_READY,
    NEEDS_RESET,
    NEEDS_HELP,
    STANDBY_PORT,
    NO_MEDIUM,
    FAILED,
    FORMAT_CORRUPT,
    SANITIZE_FAILED,
    DEPOPULATION_FAILED,
    LOCKED,
    ATA_LOCKED,
    WRITE_PROTECTED,
    NO_SPACE,
    GONE,
};

#define IS(kind, blame, retry, remedy)                                                             \
    DP_SENSE_##kind, DP_BLAME_##blame, DP_RETRY_##retry, DP_REMEDY_##remedy

static const struct dp_sense_meaning meanings[] = {
    [NOTICE] = {IS(NOTICE, NOBODY, NEVER, NONE), "the drive added a notice to its reply",
                "nothing needs doing", NULL},
    [RECOVERED] = {IS(RECOVERED, MEDIUM, NEVER, WATCH), "the drive had to recover the data",
                   "scan again later, and see whether it recurs", NULL},
    [RECOVERED_LINK] = {IS(WARNING, PATH, NEVER, CHECK_PATH),
                        "the drive recovered from an error on its link",
                        "check the cable, the backplane and the adapter", NULL},
    [WARNING] = {IS(WARNING, UNKNOWN, NEVER, WATCH), "the drive has raised a warning",
                 "see 'dpscan info' for its health", NULL},
    [TEMPERATURE] = {IS(WARNING, NOBODY, NEVER, WATCH), "the drive warns of its temperature",
                     "check the fans and the airflow around the disk", NULL},
    [SURROUNDINGS] = {IS(WARNING, NOBODY, NEVER, WATCH),
                      "the drive warns of its enclosure, its power or the humidity",
                      "check the enclosure", NULL},
    [OWN_SCAN] = {IS(WARNING, MEDIUM, NEVER, WATCH),
                  "the drive's own scan or self-test found an error",
                  "see 'dpscan info' for the blocks, and scan them", NULL},
    [PREDICTION] = {IS(PREDICTION, DRIVE, NEVER, REPLACE), "the drive predicts its own failure",
                    "copy off the data and replace the disk", NULL},
    [MISMATCH] = {IS(MISMATCH, UNKNOWN, NEVER, REWRITE), "a PI check failed",
                  "scan those blocks for the details", NULL},
    [MISCOMPARE] = {IS(MISCOMPARE, UNKNOWN, NEVER, NONE), "the data differs",
                    "read those blocks to see how", NULL},
    [MEDIUM] = {IS(MEDIUM, MEDIUM, NEVER, REWRITE), "the medium is bad there",
                "scan the disk, and see 'dpscan info' for its health", NULL},
    [NO_SPARES] = {IS(MEDIUM, DRIVE, NEVER, REPLACE),
                   "the drive has no spare blocks left, so it cannot remap a bad one",
                   "copy off the data and replace the disk", NULL},
    [NOT_REMAPPED] = {IS(MEDIUM, DRIVE, NEVER, REPLACE),
                      "the drive failed to write a block, and to remap it",
                      "copy off the data and replace the disk", NULL},
    [DEFECT_LIST] = {IS(MEDIUM, DRIVE, NEVER, REPLACE),
                     "the drive cannot read or update its list of defects",
                     "copy off the data and replace the disk", NULL},
    [ZONE_OFFLINE] = {IS(MEDIUM, DRIVE, NEVER, REPLACE),
                      "the drive has given up the zone that holds those blocks",
                      "copy off the data and replace the disk", NULL},
    [DATA_LOST] = {IS(MEDIUM, MEDIUM, NEVER, REWRITE),
                   "the array has lost the data of those blocks",
                   "restore them from a backup, and check the array's drives", NULL},
    [MARKED] = {IS(UNWRITTEN, NOBODY, NEVER, REWRITE),
                "those blocks cannot be read until they are written, by a host's own command",
                "write them", NULL},
    [EMPTY_ZONE] = {IS(UNWRITTEN, NOBODY, NEVER, NONE),
                    "the drive reads nothing in a zone beyond what has been written",
                    "scan only the written blocks, which 'blkzone report' shows", NULL},
    [FAULT] = {IS(FAULT, DRIVE, PAUSED, REPLACE), "the drive reports a fault of its own",
               "copy off the data and replace the disk", NULL},
    [UNEXPLAINED] = {IS(UNEXPLAINED, UNKNOWN, PAUSED, NONE), "the drive gave an error",
                     "check the kernel's log and 'dpscan info'", NULL},
    [TIME_LIMIT] = {IS(UNEXPLAINED, UNKNOWN, PAUSED, WATCH),
                    "the drive gave up at its own time limit",
                    "check its command duration limits, and 'dpscan info'", NULL},
    [VIBRATION] = {IS(UNEXPLAINED, NOBODY, PAUSED, WATCH), "vibration kept the drive off its track",
                   "check the disk's mounting and the fans", NULL},
    [REFUSED] = {IS(REFUSED, NOBODY, NEVER, NONE), "the drive refused the command",
                 "see 'dpscan info' for what it supports", NULL},
    [OUT_OF_RANGE] = {IS(REFUSED, NOBODY, NEVER, NONE), "the drive says that it has no such block",
                      "see 'dpscan info' for its capacity, which a USB bridge may overstate", NULL},
    [ZONE_RULE] = {IS(REFUSED, NOBODY, NEVER, NONE),
                   "the drive is zoned, and takes a write only at a zone's write pointer",
                   "use a tool for zoned disks", NULL},
    [BOUNDARY] = {IS(BOUNDARY, NOBODY, NEVER, NONE),
                  "the command crosses from one zone into another", "use smaller transfers", NULL},
    [ATTENTION] = {IS(ATTENTION, NOBODY, AT_ONCE, NONE),
                   "the drive keeps reporting a reset or a change",
                   "check its power, and what other hosts are doing", NULL},
    [BUSY] = {IS(BUSY, NOBODY, WAIT, NONE), "the drive stays busy", "try again later", NULL},
    [STARTING] = {IS(BUSY, NOBODY, WAIT, NONE), "the drive does not finish starting",
                  "check its power, and try again later", NULL},
    [SELF_TEST] = {IS(BUSY, NOBODY, WAIT, NONE),
                   "the drive is running a self-test in the foreground",
                   "try again when that has ended", NULL},
    [LINK] = {IS(LINK, PATH, PAUSED, CHECK_PATH), "the path to the disk keeps failing",
              "check the cable, the backplane and the adapter", NULL},
    [POWER] = {IS(LINK, PATH, PAUSED, CHECK_PATH),
               "the drive reports a fault in its power or its enclosure",
               "check the power supply and the backplane, or try another slot", NULL},
    [STOPPED] = {IS(STOPPED, NOBODY, NEVER, NONE), "the drive is stopped",
                 "start it with sg_start, or scan with --spin-up", "sg_start"},
    [FORMATTING] = {IS(FORMATTING, NOBODY, NEVER, NONE), "a format is in progress",
                    "keep the disk powered, and wait for the end", "dpscan format --wait"},
    [SANITIZING] = {IS(SANITIZING, NOBODY, NEVER, NONE),
                    "a sanitize is in progress, which erases the drive and goes on after a power "
                    "cycle",
                    "keep the disk powered, and try again when that has ended",
                    "sg_requests --progress"},
    [DEPOPULATING] = {IS(NOT_READY, NOBODY, NEVER, NONE),
                      "the drive is taking a head out of use or back into it, which erases it",
                      "keep the disk powered, and try again when that has ended",
                      "sg_requests --progress"},
    [NOT_READY] = {IS(NOT_READY, UNKNOWN, NEVER, NONE), "the drive is not ready",
                   "see 'dpscan info' for its state", NULL},
    [NEEDS_RESET] = {IS(NOT_READY, UNKNOWN, NEVER, NONE),
                     "the drive waits for a reset, a power cycle or its firmware",
                     "power it off and on, and update its firmware if that does not help", NULL},
    [NEEDS_HELP] = {IS(NOT_READY, UNKNOWN, NEVER, NONE), "the device asks for manual intervention",
                    "power it off and on; if it is a volume of an array, see the array's own log",
                    NULL},
    [STANDBY_PORT] = {IS(NOT_READY, NOBODY, NEVER, NONE),
                      "this path leads to a port that is on standby or unavailable",
                      "use another path to the disk, which 'dpscan list' shows", NULL},
    [NO_MEDIUM] = {IS(NOT_READY, NOBODY, NEVER, NONE),
                   "there is no medium in the device, or no drive behind the bridge",
                   "insert one, or check the drive's power", NULL},
    [FAILED] = {IS(FAILED, DRIVE, NEVER, REPLACE), "the drive reports that it has failed",
                "replace the disk", NULL},
    [FORMAT_CORRUPT] = {IS(FORMAT_CORRUPT, NOBODY, NEVER, FORMAT),
                        "a format was interrupted or failed",
                        "run 'dpscan format' on the disk again", NULL},
    [SANITIZE_FAILED] =
        {IS(NOT_READY, UNKNOWN, NEVER, NONE),
         "a sanitize failed, and the drive refuses reads, writes and formats until one "
         "succeeds",
         "leave that state with 'sg_sanitize --fail'; if the drive refuses that, run the "
         "sg_sanitize again, which erases it, and replace the disk if it fails again",
         "sg_sanitize --fail"},
    [DEPOPULATION_FAILED] =
        {IS(NOT_READY, UNKNOWN, NEVER, NONE),
         "the drive failed to take a head out of use or back into it",
         "repeat that with its maker's tool, which erases it, or replace the disk", NULL},
    [LOCKED] = {IS(LOCKED, NOBODY, NEVER, NONE), "the drive is self-encrypting and locked",
                "unlock it with its owner's key; without the key, a PSID revert with the code on "
                "its label (sedutil-cli --PSIDrevert) unlocks it and ERASES all its data",
                NULL},
    [ATA_LOCKED] =
        {IS(LOCKED, NOBODY, NEVER, NONE), "the drive is locked by an ATA password",
         "unlock it with 'hdparm --security-unlock'; without the password, only a security"
         " erase with the master password unlocks it, and that ERASES all its data",
         NULL},
    [WRITE_PROTECTED] = {IS(WRITE_PROTECTED, NOBODY, NEVER, NONE),
                         "the drive is write-protected or locked",
                         "lift the protection or unlock it first", NULL},
    [NO_SPACE] = {IS(NO_SPACE, NOBODY, NEVER, NONE),
                  "the pool or the file system behind the disk has no space left",
                  "free some there", NULL},
    [GONE] = {IS(GONE, UNKNOWN, NEVER, NONE), "the disk stopped answering",
              "check its power, its cable and the kernel's log", NULL},
};

// Sets of sense keys.
enum {
    NO_SENSE = 1 << DP_KEY_NO_SENSE,
    RECOVERY = 1 << DP_KEY_RECOVERED,
    UNREADY = 1 << DP_KEY_NOT_READY,
    MEDIA = 1 << DP_KEY_MEDIUM,
    HARDWARE = 1 << DP_KEY_HARDWARE,
    ILLEGAL = 1 << DP_KEY_ILLEGAL_REQUEST,
    UNIT_ATTENTION = 1 << DP_KEY_UNIT_ATTENTION,
    PROTECT = 1 << DP_KEY_DATA_PROTECT,
    BLANK = 1 << DP_KEY_BLANK_CHECK,
    ABORTED = 1 << DP_KEY_ABORTED,
    DIFFERS = 1 << DP_KEY_MISCOMPARE,
    ANY_KEY = 0xFFFF,
    DONE = NO_SENSE | RECOVERY,
    ERRORS = ANY_KEY & ~(DONE | UNIT_ATTENTION),
    FAULTS = UNREADY | MEDIA | HARDWARE | ABORTED,
};

// Codes are ASC and ASCQ as one number, from FIRST to LAST. The first rule that fits wins.
static const struct rule {
    uint16_t keys;
    uint16_t first, last;
    enum meaning meaning;
} rules[] = {
    // 10/00 is older than PI: from the medium it is a damaged sector header.
    {MEDIA, 0x1000, 0x1000, MEDIUM},
    {RECOVERY, 0x1000, 0x1000, RECOVERED},
    {ANY_KEY, 0x1000, 0x10FF, MISMATCH},

    {ANY_KEY, 0x3103, 0x3103, SANITIZE_FAILED},
    {ANY_KEY, 0x3104, 0x3105, DEPOPULATION_FAILED},
    {ANY_KEY, 0x3100, 0x31FF, FORMAT_CORRUPT},
    {ERRORS | UNIT_ATTENTION, 0x3A00, 0x3AFF, NO_MEDIUM},
    {UNIT_ATTENTION, 0x0000, 0xFFFF, ATTENTION},

    {DONE, 0x5DFF, 0x5DFF, NOTICE}, // the prediction is only a test
    {DONE, 0x5D00, 0x5DFF, PREDICTION},
    {DONE, 0x0B01, 0x0B01, TEMPERATURE},
    {DONE, 0x0B0A, 0x0B0D, TEMPERATURE},
    {DONE, 0x0B02, 0x0B02, SURROUNDINGS},
    {DONE, 0x0B08, 0x0B08, SURROUNDINGS},
    {DONE, 0x0B0E, 0x0B11, SURROUNDINGS},
    {DONE, 0x0B03, 0x0B05, OWN_SCAN},
    {DONE, 0x0B09, 0x0B09, NOTICE},
    {DONE, 0x0B00, 0x0BFF, WARNING},
    {DONE, 0x001D, 0x001D, NOTICE}, // the registers of an ATA command
    {RECOVERY, 0x0016, 0x0022, NOTICE},
    {RECOVERY, 0x1C00, 0x1CFF, NOTICE}, // a defect list in another format
    {RECOVERY, 0x1F00, 0x1FFF, NOTICE},
    {RECOVERY, 0x3700, 0x38FF, NOTICE},
    {RECOVERY, 0x5B00, 0x5CFF, NOTICE},
    {RECOVERY, 0x5E00, 0x5EFF, NOTICE},
    {RECOVERY, 0x0800, 0x08FF, RECOVERED_LINK},
    {RECOVERY, 0x4700, 0x4BFF, RECOVERED_LINK},
    {RECOVERY, 0x0000, 0xFFFF, RECOVERED},
    // As in sd: after a CHECK CONDITION without a reason, nobody knows how much data moved.
    {NO_SENSE, 0x0000, 0xFFFF, UNEXPLAINED},

    {ERRORS, 0x7479, 0x7479, ATA_LOCKED},
    {ERRORS, 0x7471, 0x7471, LOCKED},
    {ERRORS, 0x2002, 0x2002, LOCKED},
    {ERRORS, 0x2C0E, 0x2C0E, ZONE_OFFLINE},
    {ERRORS, 0x2C12, 0x2C12, EMPTY_ZONE},
    {PROTECT, 0x7400, 0x74FF, LOCKED},
    {PROTECT, 0x2707, 0x2707, NO_SPACE},
    {PROTECT, 0x0C12, 0x0C12, ZONE_RULE},
    {PROTECT, 0x550E, 0x550F, ZONE_RULE},
    {PROTECT, 0x0000, 0xFFFF, WRITE_PROTECTED},

    {ILLEGAL | UNREADY, 0x2500, 0x25FF, GONE},
    {ILLEGAL, 0x2100, 0x2100, OUT_OF_RANGE},
    // Older libata gives this, an unaligned write, for a command that the link lost.
    {ILLEGAL, 0x2104, 0x2104, LINK},
    {ILLEGAL, 0x2105, 0x2105, ZONE_RULE},
    {ILLEGAL, 0x2106, 0x2106, EMPTY_ZONE},
    {ILLEGAL, 0x2107, 0x2107, BOUNDARY},
    {ILLEGAL, 0x2109, 0x2109, EMPTY_ZONE},
    {ILLEGAL, 0x0000, 0xFFFF, REFUSED},
    {DIFFERS, 0x0000, 0xFFFF, MISCOMPARE},
    {BLANK, 0x0000, 0xFFFF, MARKED},

    {UNREADY, 0x0401, 0x0401, STARTING},
    {UNREADY, 0x0402, 0x0402, STOPPED},
    {UNREADY, 0x0403, 0x0403, NEEDS_HELP},
    {UNREADY, 0x0404, 0x0404, FORMATTING},
    {UNREADY, 0x0409, 0x0409, SELF_TEST},
    {UNREADY, 0x0405, 0x040A, BUSY},
    {UNREADY, 0x040B, 0x040C, STANDBY_PORT},
    {UNREADY, 0x0411, 0x0411, STOPPED},
    {UNREADY, 0x0413, 0x0414, BUSY},
    {UNREADY, 0x041A, 0x041A, STARTING},
    {UNREADY, 0x041B, 0x041B, SANITIZING},
    {UNREADY, 0x041C, 0x041D, STARTING},
    {UNREADY, 0x041E, 0x0422, NEEDS_RESET},
    {UNREADY, 0x0424, 0x0425, DEPOPULATING},
    {UNREADY, 0x0016, 0x001F, BUSY},
    {UNREADY, 0x3E00, 0x3E00, STARTING},
    {UNREADY, 0x0500, 0x05FF, GONE},
    {UNREADY, 0x0800, 0x08FF, NOT_READY}, // LIO's answer to what its back end cannot do
    {UNREADY, 0x4000, 0x42FF, FAILED},
    {UNREADY, 0x4400, 0x44FF, FAILED},
    {FAULTS, 0x3E01, 0x3E01, FAILED},
    {FAULTS, 0x3E03, 0x3E03, FAILED},
    {FAULTS, 0x4C00, 0x4CFF, FAILED},
    {FAULTS, 0x5D00, 0x5DFE, FAULT},
    {FAULTS, 0x3200, 0x3200, NO_SPARES},
    {FAULTS, 0x3201, 0x32FF, DEFECT_LIST},
    {FAULTS, 0x1900, 0x19FF, DEFECT_LIST},
    {FAULTS, 0x3400, 0x35FF, POWER},
    {FAULTS, 0x6500, 0x65FF, POWER},
    {UNREADY, 0x0000, 0xFFFF, NOT_READY},

    {FAULTS, 0x1114, 0x1115, MARKED},
    {FAULTS, 0x0C02, 0x0C02, NOT_REMAPPED},
    {FAULTS, 0x0C08, 0x0C08, NOT_REMAPPED},
    {FAULTS, 0x0C0C, 0x0C0D, LINK}, // iSCSI's unsolicited data
    {FAULTS, 0x0905, 0x0905, VIBRATION},
    {FAULTS, 0x6900, 0x69FF, DATA_LOST},
    {MEDIA, 0x0000, 0xFFFF, MEDIUM},

    {ERRORS, 0x0500, 0x05FF, LINK},
    {ERRORS, 0x0800, 0x08FF, LINK},
    {ERRORS, 0x0E00, 0x0EFF, LINK},
    {ERRORS, 0x1113, 0x1113, LINK}, // iSCSI's failed retransmission
    {ERRORS, 0x1B00, 0x1BFF, LINK},
    {ERRORS, 0x3D00, 0x3DFF, LINK},
    {ERRORS, 0x4300, 0x43FF, LINK},
    {ERRORS, 0x4500, 0x4BFF, LINK},
    {ERRORS, 0x4D00, 0x4EFF, LINK},
    {HARDWARE | ABORTED, 0x1100, 0x14FF, MEDIUM},
    {HARDWARE, 0x0C00, 0x0CFF, MEDIUM},
    {HARDWARE, 0x1600, 0x16FF, MEDIUM},
    {HARDWARE, 0x0B01, 0x0B01, UNEXPLAINED}, // too hot to work
    {ERRORS, 0x2E00, 0x2EFF, TIME_LIMIT},
    {ABORTED, 0x2F00, 0x2FFF, BUSY},
    {HARDWARE | ABORTED, 0x5500, 0x55FF, BUSY},
    // USB bridges give this key, with no code, for whatever goes wrong behind them.
    {HARDWARE, 0x0000, 0x00FF, UNEXPLAINED},
    {HARDWARE, 0x3E02, 0x3E02, UNEXPLAINED}, // a controller's wait for the drive
    {HARDWARE, 0x0000, 0xFFFF, FAULT},
};

const struct dp_sense_meaning *dp_sense_meaning(struct dp_sense_code code)
{
    const unsigned number = (unsigned)code.asc << 8 | code.ascq;
    for (size_t i = 0; i < DP_COUNT(rules); i++) {
        const struct rule *rule = &rules[i];
        if ((rule->keys >> (code.key & 0x0F) & 1) && number >= rule->first && number <= rule->last)
            return &meanings[rule->meaning];
    }
    return &meanings[UNEXPLAINED];
}

const struct dp_sense_meaning *dp_sense_meaning_of_write(struct dp_sense_code code)
{
    const bool unaligned =
        code.key == DP_KEY_ILLEGAL_REQUEST && code.asc == 0x21 && code.ascq == 0x04;
    return unaligned ? &meanings[ZONE_RULE] : dp_sense_meaning(code);
}

bool dp_sense_blames_drive(struct dp_sense_code code)
{
    const struct dp_sense_meaning *meaning = dp_sense_meaning(code);
    return meaning->kind >= DP_SENSE_MISMATCH &&
           (meaning->blame == DP_BLAME_MEDIUM || meaning->blame == DP_BLAME_DRIVE);
}
