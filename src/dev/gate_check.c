// SPDX-License-Identifier: BSD-2-Clause
// Claiming a disk, and looking for reasons not to write to it.
#include "dev/gate_check.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "host/stale.h"
#include "host/use.h"

static bool is_write_protected(const struct dp_disk *disk)
{
    return disk->control.write_protected || disk->host.kernel_read_only;
}

static bool check_protection(struct dp_gate_entry *entry)
{
    if (!is_write_protected(entry->disk))
        return true;
    return dp_gate_refuse(entry, "it is write-protected; lift that first, with %s",
                          entry->disk->control.write_protected
                              ? "its switch, its array's settings or 'sdparm --clear SWP'"
                              : "'blockdev --setrw'");
}

static bool check_zones(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    if (rules->permits == DP_PERMIT_FORMAT)
        return true;
    if (entry->disk->inquiry.device_type == DP_TYPE_ZONED_DISK)
        return dp_gate_refuse(entry, "it is a zoned disk, whose blocks cannot be written in place; "
                                     "write through its file system or zbd tools");
    return !entry->disk->vpd.host_aware || rules->force ||
           dp_gate_refuse(entry, "it is a host-aware zoned disk, and writing in place upsets its "
                                 "zones; give --force to do it anyway");
}

static struct dp_request read_reservation(uint8_t *reply, uint16_t size_bytes)
{
    enum { READ_RESERVATION = 0x01 };
    struct dp_request request = dp_cdb_data_in(DP_OP_PERSISTENT_RESERVE_IN, 10, reply, size_bytes);
    request.cdb[1] = READ_RESERVATION;
    dp_put_be16(request.cdb + 7, size_bytes);
    return request;
}

// A layer in between may answer for reservations itself, and hide the drive's.
static bool read_conflicts(struct dp_disk *disk)
{
    if (disk->kind != DP_TARGET_DEVICE || disk->state != DP_DISK_READY)
        return false;
    uint8_t *block = dp_alloc_io(dp_disk_block_bytes(disk, DP_PROTECT_PLAIN));
    const bool conflicts =
        block != NULL &&
        dp_channel_read(&disk->channel, &(struct dp_io){.blocks = 1}, block).kind ==
            DP_OUT_RESERVED;
    free(block);
    return conflicts;
}

// A drive does not say whose a reservation is, but any means that the disk is shared.
static bool check_reservation(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    struct dp_disk *disk = entry->disk;
    uint8_t reply[24];
    struct dp_outcome outcome = {0};
    // USB bridges have no reservations, and some hang on the question.
    const size_t size =
        disk->host.usb
            ? 0
            : dp_channel_fetch(&disk->channel, read_reservation(reply, sizeof reply), &outcome);
    if (size >= 16 && dp_get_be32(reply + 4) != 0)
        return dp_gate_refuse(entry,
                              "another host, or cluster software on this one, has reserved it with "
                              "key 0x%" PRIx64 "; release it there, or see 'sg_persist -r'",
                              dp_get_be64(reply + 8));
    if (disk->state == DP_DISK_RESERVED || outcome.kind == DP_OUT_RESERVED || read_conflicts(disk))
        return dp_gate_refuse(entry, "another host has reserved it; release it there, or see "
                                     "'sg_persist -r'");
    if (outcome.kind == DP_OUT_GOOD || outcome.kind == DP_OUT_ILLEGAL ||
        disk->state != DP_DISK_READY || rules->force)
        return true;
    return dp_gate_refuse(entry,
                          "cannot tell whether another host has reserved it, since %s; see to "
                          "that first, or give --force",
                          dp_outcome_describe(&outcome).text);
}

static bool claim(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    const struct dp_disk *disk = entry->disk;
    struct dp_error error = {0};
    const bool claimed = disk->kind == DP_TARGET_DEVICE
                             ? dp_claim_device(&entry->claim, rules->root, &disk->host, &error)
                             : rules->dry_run || dp_claim_file(&entry->claim, disk->target, &error);
    return claimed || dp_gate_refuse(entry, "%s", error.message);
}

static bool sd_can_use(const struct dp_disk *disk)
{
    return disk->state == DP_DISK_READY && dp_host_can_use(disk->capacity.block_bytes);
}

static bool check_path(const struct dp_gate_rules *rules, struct dp_gate_entry *entry,
                       const struct dp_host_device *path)
{
    if (path->block_node[0] == '\0' && dp_sysfs_has(rules->root, "sys/bus/scsi/drivers/sd") &&
        (sd_can_use(entry->disk) || path->kernel_bytes != 0))
        return dp_gate_refuse(entry,
                              "its path %s has no block node to claim, so it may be in use unseen, "
                              "as by a container's host or a RAID controller; make sure that it is "
                              "not, and give --force",
                              path->address);
    const struct dp_use use = dp_host_opener(rules->root, path);
    const struct dp_use_text described = dp_use_describe(&use);
    return use.kind == DP_USE_NONE ||
           dp_gate_refuse(entry, "%s; %s first, or give --force", described.text, described.remedy);
}

static bool check_paths(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    const struct dp_host_list *paths = &entry->claim.paths;
    for (size_t i = 0; i < paths->count; i++) {
        // Where a node could not be claimed, what sysfs and /proc show is all there is to go by.
        const struct dp_use use = dp_host_use(rules->root, &paths->paths[i]);
        const struct dp_use_text described = dp_use_describe(&use);
        if (use.kind != DP_USE_NONE && paths->paths[i].block_node[0] == '\0')
            return dp_gate_refuse(entry, "%s; %s first", described.text, described.remedy);
        if (!rules->force && !check_path(rules, entry, &paths->paths[i]))
            return false;
    }
    return true;
}

static void check_contents(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    const struct dp_disk *disk = entry->disk;
    if (disk->state != DP_DISK_READY || disk->host.kernel_bytes == 0)
        return;
    dp_contents_probe(rules->root, disk->host.block_node, &entry->contents);
    if (entry->contents.imported_pool[0] != '\0')
        dp_gate_refuse(entry,
                       "it belongs to the imported ZFS pool %s; export the pool first, or take the "
                       "disk out of it and run 'zpool labelclear'",
                       entry->contents.imported_pool);
}

void dp_gate_examine(const struct dp_gate_rules *rules, struct dp_gate_entry *entry)
{
    const bool is_free = check_protection(entry) && check_zones(rules, entry) &&
                         claim(rules, entry) && check_reservation(rules, entry) &&
                         check_paths(rules, entry);
    if (is_free || rules->dry_run)
        check_contents(rules, entry);
}
