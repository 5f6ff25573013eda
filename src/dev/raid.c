// SPDX-License-Identifier: BSD-2-Clause
// Naming, listing and opening the drives behind MegaRAID controllers.
#include "dev/raid.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "dev/scsi/scsi.h"
#include "transport/megaraid.h"
#include "transport/megaraid_config.h"

static const char driver[] = "megaraid_sas";
static const char prefix[] = "megaraid:";

// The driver spreads drives over channels 0 and 1, and volumes over the next two.
enum { IDS_A_CHANNEL = 128, FIRST_VOLUME_CHANNEL = 2 };

static bool is_controller(void *context, const char *folder)
{
    char name[32];
    (void)context;
    return DP_SYSFS_TEXT(folder, "proc_name", name) && strcmp(name, driver) == 0;
}

bool dp_raid_has_controller(const char *root)
{
    return dp_sysfs_find(root, "sys/class/scsi_host", "host", is_controller, NULL);
}

bool dp_raid_names_member(const char *target)
{
    return dp_starts_with(target, prefix);
}

bool dp_raid_is_reachable(const struct dp_host_device *path)
{
    return strcmp(path->adapter, driver) == 0;
}

static uint16_t host_of(const char *folder)
{
    return (uint16_t)strtoul(dp_sysfs_name(folder) + strlen("host"), NULL, 10);
}

// FOLDER is the controller's scsi_host. Its number can change at a boot, but not its PCI function.
static struct dp_host_device path_to(const char *folder, const struct dp_megaraid_drive *drive)
{
    struct dp_host_device path = {.max_transfer_bytes = DP_MEGARAID_MAX_TRANSFER_BYTES};
    const unsigned host = host_of(folder);
    DP_FORMAT(path.locator, "%s%u:%u", prefix, host, drive->id);
    DP_FORMAT(path.address, "%u:%u:%u:0", host, drive->id / IDS_A_CHANNEL,
              drive->id % IDS_A_CHANNEL);
    DP_FORMAT(path.adapter, "%s", driver);
    DP_FORMAT(path.place, "%s/%s%u", dp_adapter_function(dp_sysfs_resolve(folder, ".").text).text,
              prefix, drive->id);
    if (drive->in_enclosure)
        DP_FORMAT(path.slot, "%u:%u", drive->enclosure, drive->slot);
    return path;
}

struct listing {
    const char *root;
    struct dp_host_list *list;
    char *note;
    size_t note_size;
};

// True, which ends the search, when out of memory.
static bool list_controller(void *context, const char *folder)
{
    const struct listing *listing = context;
    const struct dp_sysfs_path disks = dp_sysfs_join(listing->root, "sys/bus/scsi/devices");
    struct dp_megaraid_drives drives = {0};
    struct dp_error error;
    if (is_controller(NULL, folder) && !dp_megaraid_list(host_of(folder), &drives, &error))
        dp_text_format(listing->note, listing->note_size,
                       "The drives behind a MegaRAID controller are not listed: %s.",
                       error.message);
    for (size_t i = 0; i < drives.count; i++) {
        const struct dp_host_device path = path_to(folder, &drives.items[i]);
        if (!dp_sysfs_has(disks.text, path.address) && !dp_host_list_add(listing->list, &path))
            return true;
    }
    return false;
}

bool dp_raid_list(const char *root, struct dp_host_list *list, char *note, size_t note_size)
{
    struct listing listing = {.root = root, .list = list, .note_size = note_size};
    listing.note = note;
    return !dp_sysfs_find(root, "sys/class/scsi_host", "host", list_controller, &listing);
}

void dp_raid_find_members(const struct dp_host_device *volume, struct dp_raid_members *members)
{
    char *rest = NULL;
    struct dp_megaraid_drives drives;
    struct dp_error ignored;
    *members = (struct dp_raid_members){0};
    const uint16_t host = (uint16_t)strtoul(volume->address, &rest, 10);
    if (!volume->raid_volume || !dp_raid_is_reachable(volume) || *rest != ':' ||
        !dp_megaraid_list(host, &drives, &ignored))
        return;
    const unsigned long channel = strtoul(rest + 1, &rest, 10);
    const unsigned long id = *rest == ':' ? strtoul(rest + 1, NULL, 10) : 0;
    members->exact =
        channel >= FIRST_VOLUME_CHANNEL &&
        dp_megaraid_keep_members(
            host, (uint8_t)((channel - FIRST_VOLUME_CHANNEL) * IDS_A_CHANNEL + id), &drives);
    for (; members->count < DP_MIN(drives.count, DP_MAX_RAID_MEMBERS); members->count++)
        DP_FORMAT(members->locators[members->count], "%s%u:%u", prefix, host,
                  drives.items[members->count].id);
    members->exact &= members->count == drives.count;
}

void dp_raid_describe_adapter(const struct dp_host_device *path, struct dp_adapter *adapter)
{
    if (!dp_raid_is_reachable(path))
        return;
    const struct dp_megaraid_names names =
        dp_megaraid_names((uint16_t)strtoul(path->address, NULL, 10));
    DP_FORMAT(adapter->model, "%s", names.model);
    DP_FORMAT(adapter->firmware, "%s", names.firmware);
}

// smartctl's spelling, and its names for the other controllers, get an answer too.
static bool names_member(const char *target, const struct stat *file)
{
    static const char *const kinds[] = {"megaraid", "cciss",   "aacraid", "areca",
                                        "3ware",    "sssraid", "hpt"};
    const size_t length = strcspn(target, ":,");
    for (size_t i = 0; file == NULL && target[length] != '\0' && i < DP_COUNT(kinds); i++) {
        if (strlen(kinds[i]) == length && dp_starts_with(target, kinds[i]))
            return true;
    }
    return false;
}

static bool parse_locator(const char *target, uint64_t *host, uint64_t *id, struct dp_error *error)
{
    if (!dp_starts_with(target, "megaraid"))
        return dp_fail(error, DP_USAGE,
                       "%s: dpscan reaches the drives of MegaRAID controllers only; "
                       "smartctl -d shows the health of drives behind others",
                       target);
    char text[32];
    char *colon = DP_FORMAT(text, "%s", target) && dp_starts_with(text, prefix)
                      ? strchr(text + strlen(prefix), ':')
                      : NULL;
    if (colon != NULL)
        *colon = '\0';
    if (colon == NULL || !dp_parse_number(text + strlen(prefix), host) || *host > UINT16_MAX ||
        !dp_parse_number(colon + 1, id))
        return dp_fail(error, DP_USAGE,
                       "cannot use '%s'; write megaraid:HOST:ID, with the controller's SCSI host "
                       "number and the drive's device ID, as 'dpscan list' shows them",
                       target);
    return *id <= DP_MEGARAID_MAX_ID ||
           dp_fail(error, DP_USAGE,
                   "%s cannot be reached, since the controller's commands have no room for an ID "
                   "above 255; attach the drive to a plain adapter",
                   target);
}

// A controller that does not list its drives may still reach them.
static bool find_drive(uint16_t host, struct dp_megaraid_drive *drive, struct dp_error *error)
{
    struct dp_megaraid_drives drives;
    struct dp_error ignored;
    if (!dp_megaraid_list(host, &drives, &ignored))
        return true;
    for (size_t i = 0; i < drives.count; i++) {
        if (drives.items[i].id == drive->id) {
            *drive = drives.items[i];
            return true;
        }
    }
    return dp_fail(error, DP_FAILED,
                   "the controller of SCSI host %u has no drive with the ID %u; see 'dpscan list'",
                   host, drive->id);
}

static bool open_member(struct dp_disk *disk, struct dp_error *error)
{
    uint64_t host = 0;
    uint64_t id = 0;
    if (!parse_locator(disk->target, &host, &id, error))
        return false;
    struct dp_sysfs_path folder;
    DP_FORMAT(folder.text, "%s/sys/class/scsi_host/host%u", DP_HOST_ROOT, (unsigned)host);
    if (!is_controller(NULL, folder.text))
        return dp_fail(
            error, DP_FAILED,
            "SCSI host %u is not a MegaRAID controller; see 'dpscan list' for the drives "
            "that can be reached",
            (unsigned)host);
    struct dp_megaraid_drive drive = {.id = (uint16_t)id};
    if (!find_drive((uint16_t)host, &drive, error) ||
        !dp_scsi_adopt(disk, dp_megaraid_open((uint16_t)host, (uint8_t)id, error), error))
        return false;
    disk->host = path_to(folder.text, &drive);
    return true;
}

const struct dp_dev_kind dp_megaraid_member = {names_member, open_member};
