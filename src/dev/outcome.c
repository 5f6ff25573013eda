// SPDX-License-Identifier: BSD-2-Clause
// The meaning of status, host status and sense.
#include "dev/outcome.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "pi/check.h"
#include "scsi/cdb.h"

const char *const dp_witness_names[] = {"host", "kernel", "adapter", "drive", NULL};

enum {
    ASC_NOT_READY = 0x04,
    ASC_PROTECTION = 0x10,
    ASC_NO_SUCH_UNIT = 0x25,
    ASC_WRITE_PROTECTED = 0x27,
    ASCQ_NO_SPACE = 0x07,
    ASC_FORMAT = 0x31,
    ASC_PREDICTION = 0x5D
};

static bool is_mismatch(struct dp_sense_code code)
{
    // 10/00 is older than PI: from the medium it is a damaged sector header.
    const bool from_medium = code.key == DP_KEY_MEDIUM || code.key == DP_KEY_RECOVERED;
    return code.asc == ASC_PROTECTION && (code.ascq != 0 || !from_medium);
}

static bool is_link_error(struct dp_sense_code code)
{
    static const uint8_t codes[] = {0x08, 0x0E, 0x47, 0x48, 0x4B, 0x4E};
    return memchr(codes, code.asc, sizeof codes) != NULL;
}

// An array gives the second while it moves a volume from one controller to the other.
static bool is_passing(struct dp_sense_code code)
{
    enum { BECOMING_READY = 0x01, ACCESS_STATE_TRANSITION = 0x0A };
    return code.asc == ASC_NOT_READY &&
           (code.ascq == BECOMING_READY || code.ascq == ACCESS_STATE_TRANSITION);
}

static enum dp_outcome_kind kind_of_sense(struct dp_sense_code code)
{
    if (code.asc == ASC_FORMAT)
        return DP_OUT_FORMAT_CORRUPT;
    switch (code.key) {
    case DP_KEY_NO_SENSE:
        return code.asc == ASC_PREDICTION ? DP_OUT_GOOD : DP_OUT_UNEXPLAINED;
    case DP_KEY_RECOVERED:
        return DP_OUT_GOOD;
    case DP_KEY_NOT_READY:
        return is_passing(code) ? DP_OUT_BUSY : DP_OUT_NOT_READY;
    case DP_KEY_MEDIUM:
        return DP_OUT_MEDIUM;
    case DP_KEY_ILLEGAL_REQUEST:
        return code.asc == ASC_NO_SUCH_UNIT ? DP_OUT_GONE : DP_OUT_ILLEGAL;
    case DP_KEY_UNIT_ATTENTION:
        return DP_OUT_ATTENTION;
    case DP_KEY_DATA_PROTECT:
        return code.asc == ASC_WRITE_PROTECTED && code.ascq == ASCQ_NO_SPACE
                   ? DP_OUT_NO_SPACE
                   : DP_OUT_WRITE_PROTECTED;
    case DP_KEY_MISCOMPARE:
        return DP_OUT_MISCOMPARE;
    default:
        return is_link_error(code) ? DP_OUT_LINK : DP_OUT_UNEXPLAINED;
    }
}

static enum dp_outcome_kind kind_of_host_status(uint8_t host_status, uint8_t cdb_bytes)
{
    switch (host_status) {
    case DP_HOST_NO_CONNECT:
    case DP_HOST_BAD_TARGET:
    case DP_HOST_TRANSPORT_FAILFAST:
        return DP_OUT_GONE;
    case DP_HOST_BUS_BUSY:
        return DP_OUT_BUSY;
    case DP_HOST_TIME_OUT:
        return DP_OUT_TIMEOUT;
    case DP_HOST_ABORT:
        return cdb_bytes > 16 ? DP_OUT_LONG_CDB : DP_OUT_LINK;
    default:
        return DP_OUT_LINK;
    }
}

static enum dp_outcome_kind kind_of_os_error(int number)
{
    if (number == EPERM || number == EACCES)
        return DP_OUT_DENIED;
    if (number == EIO || number == EINVAL || number == ENOMEM || number == EOVERFLOW)
        return DP_OUT_TOO_LARGE;
    return number == EAGAIN || number == EBUSY || number == EDOM ? DP_OUT_BUSY : DP_OUT_GONE;
}

static bool writes_or_flushes(const uint8_t *cdb)
{
    return cdb[0] == DP_OP_WRITE_10 || cdb[0] == DP_OP_WRITE_16 ||
           cdb[0] == DP_OP_SYNCHRONIZE_CACHE_10 ||
           (cdb[0] == DP_OP_VARIABLE_LENGTH && dp_get_be16(cdb + 8) == DP_ACTION_WRITE_32);
}

static enum dp_outcome_kind kind_of(const struct dp_request *request, const struct dp_reply *reply,
                                    const struct dp_sense *sense)
{
    if (reply->os_error != 0)
        return kind_of_os_error(reply->os_error);
    if (reply->status == DP_SCSI_RESERVATION_CONFLICT)
        return DP_OUT_RESERVED;
    // The drive reported an earlier command's error instead of running this one. It does so only
    // once, so a writer that just tried again would never learn that cached data was lost.
    if (sense->valid && sense->deferred)
        return sense->code.key > DP_KEY_RECOVERED && writes_or_flushes(request->cdb)
                   ? DP_OUT_LOST_WRITE
                   : DP_OUT_ATTENTION;
    if (sense->valid && is_mismatch(sense->code))
        return DP_OUT_MISMATCH;
    // Older kernels turn some sense codes into these host statuses; the sense is the better
    // witness.
    const bool echoes_sense = sense->valid && reply->host_status >= DP_HOST_TARGET_FAILURE &&
                              reply->host_status <= DP_HOST_MEDIUM_ERROR;
    if (reply->host_status != DP_HOST_OK && !echoes_sense)
        return kind_of_host_status(reply->host_status, request->cdb_bytes);
    if (reply->status == DP_SCSI_BUSY || reply->status == DP_SCSI_TASK_SET_FULL ||
        reply->status == DP_SCSI_TASK_ABORTED)
        return DP_OUT_BUSY;
    if (sense->valid && (reply->status != DP_SCSI_GOOD || sense->code.key != DP_KEY_NO_SENSE))
        return kind_of_sense(sense->code);
    return reply->status == DP_SCSI_GOOD && !echoes_sense ? DP_OUT_GOOD : DP_OUT_UNEXPLAINED;
}

struct dp_outcome dp_outcome_of(const struct dp_request *request, const struct dp_reply *reply)
{
    static const uint8_t fields_by_ascq[] = {0, DP_FIELD_GUARD, DP_FIELD_APP, DP_FIELD_REF};
    struct dp_outcome outcome = {
        .sense = dp_sense_decode(reply->sense, reply->sense_bytes),
        .host_status = reply->host_status,
        .os_error = reply->os_error,
        .residual_bytes = DP_MIN(reply->residual_bytes, request->data_bytes),
    };
    const struct dp_sense_code code = outcome.sense.code;
    outcome.kind = kind_of(request, reply, &outcome.sense);
    outcome.recovered =
        outcome.kind == DP_OUT_GOOD && code.key == DP_KEY_RECOVERED && code.asc != ASC_PREDICTION;
    if (outcome.kind == DP_OUT_MISMATCH) {
        outcome.fields = code.ascq < DP_COUNT(fields_by_ascq) ? fields_by_ascq[code.ascq] : 0;
        outcome.witness =
            code.key == DP_KEY_ILLEGAL_REQUEST ? DP_WITNESS_ADAPTER : DP_WITNESS_DRIVE;
    }
    return outcome;
}

bool dp_outcome_is_damage(const struct dp_outcome *outcome)
{
    return outcome->kind == DP_OUT_MEDIUM || outcome->kind == DP_OUT_MISMATCH;
}

bool dp_outcome_is_silence(const struct dp_outcome *outcome)
{
    return outcome->kind == DP_OUT_TIMEOUT || outcome->kind == DP_OUT_GONE ||
           outcome->kind == DP_OUT_LINK;
}

bool dp_outcome_lacks_sense(const struct dp_outcome *outcome)
{
    return outcome->kind == DP_OUT_UNEXPLAINED && outcome->sense.code.key == DP_KEY_NO_SENSE;
}

bool dp_outcome_may_be_the_block(const struct dp_outcome *outcome)
{
    return dp_outcome_is_damage(outcome) || outcome->kind == DP_OUT_UNEXPLAINED;
}

struct dp_outcome dp_outcome_of_errno(int number)
{
    static const struct {
        int number;
        enum dp_outcome_kind kind;
    } kinds[] = {
        {EILSEQ, DP_OUT_MISMATCH},       {ENODATA, DP_OUT_MEDIUM},    {EIO, DP_OUT_UNEXPLAINED},
        {EREMOTEIO, DP_OUT_UNEXPLAINED}, {ETIMEDOUT, DP_OUT_TIMEOUT}, {ENOLINK, DP_OUT_LINK},
        {EBADE, DP_OUT_RESERVED},
    };
    struct dp_outcome outcome = {
        .kind = kind_of_os_error(number), .witness = DP_WITNESS_KERNEL, .os_error = number};
    for (size_t i = 0; i < DP_COUNT(kinds); i++) {
        if (kinds[i].number == number)
            outcome.kind = kinds[i].kind;
    }
    return outcome;
}

static const struct {
    const char *cause;
    const char *next_step;
} wordings[] = {
    [DP_OUT_GOOD] = {"the reply makes no sense", "run again with -vv to see it"},
    [DP_OUT_MISMATCH] = {"a PI check failed", "scan those blocks for the details"},
    [DP_OUT_MEDIUM] = {"the medium is bad there",
                       "scan the disk, and see 'dpscan info' for its health"},
    [DP_OUT_MISCOMPARE] = {"the data differs", "read those blocks to see how"},
    [DP_OUT_UNEXPLAINED] = {"the drive gave an error", "check the kernel's log and 'dpscan info'"},
    [DP_OUT_ILLEGAL] = {"the drive refused the command", "see 'dpscan info' for what it supports"},
    [DP_OUT_TOO_LARGE] = {"the kernel would not send the command", "check the kernel's log"},
    [DP_OUT_LONG_CDB] = {"the adapter aborted a 32-byte CDB, so it seems limited to 16-byte CDBs",
                         "move the disk to an adapter that takes them, or format it as type 1"},
    [DP_OUT_DENIED] = {"the kernel allows this command only to root", "run dpscan as root"},
    [DP_OUT_UNPERMITTED] = {"it would change the disk, and that was not confirmed",
                            "please report this as a bug"},
    [DP_OUT_ATTENTION] = {"the drive keeps reporting a reset or a change",
                          "check its power, and what other hosts are doing"},
    [DP_OUT_LOST_WRITE] = {"the drive says that an earlier write, which it had cached, failed",
                           "scan the blocks that were written"},
    [DP_OUT_BUSY] = {"the drive stays busy", "try again later"},
    [DP_OUT_LINK] = {"the path to the disk keeps failing",
                     "check the cable, the backplane and the adapter"},
    [DP_OUT_TIMEOUT] = {"the disk stopped answering",
                        "check its power, its cable and the kernel's log, or raise --timeout"},
    [DP_OUT_NOT_READY] = {"the drive is not ready", "see 'dpscan info' for its state"},
    [DP_OUT_FORMAT_CORRUPT] = {"a format was interrupted or failed",
                               "run 'dpscan format' on the disk again"},
    [DP_OUT_RESERVED] = {"another host has reserved the disk",
                         "work from that host, or see 'sg_persist --read-reservation'"},
    [DP_OUT_WRITE_PROTECTED] = {"the drive is write-protected or locked",
                                "lift the protection or unlock it first"},
    [DP_OUT_NO_SPACE] = {"the pool or the file system behind the disk has no space left",
                         "free some there"},
    [DP_OUT_GONE] = {"the disk stopped answering",
                     "check its power, its cable and the kernel's log"},
};

struct dp_outcome_text dp_outcome_describe(const struct dp_outcome *outcome)
{
    struct dp_outcome_text described;
    DP_FORMAT(described.text, "%s", wordings[outcome->kind].cause);
    if (outcome->sense.valid)
        DP_APPEND(described.text, " (%s)", dp_sense_describe(outcome->sense.code).text);
    else if (outcome->os_error != 0)
        DP_APPEND(described.text, " (%s)", strerror(outcome->os_error));
    else if (outcome->host_status != DP_HOST_OK)
        DP_APPEND(described.text, " (host status %02Xh)", outcome->host_status);
    else if (outcome->kind == DP_OUT_LINK)
        DP_APPEND(described.text, " (part of the data did not arrive)");
    return described;
}

void dp_error_set_outcome(struct dp_error *error, const struct dp_outcome *outcome,
                          const char *what, ...)
{
    char action[512];
    va_list arguments;
    va_start(arguments, what);
    vsnprintf(action, sizeof action, what, arguments);
    va_end(arguments);
    dp_error_set(error, DP_FAILED, "%s failed: %s; %s", action, dp_outcome_describe(outcome).text,
                 wordings[outcome->kind].next_step);
}
