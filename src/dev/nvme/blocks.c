// SPDX-License-Identifier: BSD-2-Clause
// Carrying out operations on a namespace, wherever it keeps its metadata.
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "dev/nvme/nvme.h"

static const struct dp_outcome no_memory = {.kind = DP_OUT_TOO_LARGE, .os_error = ENOMEM};

static uint8_t *room(struct dp_nvme_buffer *buffer, size_t size_bytes)
{
    if (buffer->size_bytes < size_bytes) {
        free(buffer->bytes);
        buffer->bytes = dp_alloc_io(size_bytes);
        buffer->size_bytes = buffer->bytes != NULL ? size_bytes : 0;
    }
    return buffer->bytes;
}

// From the last to the first, so that it can spread in place.
static void copy_each(uint8_t *to, size_t to_stride, const uint8_t *from, size_t from_stride,
                      size_t size_bytes, size_t count)
{
    while (count-- > 0)
        memmove(to + count * to_stride, from + count * from_stride, size_bytes);
}

static uint8_t checks_of(const struct dp_pi_format *format, const struct dp_op *op)
{
    const uint8_t all = dp_pi_checked_fields(format, &op->tags);
    if (op->protect == DP_PROTECT_CHECK_ALL)
        return all;
    if (op->protect == DP_PROTECT_CHECK_NOTHING ||
        (op->protect == DP_PROTECT_PLAIN && op->verb == DP_VERB_WRITE))
        return 0;
    // Only type 1 implies a reference tag.
    return all &
           (op->protect == DP_PROTECT_PLAIN && format->type == 1 ? DP_FIELD_GUARD | DP_FIELD_REF
                                                                 : DP_FIELD_GUARD);
}

struct dp_nvme_io dp_nvme_io_for(const struct dp_disk *disk, const struct dp_op *op)
{
    static const enum dp_nvme_io_opcode opcodes[] = {[DP_VERB_READ] = DP_NVME_READ,
                                                     [DP_VERB_WRITE] = DP_NVME_WRITE,
                                                     [DP_VERB_VERIFY] = DP_NVME_VERIFY,
                                                     [DP_VERB_COMPARE] = DP_NVME_COMPARE,
                                                     [DP_VERB_MARK_UNREADABLE] =
                                                         DP_NVME_WRITE_UNCORRECTABLE};
    const struct dp_pi_format *format = &disk->format;
    struct dp_nvme_io io = {.opcode = opcodes[op->verb],
                            .nsid = disk->names.nsid,
                            .blocks = op->blocks,
                            .fua = op->fua};
    if (format->type == 0 || op->verb == DP_VERB_MARK_UNREADABLE)
        return io;
    io.pi_by_drive =
        op->protect == DP_PROTECT_PLAIN && (op->verb == DP_VERB_READ || op->verb == DP_VERB_WRITE);
    io.checks = checks_of(format, op);
    io.first_tags =
        dp_pi_pack_tags(format, 0, dp_pi_expected_ref(format, &op->tags, op->blocks.lba));
    io.app_tag = op->tags.app_tag;
    io.app_mask = op->tags.app_mask;
    return io;
}

// The drive strips a tuple only where it is all of the metadata.
static size_t travelling_metadata_bytes(const struct dp_pi_format *format,
                                        const struct dp_nvme_io *io)
{
    return io->pi_by_drive && format->spare_bytes == 0 ? 0 : dp_pi_metadata_bytes(format);
}

static struct dp_outcome send(struct dp_channel *channel, const struct dp_nvme_io *io,
                              const struct dp_nvme_request *request)
{
    return io->opcode == DP_NVME_READ && !io->pi_by_drive && channel->disk->format.type != 0
               ? dp_nvme_read_tuples(channel, request)
               : dp_nvme_run(channel, request);
}

static struct dp_outcome transfer_apart(struct dp_channel *channel, const struct dp_nvme_io *io,
                                        uint8_t *wire)
{
    const size_t count = (size_t)io->blocks.count;
    const size_t data_bytes = channel->disk->format.block_bytes;
    const size_t metadata_bytes = dp_pi_metadata_bytes(&channel->disk->format);
    const size_t stride = data_bytes + metadata_bytes;
    const bool reads = io->opcode == DP_NVME_READ;
    uint8_t *own = room(&((struct dp_nvme_channel *)channel->transport)->apart,
                        count * (reads ? metadata_bytes : stride));
    if (own == NULL)
        return no_memory;
    struct dp_nvme_request request = dp_nvme_io(io);
    request.data = reads ? wire : own;
    request.data_bytes = count * data_bytes;
    request.metadata = reads ? own : own + request.data_bytes;
    request.metadata_bytes = count * metadata_bytes;
    if (!reads) {
        copy_each(request.data, data_bytes, wire, stride, data_bytes, count);
        copy_each(request.metadata, metadata_bytes, wire + data_bytes, stride, metadata_bytes,
                  count);
    }
    const struct dp_outcome outcome = send(channel, io, &request);
    if (reads && outcome.kind == DP_OUT_GOOD) {
        copy_each(wire, stride, wire, data_bytes, data_bytes, count);
        copy_each(wire + data_bytes, stride, request.metadata, metadata_bytes, metadata_bytes,
                  count);
    }
    return outcome;
}

struct dp_outcome dp_nvme_transfer(struct dp_channel *channel, const struct dp_nvme_io *io,
                                   uint8_t *buffer)
{
    const struct dp_disk *disk = channel->disk;
    const size_t metadata_bytes = travelling_metadata_bytes(&disk->format, io);
    struct dp_nvme_request request = dp_nvme_io(io);
    if (io->opcode == DP_NVME_VERIFY)
        return dp_nvme_run(channel, &request);
    if (metadata_bytes != 0 && !dp_nvme_of(disk)->space.current.interleaved)
        return transfer_apart(channel, io, buffer);
    request.data = buffer;
    request.data_bytes = (size_t)io->blocks.count * (disk->format.block_bytes + metadata_bytes);
    return send(channel, io, &request);
}

// Compare takes in all metadata but the tuple, which it checks. So that only the data can differ,
// the tuples are made here, and any other metadata is the drive's own.
static struct dp_outcome compare_padded(struct dp_channel *channel, const struct dp_op *op,
                                        uint8_t *padded)
{
    const struct dp_pi_format *format = &channel->disk->format;
    const size_t count = (size_t)op->blocks.count;
    struct dp_nvme_io io = dp_nvme_io_for(channel->disk, op);
    if (format->spare_bytes != 0) {
        struct dp_nvme_io read = io;
        read.opcode = DP_NVME_READ;
        const struct dp_outcome outcome = dp_nvme_transfer(channel, &read, padded);
        if (outcome.kind != DP_OUT_GOOD)
            return outcome;
        io.checks = 0;
    }
    copy_each(padded, format->block_bytes + dp_pi_metadata_bytes(format), op->data,
              format->block_bytes, format->block_bytes, count);
    if (format->spare_bytes == 0)
        dp_pi_stamp(format, &op->tags, op->blocks.lba, padded, count);
    return dp_nvme_transfer(channel, &io, padded);
}

// The metadata of a plain write is zeros, as the kernel's own is.
static struct dp_outcome run_op(struct dp_channel *channel, const struct dp_op *op)
{
    const struct dp_disk *disk = channel->disk;
    const struct dp_nvme_io io = dp_nvme_io_for(disk, op);
    const size_t count = (size_t)op->blocks.count;
    const size_t data_bytes = disk->format.block_bytes;
    const size_t stride = data_bytes + travelling_metadata_bytes(&disk->format, &io);
    if (op->verb == DP_VERB_VERIFY || stride == dp_disk_block_bytes(disk, op->protect))
        return dp_nvme_transfer(channel, &io, op->data);
    uint8_t *padded = room(&((struct dp_nvme_channel *)channel->transport)->padded, count * stride);
    if (padded == NULL)
        return no_memory;
    if (op->verb == DP_VERB_COMPARE)
        return compare_padded(channel, op, padded);
    if (op->verb == DP_VERB_WRITE)
        copy_each(memset(padded, 0, count * stride), stride, op->data, data_bytes, data_bytes,
                  count);
    const struct dp_outcome outcome = dp_nvme_transfer(channel, &io, padded);
    if (op->verb == DP_VERB_READ && outcome.kind == DP_OUT_GOOD)
        copy_each(op->data, data_bytes, padded, stride, data_bytes, count);
    return outcome;
}

// With DULBE on, a block that was never written fails the whole command. That is no damage, so each
// such block is given what the drive would otherwise send: zeros, and a tuple of all ones.
static struct dp_outcome run_past_deallocated(struct dp_channel *channel, const struct dp_op *op)
{
    const struct dp_pi_format *format = &channel->disk->format;
    const size_t stride =
        op->verb == DP_VERB_READ ? dp_disk_block_bytes(channel->disk, op->protect) : 0;
    for (size_t i = 0; i < op->blocks.count; i++) {
        struct dp_op one = *op;
        one.blocks = (struct dp_extent){op->blocks.lba + i, 1};
        if (stride != 0)
            one.data += i * stride;
        const struct dp_outcome outcome = run_op(channel, &one);
        if (outcome.kind == DP_OUT_GOOD)
            continue;
        if (!dp_nvme_ended_with(&outcome, DP_NVME_DEALLOCATED))
            return outcome;
        if (stride != 0)
            memset(one.data, 0, stride);
        if (stride > format->block_bytes)
            memset(one.data + dp_pi_tuple_offset(format, 0), 0xFF, dp_pi_tuple_bytes(format));
    }
    return (struct dp_outcome){.kind = DP_OUT_GOOD};
}

// QEMU's controller passes any guard at LBA 0, so there its word needs a second one. Evidence holds
// no block to give that.
static struct dp_outcome check_first_guard(struct dp_channel *channel, struct dp_outcome outcome)
{
    enum { QEMU_VENDOR_ID = 0x1B36 };
    const struct dp_disk *disk = channel->disk;
    if (disk->is_replayed || dp_nvme_of(disk)->controller.vendor_id != QEMU_VENDOR_ID)
        return outcome;
    uint8_t *wire = room(&((struct dp_nvme_channel *)channel->transport)->padded,
                         dp_pi_wire_bytes(&disk->format));
    if (wire == NULL)
        return no_memory;
    const struct dp_nvme_io read = {
        .opcode = DP_NVME_READ, .nsid = disk->names.nsid, .blocks = {0, 1}};
    outcome = dp_nvme_transfer(channel, &read, wire);
    if (outcome.kind != DP_OUT_GOOD ||
        dp_tuple_is_escape(&disk->format, dp_pi_get_tuple(&disk->format, wire, 0)) ||
        dp_pi_guard_fits(&disk->format, wire, 0))
        return outcome;
    return (struct dp_outcome){
        .kind = DP_OUT_MISMATCH, .fields = DP_FIELD_GUARD, .seen_by = DP_SEEN_BY_HOST};
}

static struct dp_outcome read_or_verify(struct dp_channel *channel, const struct dp_op *op)
{
    const struct dp_outcome outcome = run_op(channel, op);
    if (dp_nvme_ended_with(&outcome, DP_NVME_DEALLOCATED))
        return run_past_deallocated(channel, op);
    return outcome.kind == DP_OUT_GOOD && op->blocks.lba == 0 &&
                   (checks_of(&channel->disk->format, op) & DP_FIELD_GUARD)
               ? check_first_guard(channel, outcome)
               : outcome;
}

struct dp_outcome dp_nvme_execute(struct dp_channel *channel, const struct dp_op *op)
{
    static const struct dp_outcome refused = {.kind = DP_OUT_ILLEGAL};
    const struct dp_nvme_request flush = dp_nvme_flush(channel->disk->names.nsid);
    if (op->verb == DP_VERB_FLUSH)
        return dp_nvme_run(channel, &flush);
    if (op->verb == DP_VERB_TEST_READY)
        return dp_nvme_test_ready(channel);
    // A count of 0 would be sent as the largest.
    if (op->verb == DP_VERB_REASSIGN || op->verb == DP_VERB_START || op->blocks.count == 0 ||
        op->blocks.count > DP_NVME_MAX_BLOCKS ||
        (op->verb == DP_VERB_VERIFY && !dp_nvme_of(channel->disk)->controller.has_verify))
        return refused;
    if (op->verb == DP_VERB_READ || op->verb == DP_VERB_VERIFY)
        return read_or_verify(channel, op);
    if (op->verb != DP_VERB_MARK_UNREADABLE)
        return run_op(channel, op);
    const struct dp_nvme_io io = dp_nvme_io_for(channel->disk, op);
    const struct dp_nvme_request request = dp_nvme_io(&io);
    return dp_nvme_run(channel, &request);
}

struct dp_shown_command dp_nvme_describe(const struct dp_disk *disk, const struct dp_op *op)
{
    static const char *const names[] = {[DP_VERB_READ] = "Read",
                                        [DP_VERB_WRITE] = "Write",
                                        [DP_VERB_VERIFY] = "Verify",
                                        [DP_VERB_COMPARE] = "Compare",
                                        [DP_VERB_MARK_UNREADABLE] = "Write Uncorrectable"};
    struct dp_nvme_request request = dp_nvme_flush(disk->names.nsid);
    if (op->verb == DP_VERB_FLUSH)
        return dp_nvme_show("Flush", &request);
    if (op->verb == DP_VERB_TEST_READY) {
        request = dp_nvme_identify(DP_NVME_ID_NAMESPACE, disk->names.nsid, NULL);
        return dp_nvme_show("Identify", &request);
    }
    if ((size_t)op->verb >= DP_COUNT(names))
        return (struct dp_shown_command){.name = "nothing, since NVMe has no such command"};
    const struct dp_nvme_io io = dp_nvme_io_for(disk, op);
    request = dp_nvme_io(&io);
    return dp_nvme_show(names[op->verb], &request);
}
