// SPDX-License-Identifier: BSD-2-Clause
// Exclusive opens and locks, and the kernel's caches.
#include "host/claim.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "host/use.h"

enum { QUIET_OPEN = O_RDONLY | O_NONBLOCK | O_CLOEXEC, UDEV_TRIES = 40, UDEV_PAUSE_MS = 50 };

static bool refuse_busy(const char *root, const struct dp_host_device *path, bool is_sibling,
                        struct dp_error *error)
{
    const char *route = is_sibling ? "on another path to this disk, " : "";
    struct dp_use use = dp_host_use(root, path);
    if (use.kind == DP_USE_NONE)
        use = dp_host_opener(root, path);
    const struct dp_use_text described = dp_use_describe(&use);
    if (use.kind != DP_USE_NONE)
        return dp_fail(error, DP_REFUSED, "%s%s; %s first", route, described.text,
                       described.remedy);
    return dp_fail(
        error, DP_REFUSED,
        "%s%s is in use, perhaps by a mount in another namespace, a ZFS or btrfs pool or "
        "a SCSI target; find the holder with lsblk and lsns, and stop it first",
        route, path->block_name);
}

// udev shares this lock while it probes a disk, and leaves alone a disk on which it cannot get it.
static void hold_off_udev(int fd)
{
    for (unsigned i = 0; i < UDEV_TRIES && flock(fd, LOCK_EX | LOCK_NB) != 0; i++)
        dp_sleep_ms(UDEV_PAUSE_MS);
}

static bool claim_path(struct dp_claim *claim, const char *root, size_t index,
                       struct dp_error *error)
{
    const struct dp_host_device *path = &claim->paths.paths[index];
    if (path->block_node[0] == '\0')
        return true;
    claim->fds[index] = open(path->block_node, QUIET_OPEN | O_EXCL);
    if (claim->fds[index] < 0)
        return errno == EBUSY ? refuse_busy(root, path, index > 0, error)
                              : dp_fail_file(error, DP_REFUSED, "claim", path->block_node);
    hold_off_udev(claim->fds[index]);
    return true;
}

static bool refuse_second_writer(struct dp_error *error)
{
    return dp_fail(error, DP_REFUSED, "another program is writing to it; wait for that to end");
}

static bool lock_sg_node(struct dp_claim *claim, const char *node, struct dp_error *error)
{
    claim->lock_fd = open(node, QUIET_OPEN);
    if (claim->lock_fd < 0)
        return dp_fail_file(error, DP_REFUSED, "lock", node);
    return flock(claim->lock_fd, LOCK_EX | LOCK_NB) == 0 || refuse_second_writer(error);
}

bool dp_claim_device(struct dp_claim *claim, const char *root, const struct dp_host_device *device,
                     struct dp_error *error)
{
    if (!dp_host_possible_siblings(root, device, &claim->paths, error))
        return false;
    claim->fds = calloc(claim->paths.count, sizeof *claim->fds);
    if (claim->fds == NULL)
        return dp_fail_memory(error);
    for (size_t i = 0; i < claim->paths.count; i++)
        claim->fds[i] = -1;
    for (size_t i = 0; i < claim->paths.count; i++) {
        if (!claim_path(claim, root, i, error))
            return false;
    }
    return claim->fds[0] >= 0 || device->sg_node[0] == '\0' ||
           lock_sg_node(claim, device->sg_node, error);
}

bool dp_claim_file(struct dp_claim *claim, const char *path, struct dp_error *error)
{
    claim->lock_fd = open(path, QUIET_OPEN);
    if (claim->lock_fd < 0)
        return dp_fail_file(error, DP_FAILED, "lock", path);
    // The second byte, since an emulated disk locks the first for each command. An exclusive lock
    // would need a writable descriptor, so each takes a shared one and then looks for any other.
    const struct flock own = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = 1, .l_len = 1};
    struct flock other = own;
    other.l_type = F_WRLCK;
    if (fcntl(claim->lock_fd, F_OFD_SETLK, &own) == 0 &&
        fcntl(claim->lock_fd, F_OFD_GETLK, &other) == 0)
        return other.l_type == F_UNLCK || refuse_second_writer(error);
    return errno == EAGAIN || errno == EACCES ? refuse_second_writer(error)
                                              : dp_fail_file(error, DP_FAILED, "lock", path);
}

struct dropping {
    const char *root;
    struct dp_error *error;
};

// True, which ends the walk, on failure.
static bool fails_to_drop(void *context, const char *folder)
{
    const struct dropping *dropping = context;
    const struct dp_host_node node = dp_host_node_of(dropping->root, folder, true);
    const int fd = open(node.text, QUIET_OPEN);
    if (fd < 0)
        return false;
    // The ioctl needs root; the advice does not, but leaves pages that are mapped.
    const bool dropped = ioctl(fd, BLKFLSBUF, 0) == 0 ||
                         (errno == EACCES && posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED) == 0) ||
                         dp_fail_file(dropping->error, DP_FAILED, "drop the cache of", node.text);
    close(fd);
    return !dropped;
}

bool dp_claim_drop_caches(const struct dp_claim *claim, const char *root, struct dp_error *error)
{
    struct dropping dropping = {root, error};
    bool dropped = true;
    for (size_t i = 0; i < claim->paths.count; i++)
        dropped &= !dp_host_find_part(&claim->paths.paths[i], fails_to_drop, &dropping);
    return dropped;
}

void dp_claim_widen_cache_unit(const struct dp_claim *claim)
{
    const int page_bytes = (int)sysconf(_SC_PAGESIZE);
    for (size_t i = 0; i < claim->paths.count; i++) {
        // This needs the same right as BLKRRPART below, so neither happens without the other.
        if (claim->fds[i] >= 0)
            (void)ioctl(claim->fds[i], BLKBSZSET, &page_bytes);
    }
}

bool dp_claim_rescan(struct dp_claim *claim, const char *root, struct dp_error *error)
{
    bool rescanned = dp_claim_drop_caches(claim, root, error);
    for (size_t i = 0; i < claim->paths.count; i++) {
        rescanned &= dp_host_rescan(root, &claim->paths.paths[i], error);
        // This fails on a disk of no size, which has no partitions either.
        if (claim->fds[i] >= 0)
            (void)ioctl(claim->fds[i], BLKRRPART, 0);
    }
    return rescanned;
}

void dp_claim_release(struct dp_claim *claim)
{
    for (size_t i = 0; claim->fds != NULL && i < claim->paths.count; i++) {
        if (claim->fds[i] >= 0)
            close(claim->fds[i]);
    }
    if (claim->lock_fd >= 0)
        close(claim->lock_fd);
    free(claim->fds);
    dp_host_list_free(&claim->paths);
    *claim = DP_NO_CLAIM;
}
