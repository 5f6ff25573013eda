// SPDX-License-Identifier: BSD-2-Clause
// Reading an adapter's model and versions, for which each driver has names of its own.
#include "host/adapter.h"

#include <fnmatch.h>
#include <string.h>

#include "base/text.h"

static bool step_up(struct dp_sysfs_path *folder)
{
    char *slash = strrchr(folder->text, '/');
    *(slash != NULL ? slash : folder->text) = '\0';
    return folder->text[0] != '\0';
}

struct dp_sysfs_path dp_adapter_function(const char *folder)
{
    struct dp_sysfs_path path;
    DP_FORMAT(path.text, "%s", folder);
    while (fnmatch("????*:??:??.?", dp_sysfs_name(path.text), 0) != 0 && step_up(&path))
        continue;
    return path;
}

struct dp_sysfs_path dp_adapter_bridge(const struct dp_host_device *path)
{
    struct dp_sysfs_path folder;
    DP_FORMAT(folder.text, "%s", path->usb ? path->sysfs : "");
    while (step_up(&folder) && !dp_sysfs_has(folder.text, "idVendor"))
        continue;
    return folder;
}

static void read_first(const char *folder, const char *const *names, char *text, size_t size)
{
    while (*names != NULL && !dp_sysfs_text(folder, *names, text, size))
        names++;
}

// The two files joined by a colon, each without its "0x".
static void append_id(const char *folder, const char *const names[2], char *text, size_t size)
{
    for (size_t i = 0; folder[0] != '\0' && i < 2; i++) {
        char part[16];
        if (DP_SYSFS_TEXT(folder, names[i], part))
            dp_text_append(text, size, "%s%s", i != 0 ? ":" : (text[0] != '\0' ? " " : ""),
                           part + (dp_starts_with(part, "0x") ? 2 : 0));
    }
}

void dp_adapter_read(const char *root, const struct dp_host_device *path,
                     struct dp_adapter *adapter)
{
    static const char *const models[] = {"board_name", "model_name", "modelname", "model", NULL};
    static const char *const firmwares[] = {
        "version_fw",        "fw_version",         "fwrev", "firmware_version",
        "firmware_revision", "hba_kernel_version", NULL};
    static const char *const ids[][2] = {
        {"vendor", "device"}, {"subsystem_vendor", "subsystem_device"}, {"idVendor", "idProduct"}};
    *adapter = (struct dp_adapter){0};
    struct dp_sysfs_path host;
    DP_FORMAT(host.text, "%s/sys/class/scsi_host/host%.*s", root, (int)strcspn(path->address, ":"),
              path->address);
    read_first(host.text, models, adapter->model, sizeof adapter->model);
    read_first(host.text, firmwares, adapter->firmware, sizeof adapter->firmware);
    const struct dp_sysfs_path function = dp_adapter_function(
        path->sysfs[0] != '\0' ? path->sysfs : dp_sysfs_resolve(host.text, ".").text);
    if (function.text[0] != '\0' && path->adapter[0] != '\0')
        DP_SYSFS_TEXT(dp_sysfs_join(dp_sysfs_join(root, "sys/module").text, path->adapter).text,
                      "version", adapter->driver_version);
    append_id(function.text, ids[0], adapter->pci_id, sizeof adapter->pci_id);
    append_id(function.text, ids[1], adapter->pci_id, sizeof adapter->pci_id);
    append_id(dp_adapter_bridge(path).text, ids[2], adapter->usb_id, sizeof adapter->usb_id);
}
