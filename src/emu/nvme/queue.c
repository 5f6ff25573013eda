// SPDX-License-Identifier: BSD-2-Clause
// Taking an NVMe command, choosing its handler, and refusing what the drive's state forbids.
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "emu/commands.h"
#include "emu/nvme/nvme.h"

enum { PAGE_BYTES = 4096, DO_NOT_RETRY = 0x4000 };

enum dp_emu_status dp_emu_status_of_file(void)
{
    return errno == ENOSPC || errno == EDQUOT || errno == EFBIG ? DP_EMU_CAPACITY_EXCEEDED
                                                                : DP_EMU_INTERNAL_ERROR;
}

enum dp_emu_status dp_emu_suffer(struct dp_emu_queue *queue, enum dp_emu_setback setback)
{
    static const enum dp_emu_status statuses[] = {[DP_SETBACK_RESET] = DP_EMU_INTERRUPTED,
                                                  [DP_SETBACK_LINK] = DP_EMU_TRANSFER_ERROR,
                                                  [DP_SETBACK_BUSY] = DP_EMU_INTERRUPTED,
                                                  [DP_SETBACK_NO_REASON] = DP_EMU_INTERNAL_ERROR};
    if (setback == DP_SETBACK_GONE || setback == DP_SETBACK_TIMEOUT)
        queue->reply->os_error = setback == DP_SETBACK_GONE ? ENODEV : EINTR;
    return statuses[setback];
}

uint8_t *dp_emu_nvme_page(struct dp_emu_queue *queue)
{
    return memset(queue->task->scratch, 0, PAGE_BYTES);
}

enum dp_emu_status dp_emu_nvme_send(struct dp_emu_queue *queue, uint64_t size_bytes)
{
    if (size_bytes > PAGE_BYTES)
        return DP_EMU_INVALID_FIELD;
    if (size_bytes > queue->request->data_bytes)
        return DP_EMU_TRANSFER_ERROR;
    memcpy(queue->request->data, queue->task->scratch, (size_t)size_bytes);
    return DP_EMU_SUCCESS;
}

static enum dp_emu_status get_features(struct dp_emu_queue *queue)
{
    enum { ERROR_RECOVERY = 5 };
    queue->reply->result = dp_quirk_on(queue->task->quirks, DP_QUIRK_DULBE) ? 0x10000 : 0;
    return (queue->request->dwords[10] & 0xFF) == ERROR_RECOVERY ? DP_EMU_SUCCESS
                                                                 : DP_EMU_INVALID_FIELD;
}

static enum dp_emu_status flush(struct dp_emu_queue *queue)
{
    const struct dp_emu_drive *drive = queue->task->drive;
    return !drive->writable || fdatasync(drive->fd) == 0 ? DP_EMU_SUCCESS : dp_emu_status_of_file();
}

static enum dp_emu_status report_reservation(struct dp_emu_queue *queue)
{
    enum { WRITE_EXCLUSIVE = 1, EXCLUSIVE_ACCESS = 2 };
    const struct dp_quirks *quirks = queue->task->quirks;
    uint8_t *page = dp_emu_nvme_page(queue);
    if (dp_quirk_on(quirks, DP_QUIRK_RESERVED))
        page[4] = dp_quirk_is(quirks, DP_QUIRK_RESERVED, DP_RESERVED_ALL) ? EXCLUSIVE_ACCESS
                                                                          : WRITE_EXCLUSIVE;
    return dp_emu_nvme_send(queue, 4 * (queue->request->dwords[10] + 1ULL));
}

enum trait { ADMIN = 1, OF_NAMESPACE = 2, ACCESSES = 4, CHANGES = 8 };

static const struct command {
    enum dp_emu_status (*run)(struct dp_emu_queue *queue);
    unsigned traits;
    uint8_t opcode;
} commands[] = {
    {dp_emu_nvme_access, OF_NAMESPACE | ACCESSES, 0x02},
    {dp_emu_nvme_access, OF_NAMESPACE | ACCESSES, 0x0C},
    {dp_emu_nvme_access, OF_NAMESPACE | ACCESSES, 0x05},
    {dp_emu_nvme_access, OF_NAMESPACE | ACCESSES | CHANGES, 0x01},
    {dp_emu_nvme_access, OF_NAMESPACE | ACCESSES | CHANGES, 0x04},
    {flush, OF_NAMESPACE, 0x00},
    {report_reservation, OF_NAMESPACE, 0x0E},
    {dp_emu_nvme_get_log, ADMIN, 0x02},
    {dp_emu_nvme_identify, ADMIN, 0x06},
    {get_features, ADMIN, 0x0A},
    {dp_emu_nvme_format, ADMIN | OF_NAMESPACE | CHANGES, 0x80},
};

static const struct command *find(const struct dp_emu_queue *queue)
{
    const uint8_t opcode = queue->request->dwords[0] & 0xFF;
    // Get Log Page shares Read's opcode.
    if (dp_quirk_is(queue->task->quirks, DP_QUIRK_REJECT, opcode) &&
        (!queue->request->admin || opcode != 2))
        return NULL;
    for (size_t i = 0; i < DP_COUNT(commands); i++) {
        if (commands[i].opcode == opcode &&
            ((commands[i].traits & ADMIN) != 0) == queue->request->admin)
            return &commands[i];
    }
    return NULL;
}

static enum dp_emu_status obstacle(const struct dp_emu_queue *queue, unsigned traits)
{
    const struct dp_emu_task *task = queue->task;
    if (!(traits & OF_NAMESPACE))
        return DP_EMU_SUCCESS;
    if (queue->request->dwords[1] != DP_EMU_NSID)
        return DP_EMU_INVALID_NAMESPACE;
    if (dp_emu_format_progress(&task->state) != DP_EMU_NO_PROGRESS)
        return DP_EMU_FORMAT_IN_PROGRESS;
    if (((traits & CHANGES) && dp_quirk_on(task->quirks, DP_QUIRK_RESERVED)) ||
        ((traits & ACCESSES) && dp_quirk_is(task->quirks, DP_QUIRK_RESERVED, DP_RESERVED_ALL)))
        return DP_EMU_RESERVATION_CONFLICT;
    if ((traits & (ACCESSES | CHANGES)) && dp_quirk_on(task->quirks, DP_QUIRK_LOCKED))
        return DP_EMU_ACCESS_DENIED;
    if ((traits & ACCESSES) && (task->state.flags & DP_EMU_CORRUPT))
        return DP_EMU_INVALID_FORMAT;
    return (traits & CHANGES) && dp_quirk_on(task->quirks, DP_QUIRK_WRITE_PROTECT)
               ? DP_EMU_NAMESPACE_PROTECTED
               : DP_EMU_SUCCESS;
}

static int refusal_by_kernel(const struct dp_emu_queue *queue, bool changes)
{
    const struct dp_nvme_request *request = queue->request;
    uint8_t entry[4 * DP_NVME_DWORDS];
    for (size_t i = 0; i < DP_NVME_DWORDS; i++)
        dp_put_le32(entry + 4 * i, request->dwords[i]);
    entry[2] = !request->admin;
    if (request->data_bytes >
            dp_quirk_value(queue->task->quirks, DP_QUIRK_ADAPTER_LIMIT, UINT64_MAX) ||
        !dp_emu_log(queue->task, entry, sizeof entry))
        return EINVAL;
    return changes && !queue->task->drive->writable ? EPERM : 0;
}

static enum dp_emu_status run(struct dp_emu_queue *queue)
{
    const struct command *command = find(queue);
    const bool changes = command != NULL && (command->traits & CHANGES);
    queue->reply->os_error = refusal_by_kernel(queue, changes);
    if (queue->reply->os_error != 0)
        return DP_EMU_SUCCESS;
    const enum dp_emu_setback setback = dp_emu_setback_of_command(queue->task, changes);
    if (setback != DP_SETBACK_NONE)
        return dp_emu_suffer(queue, setback);
    if (command == NULL)
        return DP_EMU_INVALID_OPCODE;
    enum dp_emu_status status = dp_emu_enter(queue->task, changes)
                                    ? obstacle(queue, command->traits)
                                    : dp_emu_status_of_file();
    if (status == DP_EMU_SUCCESS)
        status = command->run(queue);
    dp_emu_leave(queue->task, changes);
    return status;
}

// As a real drive does, it counts failed PI checks among its media errors.
static void log_error(const struct dp_emu_queue *queue, enum dp_emu_status status)
{
    struct dp_emu_drive *drive = queue->task->drive;
    pthread_mutex_lock(&drive->counter_lock);
    drive->counters[DP_COUNTER_LOGGED_ERRORS]++;
    drive->counters[DP_COUNTER_READ_PAGE + DP_PAGE_UNCORRECTED] +=
        status >= DP_EMU_UNRECOVERED_READ && status <= DP_EMU_REF_TAG_ERROR;
    drive->counters[DP_COUNTER_LAST_STATUS] = status;
    drive->counters[DP_COUNTER_LAST_LBA] = queue->failed_lba;
    pthread_mutex_unlock(&drive->counter_lock);
}

static void execute(struct dp_nvme_transport *self, const struct dp_nvme_request *request,
                    struct dp_nvme_reply *reply)
{
    struct dp_emu_queue *queue = (struct dp_emu_queue *)self;
    *reply = (struct dp_nvme_reply){0};
    queue->request = request;
    queue->reply = reply;
    queue->failed_lba = 0;
    queue->task->timeout_s = request->timeout_s;
    queue->task->linger_ms = 0;
    const enum dp_emu_status status = run(queue);
    const bool passing = status == DP_EMU_INTERRUPTED || status == DP_EMU_TRANSFER_ERROR ||
                         status == DP_EMU_INTERNAL_ERROR || status == DP_EMU_FORMAT_IN_PROGRESS;
    if (status != DP_EMU_SUCCESS) {
        reply->status = (uint16_t)(status | (passing ? 0 : DO_NOT_RETRY));
        log_error(queue, status);
    }
    if (queue->task->linger_ms != 0)
        dp_sleep_ms(queue->task->linger_ms);
}

static struct dp_transport *store_of(struct dp_nvme_transport *self)
{
    return &((struct dp_emu_queue *)self)->task->transport;
}

static void close_queue(struct dp_nvme_transport *self)
{
    store_of(self)->close(store_of(self));
    free(self);
}

static bool make_writable(struct dp_nvme_transport *self, struct dp_error *error)
{
    return store_of(self)->make_writable(store_of(self), error);
}

static struct dp_nvme_transport *clone_queue(struct dp_nvme_transport *self,
                                             struct dp_error *error);

// Takes the task over, if there is one.
static struct dp_nvme_transport *attach(struct dp_emu_task *task, struct dp_error *error)
{
    struct dp_emu_queue *queue = task != NULL ? calloc(1, sizeof *queue) : NULL;
    if (queue != NULL) {
        queue->transport = (struct dp_nvme_transport){execute, clone_queue, close_queue,
                                                      make_writable, DP_EMU_NSID};
        queue->task = task;
        return &queue->transport;
    }
    if (task != NULL) {
        task->transport.close(&task->transport);
        (void)dp_fail_memory(error);
    }
    return NULL;
}

static struct dp_nvme_transport *clone_queue(struct dp_nvme_transport *self, struct dp_error *error)
{
    return attach((struct dp_emu_task *)store_of(self)->clone(store_of(self), error), error);
}

struct dp_nvme_transport *dp_emu_open_nvme(const char *path, bool writable, struct dp_error *error)
{
    return attach(dp_emu_power_on(path, writable, true, error), error);
}
