// SPDX-License-Identifier: BSD-2-Clause
// Probing a disk and each of its partitions with libblkid.
#include "host/contents.h"

#include <blkid.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/text.h"
#include "host/use.h"

enum { SECTOR_BYTES = 512 };

struct survey {
    const char *root;
    int fd;
    struct dp_contents *contents;
};

static const char *value_of(blkid_probe probe, const char *name)
{
    const char *value = NULL;
    return blkid_probe_lookup_value(probe, name, &value, NULL) == 0 ? value : "";
}

static void keep(const struct survey *survey, const struct dp_signature *signature)
{
    struct dp_contents *contents = survey->contents;
    if (strcmp(signature->type, "zfs_member") == 0 &&
        dp_host_has_pool(survey->root, signature->label, signature->uuid))
        DP_FORMAT(contents->imported_pool, "%s", signature->label);
    if (contents->count < DP_MAX_SIGNATURES)
        contents->items[contents->count++] = *signature;
    else
        contents->omitted++;
}

// Every signature counts, since a stale one may hide a live one. A size of 0 is the whole disk.
static void probe_area(const struct survey *survey, uint32_t partition, blkid_loff_t offset_bytes,
                       blkid_loff_t size_bytes)
{
    struct dp_signature signature = {.partition = partition};
    blkid_probe probe = blkid_new_probe();
    int result = -1;
    if (probe != NULL && blkid_probe_set_device(probe, survey->fd, offset_bytes, size_bytes) == 0) {
        signature.size_bytes = (uint64_t)blkid_probe_get_size(probe);
        blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_DEFAULT | BLKID_SUBLKS_BADCSUM);
        while ((result = blkid_do_probe(probe)) == 0) {
            DP_FORMAT(signature.type, "%s", value_of(probe, "TYPE"));
            DP_FORMAT(signature.label, "%s", value_of(probe, "LABEL"));
            DP_FORMAT(signature.uuid, "%s", value_of(probe, "UUID"));
            signature.damaged = blkid_probe_has_value(probe, "SBBADCSUM");
            keep(survey, &signature);
        }
    }
    if (partition != 0 && signature.type[0] == '\0')
        keep(survey, &signature);
    survey->contents->known &= result >= 0;
    blkid_free_probe(probe);
}

static void probe_partitions(const struct survey *survey, blkid_partlist list)
{
    blkid_parttable table = blkid_partlist_get_table(list);
    if (table != NULL)
        DP_FORMAT(survey->contents->table, "%s", blkid_parttable_get_type(table));
    for (int i = 0; i < blkid_partlist_numof_partitions(list); i++) {
        blkid_partition partition = blkid_partlist_get_partition(list, i);
        if (!blkid_partition_is_extended(partition))
            probe_area(survey, (uint32_t)blkid_partition_get_partno(partition),
                       blkid_partition_get_start(partition) * SECTOR_BYTES,
                       blkid_partition_get_size(partition) * SECTOR_BYTES);
    }
}

// A label whose magic number is damaged has no name, but it still shows that the disk was used.
static bool starts_blank(int fd)
{
    uint8_t piece[16 * DP_KIB];
    for (uint64_t at = 0; at < DP_MIB; at += sizeof piece) {
        const ssize_t got = pread(fd, piece, sizeof piece, (off_t)at);
        if (got < 0 || (got > 0 && !dp_is_filled_with(piece, (size_t)got, 0)))
            return false;
    }
    return true;
}

void dp_contents_probe(const char *root, const char *path, struct dp_contents *contents)
{
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    *contents = (struct dp_contents){.known = fd >= 0};
    if (fd < 0)
        return;
    contents->blank = starts_blank(fd);
    const struct survey survey = {root, fd, contents};
    probe_area(&survey, 0, 0, 0);
    blkid_probe probe = blkid_new_probe();
    if (probe != NULL && blkid_probe_set_device(probe, fd, 0, 0) == 0) {
        blkid_partlist list = blkid_probe_get_partitions(probe);
        if (list != NULL)
            probe_partitions(&survey, list);
    }
    blkid_free_probe(probe);
    close(fd);
}
