// SPDX-License-Identifier: BSD-2-Clause
// Finding the volumes on a disk, also where the kernel does not know it.
#include "dev/volumes.h"

#include <blkid.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/file.h"
#include "base/memory.h"

enum { SECTOR_BYTES = 512, BOOT_SIGNATURE = 0x55AA, GPT_ENTRIES_BYTES = 16384 };

// libblkid reads only from a descriptor, so it gets a sparse copy of the blocks that hold the
// table.
static bool copy_table(struct dp_disk *disk, uint8_t *block, int fd)
{
    const uint32_t block_bytes = disk->format.block_bytes;
    const uint64_t blocks = DP_MIN(2 + GPT_ENTRIES_BYTES / block_bytes, disk->extent.count);
    for (uint64_t lba = 0; lba < blocks; lba++) {
        const struct dp_outcome outcome = dp_channel_read_block(&disk->channel, lba, block);
        const bool good = outcome.kind == DP_OUT_GOOD;
        if (lba == 0 && (!good || dp_get_be16(block + SECTOR_BYTES - 2) != BOOT_SIGNATURE))
            return false;
        if (dp_outcome_is_silence(&outcome) ||
            (good && !dp_pwrite_all(fd, block, block_bytes, lba * block_bytes)))
            return false;
    }
    return ftruncate(fd, (off_t)(disk->extent.count * block_bytes)) == 0;
}

static void add_partition(blkid_partition partition, struct dp_volumes *volumes)
{
    const uint64_t size_bytes = (uint64_t)blkid_partition_get_size(partition) * SECTOR_BYTES;
    volumes->incomplete |= volumes->volume_count == DP_MAX_VOLUMES;
    if (volumes->incomplete || blkid_partition_is_extended(partition))
        return;
    volumes->spans[volumes->span_count++] = (struct dp_span){
        .volume = (uint32_t)volumes->volume_count,
        .mapping = DP_MAPPING_LINEAR,
        .start_bytes = (uint64_t)blkid_partition_get_start(partition) * SECTOR_BYTES,
        .size_bytes = size_bytes};
    volumes->volumes[volumes->volume_count++] =
        (struct dp_volume){.kind = DP_VOLUME_PARTITION,
                           .partition = (uint32_t)blkid_partition_get_partno(partition),
                           .size_bytes = size_bytes};
}

void dp_read_partitions(int fd, uint32_t block_bytes, struct dp_volumes *volumes)
{
    blkid_probe probe = blkid_new_probe();
    if (probe != NULL && blkid_probe_set_device(probe, fd, 0, 0) == 0 &&
        blkid_probe_set_sectorsize(probe, block_bytes) == 0) {
        blkid_partlist list = blkid_probe_get_partitions(probe);
        for (int i = 0; list != NULL && i < blkid_partlist_numof_partitions(list); i++)
            add_partition(blkid_partlist_get_partition(list, i), volumes);
    }
    blkid_free_probe(probe);
}

void dp_disk_read_volumes(struct dp_disk *disk, struct dp_volumes *volumes)
{
    if (disk->has_nodes) {
        dp_volumes_read(DP_HOST_ROOT, &disk->host, false, volumes);
        return;
    }
    memset(volumes, 0, sizeof *volumes);
    if (disk->extent.lba != 0 || disk->format.block_bytes % SECTOR_BYTES != 0)
        return;
    uint8_t *block = dp_alloc_io(dp_disk_block_bytes(disk, DP_PROTECT_PLAIN));
    const int fd = memfd_create("partition table", MFD_CLOEXEC);
    if (block != NULL && fd >= 0 && copy_table(disk, block, fd))
        dp_read_partitions(fd, disk->format.block_bytes, volumes);
    if (fd >= 0)
        close(fd);
    free(block);
}
