// SPDX-License-Identifier: BSD-2-Clause
// MFI frames through the management node of megaraid_sas.
#include "transport/megaraid.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/text.h"
#include "scsi/cdb.h"

// The name under which smartctl and the maker's tools look for it, and make it.
static const char node[] = "/dev/megaraid_sas_ioctl_node";

// In the host's byte order, but for the frame, which is little-endian.
struct packet {
    uint16_t host;
    uint16_t padding;
    uint32_t buffers_offset; // where the driver puts the scatter list in the frame
    uint32_t buffer_count;
    uint32_t sense_offset; // where the frame has the address of the sense buffer
    uint32_t sense_bytes;
    uint8_t frame[128];
    uint8_t buffers[16 * sizeof(struct iovec)]; // which are not aligned
};
#define FIRMWARE_IOCTL _IOWR('M', 1, struct packet)

enum frame_offset {
    COMMAND = 0x00,
    SENSE_LENGTH = 0x01,
    STATUS = 0x02,
    DRIVE_ID = 0x04,
    CDB_LENGTH = 0x06,
    BUFFER_COUNT = 0x07,
    FLAGS = 0x10,
    TIMEOUT = 0x12,
    DATA_LENGTH = 0x14,
    SENSE_ADDRESS = 0x18,
    CDB = 0x20,
    DRIVE_BUFFERS = 0x30,
    // In a command for the controller itself:
    OPCODE = 0x18,
    CONTROLLER_BUFFERS = 0x28,
};
enum { FOR_DRIVE = 0x04, FOR_CONTROLLER = 0x05 };
enum { DATA_OUT = 0x08, DATA_IN = 0x10, MAX_CDB_BYTES = 16 };
enum { DONE = 0x00, NO_DEVICE = 0x0C, SCSI_ERROR = 0x2D, CONFLICT = 0x2F, NO_STATUS = 0xFF };

struct megaraid {
    struct dp_transport transport;
    int fd;
    uint16_t host;
    uint8_t id;
};

// 0 if the driver is not loaded.
static unsigned driver_major(void)
{
    FILE *devices = fopen("/proc/devices", "re");
    unsigned number = 0;
    for (char line[128]; devices != NULL && fgets(line, sizeof line, devices) != NULL;) {
        char *name = NULL;
        const unsigned long found = strtoul(line, &name, 10);
        if (strcmp(name, " megaraid_sas_ioctl\n") == 0)
            number = (unsigned)found;
    }
    if (devices != NULL)
        fclose(devices);
    return number;
}

static bool make_node(struct dp_error *error)
{
    const dev_t number = makedev(driver_major(), 0);
    struct stat status;
    if (number == 0)
        return dp_fail(error, DP_FAILED,
                       "the megaraid_sas driver is not loaded; see 'dpscan list' for the disks");
    if (stat(node, &status) != 0)
        return mknod(node, S_IFCHR | 0600, number) == 0 || errno == EEXIST ||
               dp_fail(error, DP_FAILED, "cannot make %s: %s; run 'dpscan list' once as root", node,
                       strerror(errno));
    // The number is given out anew each time that the driver is loaded.
    return (S_ISCHR(status.st_mode) && status.st_rdev == number) ||
           dp_fail(error, DP_FAILED, "%s does not lead to the megaraid_sas driver; remove it",
                   node);
}

static int open_node(struct dp_error *error)
{
    if (!make_node(error))
        return -1;
    const int fd = open(node, O_RDWR | O_CLOEXEC);
    if (fd < 0)
        dp_error_set(error, DP_FAILED, "cannot open %s: %s; run dpscan as root, with CAP_SYS_ADMIN",
                     node, strerror(errno));
    return fd;
}

static void attach_data(struct packet *packet, struct iovec data, uint8_t direction)
{
    packet->buffer_count = packet->frame[BUFFER_COUNT] = 1;
    packet->frame[FLAGS] = direction;
    dp_put_le32(packet->frame + DATA_LENGTH, (uint32_t)data.iov_len);
    memcpy(packet->buffers, &data, sizeof data);
}

// Newer controllers take three commands at a time on this path, from all tools together. Locks on
// two bytes of the node for each controller keep all runs of dpscan to two. Returns an errno, or 0.
static int submit(int fd, struct packet *packet)
{
    struct flock turn = {.l_type = F_WRLCK,
                         .l_whence = SEEK_SET,
                         .l_start = 2 * packet->host + packet->frame[DRIVE_ID] % 2,
                         .l_len = 1};
    while (fcntl(fd, F_OFD_SETLKW, &turn) != 0) {
        if (errno != EINTR)
            return errno;
    }
    int number = EINTR;
    while (number == EINTR) // only while it waits for its place, before anything is sent
        number = ioctl(fd, FIRMWARE_IOCTL, packet) == 0 ? 0 : errno;
    turn.l_type = F_UNLCK;
    fcntl(fd, F_OFD_SETLK, &turn);
    return number;
}

// The driver hands back the controller's status and the sense buffer, and nothing else.
static void take_status(uint8_t status, struct dp_reply *reply)
{
    if (status == SCSI_ERROR) {
        reply->status = DP_SCSI_CHECK_CONDITION;
        if (reply->sense[0] != 0)
            reply->sense_bytes = (uint8_t)DP_MIN(8 + reply->sense[7], DP_MAX_SENSE_BYTES);
    } else if (status == CONFLICT) {
        reply->status = DP_SCSI_RESERVATION_CONFLICT;
    } else if (status != DONE) {
        reply->host_status = status == NO_DEVICE ? DP_HOST_BAD_TARGET : DP_HOST_ERROR;
    }
}

static struct packet packet_for(const struct megaraid *drive, const struct dp_request *request,
                                const uint8_t *sense)
{
    struct packet packet = {.host = drive->host,
                            .buffers_offset = DRIVE_BUFFERS,
                            .sense_offset = SENSE_ADDRESS,
                            .sense_bytes = DP_MAX_SENSE_BYTES,
                            .frame = {[COMMAND] = FOR_DRIVE,
                                      [SENSE_LENGTH] = DP_MAX_SENSE_BYTES,
                                      [STATUS] = NO_STATUS,
                                      [DRIVE_ID] = drive->id,
                                      [CDB_LENGTH] = request->cdb_bytes}};
    const uint32_t timeout_s = DP_MIN(request->timeout_s, UINT16_MAX);
    packet.frame[TIMEOUT] = (uint8_t)timeout_s;
    packet.frame[TIMEOUT + 1] = (uint8_t)(timeout_s >> 8);
    memcpy(packet.frame + SENSE_ADDRESS, (const void *)&sense, sizeof sense);
    memcpy(packet.frame + CDB, request->cdb, request->cdb_bytes);
    return packet;
}

static void execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply)
{
    const struct megaraid *drive = (struct megaraid *)self;
    const bool out = request->direction == DP_DATA_OUT;
    *reply = (struct dp_reply){0};
    if (request->cdb_bytes > MAX_CDB_BYTES) {
        reply->host_status = DP_HOST_ABORT; // as the kernel answers for such an adapter
        return;
    }
    if (out && request->cdb[0] != DP_OP_VERIFY_10 && request->cdb[0] != DP_OP_VERIFY_16) {
        reply->os_error = EROFS;
        return;
    }
    struct packet packet = packet_for(drive, request, reply->sense);
    // The driver copies each buffer back, unchanged where the drive sent nothing.
    struct iovec data = {request->data_in, request->data_bytes};
    if (out)
        memcpy((void *)&data.iov_base, (const void *)&request->data_out, sizeof data.iov_base);
    if (request->direction != DP_NO_DATA && data.iov_len != 0)
        attach_data(&packet, data, out ? DATA_OUT : DATA_IN);
    reply->os_error = submit(drive->fd, &packet);
    if (reply->os_error == 0)
        take_status(packet.frame[STATUS], reply);
}

static struct dp_transport *clone_drive(struct dp_transport *self, struct dp_error *error)
{
    const struct megaraid *drive = (struct megaraid *)self;
    return dp_megaraid_open(drive->host, drive->id, error);
}

static void close_drive(struct dp_transport *self)
{
    close(((struct megaraid *)self)->fd);
    free(self);
}

struct dp_transport *dp_megaraid_open(uint16_t host, uint8_t id, struct dp_error *error)
{
    const int fd = open_node(error);
    if (fd < 0)
        return NULL;
    struct megaraid *drive = malloc(sizeof *drive);
    if (drive == NULL) {
        close(fd);
        (void)dp_fail_memory(error);
        return NULL;
    }
    *drive = (struct megaraid){
        {.execute = execute, .clone = clone_drive, .close = close_drive}, fd, host, id};
    return &drive->transport;
}

bool dp_megaraid_ask(uint16_t host, enum dp_megaraid_question opcode, uint8_t *reply,
                     size_t size_bytes, struct dp_error *error)
{
    struct packet packet = {.host = host,
                            .buffers_offset = CONTROLLER_BUFFERS,
                            .frame = {[COMMAND] = FOR_CONTROLLER, [STATUS] = NO_STATUS}};
    dp_put_le32(packet.frame + OPCODE, opcode);
    attach_data(&packet, (struct iovec){memset(reply, 0, size_bytes), size_bytes}, DATA_IN);
    const int fd = open_node(error);
    if (fd < 0)
        return false;
    const int number = submit(fd, &packet);
    close(fd);
    if (number != 0)
        return dp_fail(error, DP_FAILED,
                       "cannot ask the controller of SCSI host %u: %s; check the kernel's log",
                       host, strerror(number));
    return packet.frame[STATUS] == DONE ||
           dp_fail(error, DP_FAILED,
                   "the controller of SCSI host %u refuses to answer (status %02Xh); take the "
                   "drives' device IDs from storcli",
                   host, packet.frame[STATUS]);
}
