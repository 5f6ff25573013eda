// SPDX-License-Identifier: BSD-2-Clause
// What outcomes have in common, and their words.
#include "dev/outcome.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "base/text.h"

const char *const dp_seen_by_names[] = {"host", "kernel", "adapter", "drive", NULL};

enum dp_outcome_kind dp_kind_of_os_error(int number)
{
    if (number == EPERM || number == EACCES)
        return DP_OUT_DENIED;
    if (number == EIO || number == EINVAL || number == ENOMEM || number == EOVERFLOW)
        return DP_OUT_TOO_LARGE;
    return number == EAGAIN || number == EBUSY || number == EDOM ? DP_OUT_BUSY : DP_OUT_GONE;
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

bool dp_outcome_lacks_reason(const struct dp_outcome *outcome)
{
    return outcome->kind == DP_OUT_UNEXPLAINED &&
           !dp_native_is(outcome->native, DP_NATIVE_GIVES_REASON);
}

bool dp_outcome_is_no_answer(const struct dp_outcome *outcome)
{
    return dp_outcome_is_silence(outcome) || dp_outcome_lacks_reason(outcome) ||
           outcome->kind == DP_OUT_BUSY || outcome->kind == DP_OUT_ATTENTION;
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
        .kind = dp_kind_of_os_error(number), .seen_by = DP_SEEN_BY_KERNEL, .os_error = number};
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
    if (outcome->native.given)
        DP_APPEND(described.text, " (%s)", dp_native_describe(outcome->native).text);
    else if (outcome->os_error != 0)
        DP_APPEND(described.text, " (%s)", strerror(outcome->os_error));
    else if (outcome->host_status != 0)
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
