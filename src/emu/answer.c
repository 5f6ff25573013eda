// SPDX-License-Identifier: BSD-2-Clause
// Building sense data and sending replies.
#include "emu/answer.h"

#include <errno.h>
#include <string.h>

#include "base/bytes.h"

enum { VALID = 0x80, PAGE_BYTES = 2048 };

struct dp_emu_condition dp_emu_condition(enum dp_emu_sense sense, uint64_t information)
{
    return (struct dp_emu_condition){
        .sense = sense, .information = information, .progress = DP_EMU_NO_PROGRESS};
}

static uint8_t encode_fixed(struct dp_emu_condition condition, uint8_t *sense)
{
    sense[0] = 0x70;
    sense[2] = (uint8_t)(condition.sense >> 16);
    if (condition.information <= UINT32_MAX) {
        sense[0] |= VALID;
        dp_put_be32(sense + 3, (uint32_t)condition.information);
    }
    sense[7] = 10;
    dp_put_be32(sense + 8, (uint32_t)DP_MIN(condition.command_specific, UINT32_MAX));
    dp_put_be16(sense + 12, (uint16_t)condition.sense);
    if (condition.progress != DP_EMU_NO_PROGRESS) {
        sense[15] = VALID;
        dp_put_be16(sense + 16, (uint16_t)condition.progress);
    }
    return 18;
}

static uint8_t *add_descriptor(uint8_t *sense, uint8_t type, uint8_t size_bytes)
{
    uint8_t *descriptor = sense + 8 + sense[7];
    descriptor[0] = type;
    descriptor[1] = (uint8_t)(size_bytes - 2);
    sense[7] = (uint8_t)(sense[7] + size_bytes);
    return descriptor;
}

// Goes after any descriptors that SENSE has already.
static uint8_t encode_descriptors(struct dp_emu_condition condition, uint8_t *sense)
{
    sense[0] = 0x72;
    dp_put_be24(sense + 1, condition.sense);
    if (condition.information != DP_EMU_NO_LBA) {
        uint8_t *descriptor = add_descriptor(sense, 0x00, 12);
        descriptor[2] = VALID;
        dp_put_be64(descriptor + 4, condition.information);
    }
    if (condition.command_specific != 0)
        dp_put_be64(add_descriptor(sense, 0x01, 12) + 4, condition.command_specific);
    if (condition.progress != DP_EMU_NO_PROGRESS) {
        uint8_t *descriptor = add_descriptor(sense, 0x02, 8);
        descriptor[4] = VALID;
        dp_put_be16(descriptor + 5, (uint16_t)condition.progress);
    }
    return (uint8_t)(8 + sense[7]);
}

uint8_t dp_emu_encode_sense(struct dp_emu_condition condition, bool descriptors, uint8_t *sense)
{
    return descriptors ? encode_descriptors(condition, sense) : encode_fixed(condition, sense);
}

bool dp_emu_raise(struct dp_emu_task *task, struct dp_emu_condition condition)
{
    struct dp_reply *reply = task->reply;
    bool descriptors = task->state.flags & DP_EMU_D_SENSE;
    if (condition.sense >> 8 == DP_EMU_BAD_GUARD >> 8 &&
        dp_quirk_on(task->quirks, DP_QUIRK_ADAPTER_SENSE)) {
        condition.sense = (enum dp_emu_sense)(0x050000 | (condition.sense & 0xFFFF));
        reply->host_status = DP_HOST_ABORT;
        descriptors = true;
        memset(add_descriptor(reply->sense, 0x80, 4) + 2, 0xF5, 2);
        memset(add_descriptor(reply->sense, 0x81, 8) + 2, 0x80, 6);
    }
    reply->status = DP_SCSI_CHECK_CONDITION;
    reply->sense_bytes = dp_emu_encode_sense(condition, descriptors, reply->sense);
    return false;
}

bool dp_emu_refuse(struct dp_emu_task *task, enum dp_emu_sense sense)
{
    return dp_emu_raise(task, dp_emu_condition(sense, DP_EMU_NO_LBA));
}

bool dp_emu_fail_file(struct dp_emu_task *task)
{
    const bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
    return dp_emu_refuse(task, full ? DP_EMU_NO_SPACE : DP_EMU_INTERNAL_FAILURE);
}

uint8_t *dp_emu_page(struct dp_emu_task *task)
{
    return memset(task->scratch, 0, PAGE_BYTES);
}

bool dp_emu_send(struct dp_emu_task *task, size_t size_bytes, size_t allocation_bytes)
{
    const struct dp_request *request = task->request;
    const size_t room =
        request->direction == DP_DATA_IN ? DP_MIN(request->data_bytes, allocation_bytes) : 0;
    const size_t sent = DP_MIN(size_bytes, room);
    if (sent != 0)
        memcpy(request->data_in, task->scratch, sent);
    task->reply->residual_bytes -= sent;
    return true;
}

size_t dp_emu_received_bytes(const struct dp_emu_task *task)
{
    return task->request->direction == DP_DATA_OUT ? task->request->data_bytes : 0;
}
