// SPDX-License-Identifier: BSD-2-Clause
// Replaying a namespace's replies.
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "nvme/command.h"
#include "transport/replay.h"

struct replay {
    struct dp_nvme_transport transport;
    const struct dp_recording *recording;
};

enum { QUEUE_AT = 2, NSID_AT = 4, LOG_AT = 40 };

// What follows a log's number says how much of it is wanted.
static bool asks_same(const uint8_t *recorded, const uint8_t *entry)
{
    const bool gets_log = entry[QUEUE_AT] == 0 && entry[0] == DP_NVME_GET_LOG_PAGE;
    return memcmp(recorded, entry, gets_log ? LOG_AT + 1 : DP_NVME_ENTRY_BYTES) == 0;
}

static void execute(struct dp_nvme_transport *self, const struct dp_nvme_request *request,
                    struct dp_nvme_reply *reply)
{
    uint8_t entry[DP_NVME_ENTRY_BYTES];
    dp_nvme_encode(request, entry);
    const struct dp_recorded *found =
        dp_recording_find(((struct replay *)self)->recording, entry, asks_same);
    *reply = (struct dp_nvme_reply){.os_error = DP_NOT_RECORDED};
    if (found == NULL)
        return;
    *reply = (struct dp_nvme_reply){.os_error = found->os_error, .status = found->status};
    if (request->data_bytes != 0)
        memset(request->data, 0, request->data_bytes);
    if (request->metadata_bytes != 0)
        memset(request->metadata, 0, request->metadata_bytes);
    if (request->data_bytes != 0 && found->data_bytes != 0)
        memcpy(request->data, found->data, DP_MIN(found->data_bytes, request->data_bytes));
    else if (found->data_bytes == sizeof reply->result)
        reply->result = dp_get_le32(found->data);
}

static struct dp_nvme_transport *clone_replay(struct dp_nvme_transport *self,
                                              struct dp_error *error)
{
    return dp_replay_open_nvme(((struct replay *)self)->recording, error);
}

static void close_replay(struct dp_nvme_transport *self)
{
    free(self);
}

static uint32_t namespace_of(const struct dp_recording *recording)
{
    for (size_t i = 0; i < recording->count; i++) {
        const uint32_t nsid = dp_get_le32(recording->items[i].command + NSID_AT);
        if (nsid != 0 && nsid != DP_NVME_ALL_NAMESPACES)
            return nsid;
    }
    return 1;
}

struct dp_nvme_transport *dp_replay_open_nvme(const struct dp_recording *recording,
                                              struct dp_error *error)
{
    struct replay *replay = malloc(sizeof *replay);
    if (replay == NULL) {
        (void)dp_fail_memory(error);
        return NULL;
    }
    *replay = (struct replay){{.execute = execute,
                               .clone = clone_replay,
                               .close = close_replay,
                               .nsid = namespace_of(recording)},
                              recording};
    return &replay->transport;
}
