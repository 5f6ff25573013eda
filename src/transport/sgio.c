// SPDX-License-Identifier: BSD-2-Clause
// SG_IO through sg_pt. Its sg_ll_* wrappers are avoided: they report a timeout as success.
#include "transport/sgio.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <scsi/sg_pt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

struct sgio {
    struct dp_transport transport;
    int fd;
    bool writable;
    struct sg_pt_base *command;
    char path[PATH_MAX];
    char block_node[PATH_MAX];
};

static void prepare(struct sg_pt_base *command, const struct dp_request *request,
                    struct dp_reply *reply)
{
    clear_scsi_pt_obj(command);
    set_scsi_pt_cdb(command, request->cdb, request->cdb_bytes);
    set_scsi_pt_sense(command, reply->sense, sizeof reply->sense);
    if (request->direction == DP_DATA_IN)
        set_scsi_pt_data_in(command, request->data_in, (int)request->data_bytes);
    if (request->direction == DP_DATA_OUT)
        set_scsi_pt_data_out(command, request->data_out, (int)request->data_bytes);
    // sg's default is the head, ahead of the disk's real work.
    set_scsi_pt_flags(command, SCSI_PT_FLAGS_QUEUE_AT_TAIL);
}

static void collect(const struct sg_pt_base *command, struct dp_reply *reply)
{
    const int sense_bytes = get_scsi_pt_sense_len(command);
    const int residual = get_scsi_pt_resid(command);
    reply->status = (uint8_t)get_scsi_pt_status_response(command);
    reply->host_status = (uint8_t)get_scsi_pt_transport_err(command);
    reply->sense_bytes = (uint8_t)DP_MIN(DP_MAX(sense_bytes, 0), DP_MAX_SENSE_BYTES);
    reply->residual_bytes = (size_t)DP_MAX(residual, 0);
    // Kernels before 5.14 can fail a command in the driver status alone.
    if (reply->host_status == DP_HOST_OK &&
        get_scsi_pt_result_category(command) == SCSI_PT_RESULT_TRANSPORT_ERR)
        reply->host_status = DP_HOST_ERROR;
}

static void execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply)
{
    struct sgio *sgio = (struct sgio *)self;
    *reply = (struct dp_reply){0};
    prepare(sgio->command, request, reply);

    // A signal would orphan a command on an sg node, and the restarted ioctl would send it again.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int result = do_scsi_pt(sgio->command, -1, (int)request->timeout_s, 0);
    pthread_sigmask(SIG_SETMASK, &before, NULL);

    if (result == 0)
        collect(sgio->command, reply);
    else if (result == SCSI_PT_DO_TIMEOUT)
        reply->host_status = DP_HOST_TIME_OUT;
    else
        reply->os_error = result < 0 ? -result : EINVAL;
}

static struct dp_transport *clone_sgio(struct dp_transport *self, struct dp_error *error)
{
    // A descriptor of its own, since sg allows only 16 commands on each.
    const struct sgio *sgio = (const struct sgio *)self;
    struct dp_error ignored;
    struct dp_transport *clone = NULL;
    if (sgio->block_node[0] != '\0')
        clone = dp_sgio_open(sgio->block_node, "", sgio->writable, &ignored);
    return clone != NULL ? clone : dp_sgio_open(sgio->path, "", sgio->writable, error);
}

static bool make_writable(struct dp_transport *self, struct dp_error *error)
{
    struct sgio *sgio = (struct sgio *)self;
    sgio->writable = dp_reopen_for_writing(sgio->fd, sgio->path, error);
    return sgio->writable;
}

static void close_sgio(struct dp_transport *self)
{
    struct sgio *sgio = (struct sgio *)self;
    if (sgio->command != NULL)
        destruct_scsi_pt_obj(sgio->command);
    if (sgio->fd >= 0)
        close(sgio->fd);
    free(sgio);
}

static const char *next_step_for(int number)
{
    if (number == EACCES || number == EPERM)
        return "run dpscan as root";
    if (number == EBUSY)
        return "stop the program that holds it exclusively";
    return number == EROFS ? "turn off its write protection"
                           : "see whether 'dpscan list' still shows the disk";
}

static bool attach(struct sgio *sgio, struct dp_error *error)
{
    // Without O_NONBLOCK, opening an sg node waits for whoever holds it exclusively.
    sgio->fd = open(sgio->path, (sgio->writable ? O_RDWR : O_RDONLY) | O_NONBLOCK | O_CLOEXEC);
    if (sgio->fd < 0)
        return dp_fail(error, DP_FAILED, "cannot open %s: %s; %s", sgio->path, strerror(errno),
                       next_step_for(errno));
    sgio->command = construct_scsi_pt_obj_with_fd(sgio->fd, 0);
    if (sgio->command == NULL)
        return dp_fail_memory(error);
    return !pt_device_is_nvme(sgio->command) ||
           dp_fail(error, DP_USAGE,
                   "%s is NVMe, not SCSI; use nvme-cli for it, or name a /dev/sdX or /dev/sgN",
                   sgio->path);
}

struct dp_transport *dp_sgio_open(const char *path, const char *block_node, bool writable,
                                  struct dp_error *error)
{
    struct sgio *sgio = calloc(1, sizeof *sgio);
    if (sgio == NULL) {
        (void)dp_fail_memory(error);
        return NULL;
    }
    sgio->transport = (struct dp_transport){execute, clone_sgio, close_sgio, make_writable};
    sgio->writable = writable;
    DP_FORMAT(sgio->path, "%s", path);
    DP_FORMAT(sgio->block_node, "%s", block_node);
    if (attach(sgio, error))
        return &sgio->transport;
    close_sgio(&sgio->transport);
    return NULL;
}
