// SPDX-License-Identifier: BSD-2-Clause
// The life of an emulated drive and its transports.
#include "emu/drive.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/memory.h"
#include "emu/path.h"

static void close_task(struct dp_transport *self)
{
    struct dp_emu_task *task = (struct dp_emu_task *)self;
    struct dp_emu_drive *drive = task->drive;
    if (!task->is_clone) {
        const int files[] = {drive->fd, drive->pi_fd, drive->log_fd};
        for (size_t i = 0; i < DP_COUNT(files); i++) {
            if (files[i] >= 0)
                close(files[i]);
        }
        pthread_rwlock_destroy(&drive->command_lock);
        pthread_mutex_destroy(&drive->counter_lock);
        free(drive);
    }
    free(task->scratch);
    free(task);
}

static bool make_writable(struct dp_transport *self, struct dp_error *error)
{
    struct dp_emu_drive *drive = ((struct dp_emu_task *)self)->drive;
    drive->writable =
        dp_reopen_for_writing(drive->fd, drive->path, error) &&
        (drive->pi_fd < 0 || dp_reopen_for_writing(drive->pi_fd, drive->pi_path, error));
    return drive->writable;
}

static struct dp_transport *clone_task(struct dp_transport *self, struct dp_error *error);

static struct dp_emu_task *attach(struct dp_emu_drive *drive, struct dp_error *error)
{
    struct dp_emu_task *task = calloc(1, sizeof *task);
    uint8_t *scratch = dp_alloc_io(DP_EMU_SCRATCH_BYTES);
    if (drive == NULL || task == NULL || scratch == NULL) {
        free(task);
        free(scratch);
        (void)dp_fail_memory(error);
        return NULL;
    }
    task->transport = (struct dp_transport){dp_emu_execute, clone_task, close_task, make_writable};
    task->drive = drive;
    task->quirks = &drive->identity.quirks;
    task->scratch = scratch;
    return task;
}

static struct dp_transport *clone_task(struct dp_transport *self, struct dp_error *error)
{
    const struct dp_emu_task *original = (struct dp_emu_task *)self;
    struct dp_emu_task *task = attach(original->drive, error);
    if (task == NULL)
        return NULL;
    task->is_clone = true;
    if (task->drive->is_image)
        task->state = original->state;
    return &task->transport;
}

struct dp_emu_task *dp_emu_task_new(const struct dp_emu_medium *medium, bool writable,
                                    struct dp_error *error)
{
    struct dp_emu_drive *drive = calloc(1, sizeof *drive);
    struct dp_emu_task *task = attach(drive, error);
    if (task == NULL) {
        free(drive);
        return NULL;
    }
    drive->medium = medium;
    drive->writable = writable;
    drive->fd = drive->pi_fd = drive->log_fd = -1;
    pthread_rwlock_init(&drive->command_lock, NULL);
    pthread_mutex_init(&drive->counter_lock, NULL);
    return task;
}

uint64_t dp_emu_count(struct dp_emu_task *task, unsigned counter, uint64_t amount)
{
    pthread_mutex_lock(&task->drive->counter_lock);
    const uint64_t value = task->drive->counters[counter] += amount;
    pthread_mutex_unlock(&task->drive->counter_lock);
    return value;
}

struct dp_extent dp_emu_actuator(const struct dp_emu_task *task, unsigned number)
{
    if (!dp_quirk_on(task->quirks, DP_QUIRK_ACTUATORS))
        return (struct dp_extent){0};
    const uint64_t count = dp_quirk_value(task->quirks, DP_QUIRK_ACTUATORS, 0) + 1;
    const uint64_t share = (task->state.blocks + count - 1) / count;
    return dp_extent_before((struct dp_extent){number * share, share}, task->state.blocks);
}

void dp_emu_await_actuator(struct dp_emu_task *task, uint64_t lba)
{
    const uint64_t share = dp_emu_actuator(task, 0).count;
    if (share == 0 || lba >= task->state.blocks)
        return;
    const uint64_t now_us = dp_clock_us();
    pthread_mutex_lock(&task->drive->counter_lock);
    uint64_t *until_us = &task->drive->busy_until_us[lba / share];
    *until_us = DP_MAX(*until_us, now_us) + task->linger_ms * 1000;
    task->linger_ms = (*until_us - now_us + 999) / 1000;
    pthread_mutex_unlock(&task->drive->counter_lock);
}

bool dp_emu_is_stopped(struct dp_emu_task *task)
{
    pthread_mutex_lock(&task->drive->counter_lock);
    const bool stopped = task->drive->stopped;
    pthread_mutex_unlock(&task->drive->counter_lock);
    return stopped;
}

void dp_emu_set_stopped(struct dp_emu_task *task, bool stopped)
{
    pthread_mutex_lock(&task->drive->counter_lock);
    task->drive->stopped = stopped;
    pthread_mutex_unlock(&task->drive->counter_lock);
}

struct dp_extent dp_emu_piece(const struct dp_emu_task *task, struct dp_extent blocks)
{
    const size_t room = DP_EMU_SCRATCH_BYTES / dp_pi_wire_bytes(&task->state.format);
    const size_t limit = DP_MIN(room, DP_EMU_PIECE_BLOCKS);
    return (struct dp_extent){blocks.lba, DP_MIN(blocks.count, limit)};
}
