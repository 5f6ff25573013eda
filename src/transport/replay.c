// SPDX-License-Identifier: BSD-2-Clause
// Replaying a SCSI disk's replies.
#include "transport/replay.h"

#include <stdlib.h>
#include <string.h>

#include "scsi/cdb.h"
#include "scsi/shorten.h"

struct replay {
    struct dp_transport transport;
    const struct dp_recording *recording;
};

// How much of the CDB says what is asked; its allocation length comes after that.
static size_t question_bytes(const uint8_t *cdb)
{
    switch (cdb[0]) {
    case DP_OP_INQUIRY:
    case DP_OP_REQUEST_SENSE:
        return 3;
    case DP_OP_MODE_SENSE_6:
    case DP_OP_MODE_SENSE_10:
    case DP_OP_LOG_SENSE:
        return 4;
    default:
        return DP_MAX_CDB_BYTES;
    }
}

static bool asks_same(const uint8_t *recorded, const uint8_t *cdb)
{
    return memcmp(recorded, cdb, question_bytes(cdb)) == 0;
}

static bool reads_blocks(const uint8_t *cdb)
{
    return cdb[0] == DP_OP_READ_6 || cdb[0] == DP_OP_READ_10 || cdb[0] == DP_OP_READ_16;
}

static void execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply)
{
    const struct dp_recorded *found =
        dp_recording_find(((struct replay *)self)->recording, request->cdb, asks_same);
    if (found == NULL || request->direction == DP_DATA_OUT) {
        *reply = (struct dp_reply){.os_error = DP_NOT_RECORDED};
        return;
    }
    *reply = (struct dp_reply){.os_error = found->os_error,
                               .status = (uint8_t)found->status,
                               .host_status = found->host_status,
                               .sense_bytes = (uint8_t)found->detail_bytes};
    memcpy(reply->sense, found->detail, sizeof reply->sense);
    if (request->direction != DP_DATA_IN)
        return;
    const size_t size_bytes = DP_MIN(found->data_bytes, request->data_bytes);
    memset(request->data_in, 0, request->data_bytes);
    if (size_bytes != 0)
        memcpy(request->data_in, found->data, size_bytes);
    reply->residual_bytes =
        reads_blocks(request->cdb) ? found->residual_bytes : request->data_bytes - size_bytes;
}

static struct dp_transport *clone_replay(struct dp_transport *self, struct dp_error *error)
{
    return dp_replay_open(((struct replay *)self)->recording, error);
}

static void close_replay(struct dp_transport *self)
{
    free(self);
}

struct dp_transport *dp_replay_open(const struct dp_recording *recording, struct dp_error *error)
{
    struct replay *replay = malloc(sizeof *replay);
    if (replay == NULL) {
        (void)dp_fail_memory(error);
        return NULL;
    }
    *replay = (struct replay){{.execute = execute, .clone = clone_replay, .close = close_replay},
                              recording};
    return &replay->transport;
}
