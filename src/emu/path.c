// SPDX-License-Identifier: BSD-2-Clause
// The adapter, the link, and a drive that stops answering.
#include "emu/path.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "emu/commands.h"
#include "emu/store.h"

enum { DEFAULT_HANG_MS = 100, DEFAULT_SLOW_MS = 200 };

// The name comes from the caller and no link is followed, so a disk from elsewhere cannot choose
// what is written to.
static bool open_log(struct dp_emu_drive *drive, const char *disk_path, struct dp_error *error)
{
    char path[PATH_MAX + sizeof ".log"];
    struct stat status;
    DP_FORMAT(path, "%s.log", disk_path);
    drive->log_fd =
        open(path, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0666);
    if (drive->log_fd < 0 || fstat(drive->log_fd, &status) != 0)
        return dp_fail_file(error, DP_FAILED, "write", path);
    return (S_ISREG(status.st_mode) && status.st_nlink == 1) ||
           dp_fail(error, DP_FAILED, "%s is not a plain file; move it away", path);
}

struct dp_transport *dp_emu_open(const char *path, bool writable, struct dp_error *error)
{
    struct dp_emu_task *task = dp_store_open(path, writable, error);
    if (task == NULL)
        return NULL;
    dp_emu_set_stopped(task, dp_quirk_on(task->quirks, DP_QUIRK_STOPPED));
    if (!dp_quirk_on(task->quirks, DP_QUIRK_LOG) || open_log(task->drive, path, error))
        return &task->transport;
    task->transport.close(&task->transport);
    return NULL;
}

// One write, so that the lines of several threads do not mix.
static bool log_cdb(const struct dp_emu_task *task)
{
    char line[3 * DP_MAX_CDB_BYTES + 1] = "";
    const size_t size = task->request->cdb_bytes;
    for (size_t i = 0; i < size; i++)
        DP_APPEND(line, "%02x%c", task->cdb[i], i + 1 < size ? ' ' : '\n');
    return write(task->drive->log_fd, line, 3 * size) == (ssize_t)(3 * size);
}

static bool passes_adapter(struct dp_emu_task *task)
{
    const struct dp_request *request = task->request;
    struct dp_reply *reply = task->reply;
    if (request->cdb_bytes < 6 || request->cdb_bytes > DP_MAX_CDB_BYTES)
        reply->os_error = EINVAL;
    else if ((request->cdb_bytes > 16 && dp_quirk_on(task->quirks, DP_QUIRK_CDB16)) ||
             request->cdb_bytes > dp_quirk_value(task->quirks, DP_QUIRK_MAX_CDB, UINT8_MAX))
        reply->host_status = DP_HOST_ABORT;
    else if (reply->residual_bytes >
                 dp_quirk_value(task->quirks, DP_QUIRK_ADAPTER_LIMIT, UINT64_MAX) ||
             (task->drive->log_fd >= 0 && !log_cdb(task)))
        reply->os_error = EIO;
    else if (dp_emu_changes_drive(task) && !task->drive->writable)
        reply->os_error = EPERM;
    return reply->os_error == 0 && reply->host_status == DP_HOST_OK;
}

static bool time_out(struct dp_emu_task *task)
{
    const uint64_t timeout_ms = task->request->timeout_s * 1000ULL;
    const uint64_t hang_ms = dp_quirk_value(task->quirks, DP_QUIRK_HANG_TIME, DEFAULT_HANG_MS);
    task->linger_ms = timeout_ms != 0 ? DP_MIN(timeout_ms, hang_ms) : hang_ms;
    task->reply->host_status = DP_HOST_TIME_OUT;
    return false;
}

// A drive that has once died or hung stays so until it is opened again.
static bool still_answers(struct dp_emu_task *task, bool dies, bool hangs)
{
    if (dp_emu_count(task, DP_COUNTER_DEATHS, dies) != 0) {
        task->reply->host_status = DP_HOST_NO_CONNECT;
        return false;
    }
    return dp_emu_count(task, DP_COUNTER_HANGS, hangs) == 0 || time_out(task);
}

static bool is_past(const struct dp_emu_task *task, enum dp_quirk_id id, uint64_t number)
{
    return number > dp_quirk_value(task->quirks, id, UINT64_MAX);
}

static bool is_due(const struct dp_emu_task *task, enum dp_quirk_id id, uint64_t number)
{
    return number % dp_quirk_value(task->quirks, id, UINT64_MAX) == 0;
}

static bool passes_link(struct dp_emu_task *task)
{
    const uint64_t number = dp_emu_count(task, DP_COUNTER_COMMANDS, 1);
    const uint64_t writes = dp_emu_count(task, DP_COUNTER_WRITES, dp_emu_changes_drive(task));
    task->is_torn = dp_quirk_on(task->quirks, DP_QUIRK_TORN_WRITE) && dp_emu_writes_blocks(task) &&
                    dp_quirk_is(task->quirks, DP_QUIRK_DIE_AFTER_WRITES, writes - 1);
    if (task->is_torn)
        return true;
    if (!still_answers(task,
                       is_past(task, DP_QUIRK_DIE_AFTER, number) ||
                           is_past(task, DP_QUIRK_DIE_AFTER_WRITES, writes),
                       is_past(task, DP_QUIRK_HANG_AFTER, number) ||
                           is_past(task, DP_QUIRK_HANG_AFTER_WRITES, writes)))
        return false;
    task->linger_ms = dp_quirk_value(task->quirks, DP_QUIRK_DELAY, 0);
    if (dp_emu_count(task, DP_COUNTER_LOST_WRITES, 0) != 0 &&
        dp_emu_count(task, DP_COUNTER_SINCE_LOST_WRITE, 1) == 1) {
        dp_emu_refuse(task, DP_EMU_WRITE_ERROR);
        task->reply->sense[0] |= 1; // deferred
        return false;
    }
    if (is_due(task, DP_QUIRK_UNIT_ATTENTION, number) && !dp_emu_always_answers(task))
        return dp_emu_refuse(task, DP_EMU_RESET);
    if (is_due(task, DP_QUIRK_LINK_ERROR, number)) {
        dp_emu_count(task, DP_COUNTER_LINK_ERRORS, 1);
        return dp_emu_refuse(task, DP_EMU_LINK_CRC);
    }
    if (is_due(task, DP_QUIRK_BUSY, number)) {
        task->reply->status = DP_SCSI_BUSY;
    } else if (is_due(task, DP_QUIRK_NO_SENSE, number)) {
        dp_emu_count(task, DP_COUNTER_OTHER_ERRORS, 1);
        task->reply->status = DP_SCSI_CHECK_CONDITION;
    }
    return task->reply->status == DP_SCSI_GOOD;
}

static enum dp_emu_sense planted_sense(const struct dp_emu_task *task)
{
    return (enum dp_emu_sense)dp_quirk_value(task->quirks, DP_QUIRK_ERROR_SENSE,
                                             DP_EMU_INTERNAL_FAILURE);
}

// With the first two keys the command is carried out, unless the sense is an earlier command's.
static bool error_follows_data(const struct dp_emu_task *task)
{
    return planted_sense(task) >> 16 <= 1 && !dp_quirk_on(task->quirks, DP_QUIRK_ERROR_DEFERRED);
}

static bool passes_planted_error(struct dp_emu_task *task, struct dp_extent blocks)
{
    const bool deferred = dp_quirk_on(task->quirks, DP_QUIRK_ERROR_DEFERRED);
    const uint64_t times =
        dp_quirk_value(task->quirks, DP_QUIRK_ERROR_TIMES, deferred ? 1 : UINT64_MAX);
    for (unsigned i = 0; i < task->quirks->count; i++) {
        const struct dp_extent hit =
            dp_quirk_overlap(&task->quirks->items[i], DP_QUIRK_ERROR_AT, blocks);
        if (hit.count == 0 || dp_emu_count(task, DP_COUNTER_QUIRKS + i, 1) > times)
            continue;
        dp_emu_raise(task, dp_emu_condition(planted_sense(task), hit.lba));
        task->reply->sense[0] |= deferred;
        return false;
    }
    return true;
}

bool dp_emu_finish(struct dp_emu_task *task, struct dp_extent blocks)
{
    return !error_follows_data(task) || passes_planted_error(task, blocks);
}

bool dp_emu_reach(struct dp_emu_task *task, struct dp_extent blocks)
{
    const struct dp_quirks *quirks = task->quirks;
    if (!still_answers(task, dp_quirk_touches(quirks, DP_QUIRK_DIE_AT, blocks),
                       dp_quirk_touches(quirks, DP_QUIRK_HANG_AT, blocks)))
        return false;
    if (dp_emu_count(task, DP_COUNTER_BREAKDOWNS, 0) != 0)
        return dp_emu_refuse(task, DP_EMU_INTERNAL_FAILURE);
    if (blocks.count > 1 && dp_quirk_touches(quirks, DP_QUIRK_ZONE_BOUNDARY,
                                             (struct dp_extent){blocks.lba + 1, blocks.count - 1}))
        return dp_emu_refuse(task, DP_EMU_READ_BOUNDARY);
    if (!error_follows_data(task) && !passes_planted_error(task, blocks))
        return false;
    if (dp_quirk_touches(quirks, DP_QUIRK_SLOW, blocks))
        task->linger_ms += dp_quirk_value(quirks, DP_QUIRK_SLOW_TIME, DEFAULT_SLOW_MS);
    return !dp_quirk_touches(quirks, DP_QUIRK_TIMEOUT_AT, blocks) || time_out(task);
}

static void deliver(struct dp_emu_task *task)
{
    struct dp_emu_drive *drive = task->drive;
    const bool changes = dp_emu_changes_drive(task);
    const bool locks_file = changes && !drive->is_image;
    if (changes)
        pthread_rwlock_wrlock(&drive->command_lock);
    else
        pthread_rwlock_rdlock(&drive->command_lock);
    if ((locks_file && !dp_store_lock(task)) || (!drive->is_image && !dp_store_load_state(task)))
        dp_emu_fail_file(task);
    else
        dp_emu_run(task);
    if (locks_file)
        dp_store_unlock(task);
    pthread_rwlock_unlock(&drive->command_lock);
}

void dp_emu_execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply)
{
    struct dp_emu_task *task = (struct dp_emu_task *)self;
    task->request = request;
    task->cdb = request->cdb;
    task->reply = reply;
    task->linger_ms = 0;
    task->is_torn = false;
    *reply = (struct dp_reply){.residual_bytes =
                                   request->direction != DP_NO_DATA ? request->data_bytes : 0};
    if (passes_adapter(task) && passes_link(task))
        deliver(task);
    if (task->is_torn)
        *reply = (struct dp_reply){.host_status = DP_HOST_NO_CONNECT};
    if (reply->os_error != 0)
        reply->residual_bytes = 0;
    if (task->linger_ms != 0)
        dp_sleep_ms(task->linger_ms);
}
