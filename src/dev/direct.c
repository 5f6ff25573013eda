// SPDX-License-Identifier: BSD-2-Clause
// Direct reads of the block node.
#include "dev/direct.h"

#include <errno.h>
#include <fcntl.h>

#include "base/file.h"

int dp_direct_open(const struct dp_disk *disk, struct dp_error *error)
{
    const int fd = open(disk->host.block_node, O_RDONLY | O_DIRECT | O_CLOEXEC);
    if (fd < 0)
        dp_error_set_file(error, DP_FAILED, "open", disk->host.block_node);
    return fd;
}

struct dp_outcome dp_direct_read(const struct dp_disk *disk, int fd, struct dp_extent blocks,
                                 uint8_t *buffer)
{
    const uint64_t block_bytes = disk->format.block_bytes;
    if (dp_pread_all(fd, buffer, (size_t)(blocks.count * block_bytes), blocks.lba * block_bytes))
        return (struct dp_outcome){.kind = DP_OUT_GOOD};
    struct dp_outcome outcome = dp_outcome_of_errno(errno);
    if (disk->host.kernel_pi != DP_KERNEL_PI_CHECKED)
        outcome.witness = DP_WITNESS_ADAPTER;
    return outcome;
}
