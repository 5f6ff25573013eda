// SPDX-License-Identifier: BSD-2-Clause
// The wayward path, and opening a disk through it.
#include "support/write_rig.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "dev/scsi/scsi.h"
#include "write/restore.h"

static bool has_action(const uint8_t *cdb, uint8_t opcode_16, uint8_t action_32)
{
    return cdb[0] == opcode_16 || (cdb[0] == 0x7F && cdb[9] == action_32);
}

static size_t count_offset(const uint8_t *cdb)
{
    return cdb[0] == 0x7F ? 28 : 10;
}

static void tear(struct write_path *path, struct dp_request request)
{
    struct dp_reply reply;
    uint8_t *count = request.cdb + count_offset(request.cdb);
    request.data_bytes /= dp_get_be32(count);
    dp_put_be32(count, 1);
    path->inner->execute(path->inner, &request, &reply);
}

static void spoil_read(const struct write_path *path, const struct dp_request *request)
{
    const uint8_t *cdb = request->cdb;
    const struct dp_extent blocks = {dp_get_be64(cdb + (cdb[0] == 0x7F ? 12 : 2)),
                                     dp_get_be32(cdb + count_offset(cdb))};
    if (path->spoiled_lba != 0 && dp_extent_holds(blocks, path->spoiled_lba))
        request->data_in[(path->spoiled_lba - blocks.lba) * (request->data_bytes / blocks.count)] ^=
            1;
}

static void spoil_write(struct write_path *path, struct dp_request request, struct dp_reply *reply)
{
    uint8_t *copy = malloc(request.data_bytes);
    assert_non_null(copy);
    memcpy(copy, request.data_out, request.data_bytes);
    copy[0] ^= 1;
    request.data_out = copy;
    path->spoiled_writes--;
    path->inner->execute(path->inner, &request, reply);
    free(copy);
}

static void mark_eight(struct write_path *path, struct dp_request request, struct dp_reply *reply)
{
    const uint32_t first = dp_get_be32(request.cdb + 2) & ~7U;
    for (uint32_t i = 0; i < 8; i++) {
        dp_put_be32(request.cdb + 2, first + i);
        path->inner->execute(path->inner, &request, reply);
    }
}

static void execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply)
{
    struct write_path *path = (struct write_path *)self;
    const uint8_t opcode = request->cdb[0];
    const bool writes = has_action(request->cdb, 0x8A, 0x0B);
    const bool was_alive = path->cut_at == 0 || path->changes < path->cut_at;
    path->changes += writes || opcode == 0x07 || opcode == 0x3F;
    path->reassigns += opcode == 0x07;
    *reply = (struct dp_reply){0};
    if (path->cut_at != 0 && path->changes >= path->cut_at) {
        if (was_alive && writes && path->tears)
            tear(path, *request);
        reply->host_status = DP_HOST_NO_CONNECT;
    } else if (writes && path->spoiled_writes != 0) {
        spoil_write(path, *request, reply);
    } else if (opcode == 0x07 && path->reassign != RIG_REASSIGN_ANSWERED) {
        if (path->reassign == RIG_REASSIGN_DONE_MUTE)
            path->inner->execute(path->inner, request, reply);
        *reply = (struct dp_reply){.status = DP_SCSI_CHECK_CONDITION};
    } else if (opcode == 0x3F && path->marks_eight) {
        mark_eight(path, *request, reply);
    } else {
        path->inner->execute(path->inner, request, reply);
    }
    if (has_action(request->cdb, 0x88, 0x09))
        spoil_read(path, request);
}

static struct dp_transport *clone_path(struct dp_transport *self, struct dp_error *error)
{
    struct dp_transport *inner = ((struct write_path *)self)->inner;
    return inner->clone(inner, error);
}

static void close_path(struct dp_transport *self)
{
    struct dp_transport *inner = ((struct write_path *)self)->inner;
    inner->close(inner);
}

void write_rig_open(struct write_rig *rig, const char *path)
{
    struct dp_error error = {0};
    *rig = (struct write_rig){
        .path = {.transport = {execute, clone_path, close_path, NULL},
                 .inner = dp_emu_open(path, true, &error)},
        .gate = {.rules = {.permits = DP_PERMIT_WRITE | DP_PERMIT_MARK | DP_PERMIT_REASSIGN}}};
    assert_non_null(rig->path.inner);
    rig->disk = dp_scsi_attach(
        path, &rig->path.transport,
        &(struct dp_open_options){.pause = unit_skip_pause, .writable = true}, &error);
    assert_non_null(rig->disk);
    assert_true(dp_gate_adopt(&rig->gate, rig->disk, &error));
    dp_site_open(&rig->site, rig->disk, &(struct dp_tag_rules){0});
    assert_true(!dp_site_has_tuples(&rig->site) || dp_gate_prove_pi(&rig->gate, rig->disk, &error));
    assert_true(dp_gate_unlock(&rig->gate, &error));
}

void write_rig_close(struct write_rig *rig)
{
    dp_site_close(&rig->site);
    dp_gate_close(&rig->gate);
}

struct dp_snapshot rig_read_all(const char *path)
{
    struct write_rig rig;
    struct dp_error error;
    struct dp_snapshot all = {0};
    write_rig_open(&rig, path);
    assert_true(dp_site_read(&rig.site, rig.disk->extent, &all, &error));
    write_rig_close(&rig);
    return all;
}

uint64_t rig_restore(const char *path, const char *undo_path)
{
    struct write_rig rig;
    struct dp_error error;
    struct dp_undo_reader reader;
    struct dp_edit edit;
    write_rig_open(&rig, path);
    assert_true(dp_undo_open(&reader, undo_path, &error));
    assert_true(dp_restore_edit(&rig.site, &reader, &edit, &error));
    assert_true(dp_edit_run(&edit, NULL, &error));
    const uint64_t unsettled_blocks = edit.result.unsettled_blocks;
    dp_edit_free(&edit);
    dp_undo_close(&reader);
    write_rig_close(&rig);
    return unsettled_blocks;
}
