// SPDX-License-Identifier: BSD-2-Clause
// Serves an emulated disk to the kernel through TCMU, so that real SG_IO reaches it.
//
// Usage: tcmu_bridge uioN DISK LOG. Once ready it prints a process id and goes on in the
// background. With SEEK_US and MB_PER_S in the environment, reads and writes take as long as on a
// spinning disk, which serves one at a time and must seek to each that does not follow the last.
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

// The kernel's header would define struct iovec a second time.
#define __LINUX_UIO_H
#include <linux/target_core_user.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "emu/emu.h"
#include "pi/check.h"

#define VARIABLE_LENGTH 0x7F
#define READ_32 0x0009
#define PROTECT_BITS 0xE0

struct bridge {
    struct dp_transport *disk;
    FILE *log;
    int uio;
    uint8_t *map;
    struct spindle {
        uint64_t seek_us;
        uint64_t mb_per_s; // 0 for a disk that answers at once
        uint64_t next_lba;
    } spindle;
};

static uint8_t cdb_length(const uint8_t *cdb)
{
    static const uint8_t by_group[] = {6, 10, 10, DP_MAX_CDB_BYTES, 16, 12, 10, 10};
    return by_group[cdb[0] >> 5];
}

// TCMU does not say which way the data goes.
static bool sends_data(const uint8_t *cdb)
{
    static const uint8_t opcodes[] = {0x04, 0x07, 0x0A, 0x15, 0x1D, 0x2A, 0x2E, 0x2F,
                                      0x3B, 0x3F, 0x41, 0x42, 0x4C, 0x55, 0x5F, 0x89,
                                      0x8A, 0x8E, 0x8F, 0x93, 0x9F, 0xAA, 0xAE, 0xAF};
    if (cdb[0] == VARIABLE_LENGTH)
        return dp_get_be16(cdb + 8) != READ_32;
    return memchr(opcodes, cdb[0], sizeof opcodes) != NULL;
}

// Zero for anything but a READ or WRITE.
static uint32_t transfer_blocks(const uint8_t *cdb)
{
    switch (cdb[0]) {
    case 0x28:
    case 0x2A:
        return dp_get_be16(cdb + 7);
    case 0x88:
    case 0x8A:
        return dp_get_be32(cdb + 10);
    case VARIABLE_LENGTH:
        return cdb[9] == READ_32 || cdb[9] == 0x0B ? dp_get_be32(cdb + 28) : 0;
    default:
        return 0;
    }
}

// sd sets the protect bits and leaves the tuples to the adapter, so its buffer has no room for
// them. The plain command has the effect of an adapter that strips and inserts, except that a plain
// write leaves no reference tags on type 2. DATA has room for those.
static void stand_in_for_adapter(struct dp_request *request, uint8_t *data)
{
    const uint32_t blocks = transfer_blocks(request->cdb);
    const bool type_2 = request->cdb[0] == VARIABLE_LENGTH;
    uint8_t *flags = &request->cdb[type_2 ? 10 : 1];
    const size_t block_bytes = blocks != 0 ? request->data_bytes / blocks : 0;
    if (block_bytes < 512 || (block_bytes & (block_bytes - 1)) != 0 || !(*flags & PROTECT_BITS))
        return;
    if (type_2 && request->direction == DP_DATA_OUT) {
        const struct dp_pi_format format = {.block_bytes = (uint32_t)block_bytes, .type = 2};
        dp_pi_spread(&format, data, blocks, data);
        dp_pi_stamp(&format, &(struct dp_tag_rules){0}, dp_get_be64(request->cdb + 12), data,
                    blocks);
        request->data_bytes = blocks * dp_pi_wire_bytes(&format);
    } else {
        *flags &= (uint8_t)~PROTECT_BITS;
    }
}

// What sd reads on meeting a disk cannot pass its check (see bypass_kernel_pi in guest.bash). It
// would only use up planted faults, or be retried for ever if it left a residual.
static bool is_partition_scan(const struct dp_request *request)
{
    return request->direction == DP_DATA_IN && transfer_blocks(request->cdb) != 0 &&
           access("/run/attaching", F_OK) == 0;
}

static void log_cdb(FILE *log, const struct dp_request *request)
{
    for (size_t i = 0; i < request->cdb_bytes; i++)
        fprintf(log, "%02x%c", request->cdb[i], i + 1 < request->cdb_bytes ? ' ' : '\n');
    if (fflush(log) != 0)
        err(1, "cannot write the log");
}

static struct iovec segment(const struct tcmu_cmd_entry *entry, size_t index)
{
    struct iovec iov;
    const uint8_t *first = (const uint8_t *)entry + offsetof(struct tcmu_cmd_entry, req.iov);
    memcpy(&iov, first + index * sizeof iov, sizeof iov);
    return iov;
}

static void copy_data(const struct bridge *bridge, const struct tcmu_cmd_entry *entry,
                      uint8_t *data, enum dp_direction direction)
{
    for (size_t i = 0; i < entry->req.iov_cnt; i++) {
        struct iovec iov = segment(entry, i);
        uint8_t *shared = bridge->map + (uintptr_t)iov.iov_base;
        if (direction == DP_DATA_OUT)
            memcpy(data, shared, iov.iov_len);
        else
            memcpy(shared, data, iov.iov_len);
        data += iov.iov_len;
    }
}

static void respond(struct tcmu_cmd_entry *entry, const struct dp_request *request,
                    const struct dp_reply *reply)
{
    // TCMU has no host status: ABORTED COMMAND, LOGICAL UNIT COMMUNICATION FAILURE stands for it.
    static const uint8_t link_failure[18] = {0x70, 0, 0x0B, [7] = 10, [12] = 0x08};
    bool lost = reply->os_error != 0 || reply->host_status != DP_HOST_OK;

    memset(&entry->rsp, 0, sizeof entry->rsp);
    entry->rsp.scsi_status = lost ? DP_SCSI_CHECK_CONDITION : reply->status;
    if (lost && reply->sense_bytes == 0)
        memcpy(entry->rsp.sense_buffer, link_failure, sizeof link_failure);
    else
        memcpy(entry->rsp.sense_buffer, reply->sense, reply->sense_bytes);
    if (request->direction == DP_DATA_IN && reply->residual_bytes != 0) {
        entry->hdr.uflags |= TCMU_UFLAG_READ_LEN;
        entry->rsp.read_len = (uint32_t)(request->data_bytes - reply->residual_bytes);
    }
}

static void take_time(struct spindle *spindle, const struct dp_request *request, uint64_t began_us)
{
    const uint8_t *cdb = request->cdb;
    const uint32_t blocks = transfer_blocks(cdb);
    if (spindle->mb_per_s == 0 || blocks == 0)
        return;
    const uint64_t lba = request->cdb_bytes == 10
                             ? dp_get_be32(cdb + 2)
                             : dp_get_be64(cdb + (cdb[0] == VARIABLE_LENGTH ? 12 : 2));
    const uint64_t done_us = began_us + (lba != spindle->next_lba ? spindle->seek_us : 0) +
                             request->data_bytes / spindle->mb_per_s;
    spindle->next_lba = lba + blocks;
    const uint64_t now_us = dp_clock_us();
    if (now_us < done_us)
        usleep((useconds_t)(done_us - now_us));
}

static void serve_command(struct bridge *bridge, struct tcmu_cmd_entry *entry)
{
    const uint64_t began_us = dp_clock_us();
    const uint8_t *cdb = bridge->map + entry->req.cdb_off;
    struct dp_request request = {.cdb_bytes = cdb_length(cdb)};
    memcpy(request.cdb, cdb, request.cdb_bytes);
    log_cdb(bridge->log, &request);

    for (size_t i = 0; i < entry->req.iov_cnt; i++)
        request.data_bytes += segment(entry, i).iov_len;
    uint8_t *data = calloc(1, request.data_bytes + (request.data_bytes / 512 + 1) *
                                                       dp_layout_tuple_bytes(DP_LAYOUT_T10));
    if (data == NULL)
        err(1, "cannot hold %zu bytes", request.data_bytes);
    if (request.data_bytes != 0 && sends_data(cdb)) {
        request.direction = DP_DATA_OUT;
        request.data_out = data;
        copy_data(bridge, entry, data, DP_DATA_OUT);
    } else if (request.data_bytes != 0) {
        request.direction = DP_DATA_IN;
        request.data_in = data;
    }
    stand_in_for_adapter(&request, data);

    struct dp_reply reply = {0};
    if (!is_partition_scan(&request))
        bridge->disk->execute(bridge->disk, &request, &reply);
    if (request.direction == DP_DATA_IN)
        copy_data(bridge, entry, data, DP_DATA_IN);
    respond(entry, &request, &reply);
    free(data);
    take_time(&bridge->spindle, &request, began_us);
}

static void drain_ring(struct bridge *bridge)
{
    volatile struct tcmu_mailbox *mailbox = (void *)bridge->map;
    while (mailbox->cmd_tail != mailbox->cmd_head) {
        __sync_synchronize();
        struct tcmu_cmd_entry *entry =
            (void *)(bridge->map + mailbox->cmdr_off + mailbox->cmd_tail);
        if (tcmu_hdr_get_op(entry->hdr.len_op) == TCMU_OP_CMD)
            serve_command(bridge, entry);
        __sync_synchronize();
        mailbox->cmd_tail =
            (mailbox->cmd_tail + tcmu_hdr_get_len(entry->hdr.len_op)) % mailbox->cmdr_size;
        // Each is answered as soon as it is done, not when the ring is empty.
        const uint32_t event = 0;
        if (write(bridge->uio, &event, sizeof event) < 0)
            return;
    }
}

static void map_ring(struct bridge *bridge, const char *name)
{
    char path[128];
    char size[32];
    snprintf(path, sizeof path, "/sys/class/uio/%s/maps/map0/size", name);
    FILE *file = fopen(path, "r");
    if (file == NULL || fgets(size, sizeof size, file) == NULL)
        err(1, "%s", path);
    fclose(file);

    snprintf(path, sizeof path, "/dev/%s", name);
    bridge->uio = open(path, O_RDWR);
    if (bridge->uio < 0)
        err(1, "%s", path);
    bridge->map =
        mmap(NULL, strtoul(size, NULL, 0), PROT_READ | PROT_WRITE, MAP_SHARED, bridge->uio, 0);
    if (bridge->map == MAP_FAILED)
        err(1, "cannot map %s", path);
}

static uint64_t setting(const char *name)
{
    const char *text = getenv(name);
    return text != NULL ? strtoull(text, NULL, 10) : 0;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(2, "usage: tcmu_bridge uioN DISK LOG");
    struct dp_error error = {0};
    struct bridge bridge = {.disk = dp_emu_open(argv[2], true, &error), .log = fopen(argv[3], "a")};
    if (bridge.disk == NULL)
        errx(1, "%s", error.message);
    if (bridge.log == NULL)
        err(1, "%s", argv[3]);
    bridge.spindle = (struct spindle){setting("SEEK_US"), .mb_per_s = setting("MB_PER_S")};
    map_ring(&bridge, argv[1]);

    pid_t child = fork();
    if (child < 0)
        err(1, "fork");
    if (child > 0)
        return printf("%d\n", (int)child) < 0;

    uint32_t events = 0;
    do
        drain_ring(&bridge);
    while (read(bridge.uio, &events, sizeof events) > 0);
    return 0;
}
