// SPDX-License-Identifier: BSD-2-Clause
// Reading a namespace from sysfs, with or without the kernel's own multipath.
#include "host/nvme.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"

// A namespace's parent is its controller, or under multipath its subsystem, which has links to the
// controllers. Both have the drive's names, and the generic devices.

// How many bytes of NAME are PREFIX and a number; 0 if it does not begin so.
static size_t numbered(const char *name, const char *prefix)
{
    const size_t digits =
        dp_starts_with(name, prefix) ? strspn(name + strlen(prefix), "0123456789") : 0;
    return digits != 0 ? strlen(prefix) + digits : 0;
}

static bool names_namespace(const char *name, const char *prefix)
{
    const size_t first = numbered(name, prefix);
    const size_t second = first != 0 ? numbered(name + first, "n") : 0;
    return second != 0 && name[first + second] == '\0';
}

bool dp_host_is_namespace(const char *folder)
{
    return names_namespace(dp_sysfs_name(folder), "nvme");
}

bool dp_host_is_controller(const char *folder)
{
    const char *name = dp_sysfs_name(folder);
    const size_t length = numbered(name, "nvme");
    return length != 0 && name[length] == '\0';
}

struct sibling {
    const char *prefix;
    const char *ending; // "n2"
    struct dp_sysfs_path path;
};

static bool take_sibling(void *context, const char *path)
{
    struct sibling *sibling = context;
    const char *name = dp_sysfs_name(path);
    if (!names_namespace(name, sibling->prefix) || strcmp(strrchr(name, 'n'), sibling->ending) != 0)
        return false;
    sibling->path = dp_sysfs_resolve(path, ".");
    return true;
}

// The two devices of a namespace share only their last number: where it is private to a controller,
// the block device has the subsystem's number first, and the generic one has the controller's.
static struct dp_sysfs_path sibling_of(const char *folder, const char *prefix)
{
    struct sibling sibling = {prefix, strrchr(dp_sysfs_name(folder), 'n'), {""}};
    if (sibling.ending != NULL)
        dp_sysfs_find(folder, "..", prefix, take_sibling, &sibling);
    return sibling.path;
}

struct dp_sysfs_path dp_host_namespace_of(const char *folder)
{
    if (dp_host_is_namespace(folder))
        return dp_sysfs_resolve(folder, ".");
    if (!names_namespace(dp_sysfs_name(folder), "ng"))
        return (struct dp_sysfs_path){""};
    return sibling_of(folder, "nvme");
}

struct walk {
    dp_sysfs_visit *visit;
    void *context;
    const char *controller; // of the namespaces that are wanted
};

static bool visit_if_controller(void *context, const char *path)
{
    const struct walk *walk = context;
    return dp_host_is_controller(path) &&
           walk->visit(walk->context, dp_sysfs_resolve(path, ".").text);
}

static bool find_controller(const char *space, dp_sysfs_visit *visit, void *context)
{
    const struct dp_sysfs_path parent = dp_sysfs_resolve(space, "..");
    struct walk walk = {.visit = visit, .context = context};
    return dp_host_is_controller(parent.text)
               ? visit(context, parent.text)
               : dp_sysfs_find(parent.text, ".", "nvme", visit_if_controller, &walk);
}

// Under multipath a controller has a hidden device, nvme0c1n2, for each namespace attached to it.
static bool visit_if_attached(void *context, const char *path)
{
    const struct walk *walk = context;
    const char *name = dp_sysfs_name(path);
    const int subsystem = (int)numbered(name, "nvme");
    char hidden[64];
    DP_FORMAT(hidden, "%.*sc%s%s", subsystem, name,
              dp_sysfs_name(walk->controller) + strlen("nvme"), name + subsystem);
    return dp_host_is_namespace(path) &&
           (dp_sysfs_has(walk->controller, name) || dp_sysfs_has(walk->controller, hidden)) &&
           walk->visit(walk->context, dp_sysfs_resolve(path, ".").text);
}

bool dp_host_find_namespace(const char *root, const char *controller, dp_sysfs_visit *visit,
                            void *context)
{
    struct walk walk = {visit, context, controller};
    return dp_sysfs_find(root, "sys/block", "nvme", visit_if_attached, &walk);
}

bool dp_host_find_nvme_node(const struct dp_host_device *device, dp_sysfs_visit *visit,
                            void *context)
{
    const struct dp_sysfs_path generic = sibling_of(device->sysfs, "ng");
    return (generic.text[0] != '\0' && visit(context, generic.text)) ||
           find_controller(device->sysfs, visit, context);
}

static bool is_live(void *context, const char *controller)
{
    char state[32];
    (void)context;
    return !DP_SYSFS_TEXT(controller, "state", state) || strcmp(state, "live") == 0;
}

bool dp_host_has_live_controller(const struct dp_host_device *device)
{
    return find_controller(device->sysfs, is_live, NULL);
}

// A slot's address is that of its card, without the function.
static bool take_slot(void *context, const char *slot)
{
    struct dp_host_device *device = context;
    char address[32];
    return DP_SYSFS_TEXT(slot, "address", address) && dp_starts_with(device->address, address) &&
           device->address[strlen(address)] == '.' &&
           DP_FORMAT(device->slot, "%s", dp_sysfs_name(slot));
}

static bool take_controller(void *context, const char *controller)
{
    struct dp_host_device *device = context;
    char transport[16];
    char address[20];
    DP_SYSFS_TEXT(controller, "transport", transport);
    const bool local = transport[0] == '\0' || strcmp(transport, "pcie") == 0;
    DP_FORMAT(device->adapter, "nvme%s%s", local ? "" : "-", local ? "" : transport);
    if (!local || !DP_SYSFS_TEXT(controller, "address", address))
        DP_FORMAT(address, "%s", dp_sysfs_name(controller));
    DP_FORMAT(device->address, "%s/%" PRIu32, address, device->nsid);
    return true;
}

void dp_host_read_namespace(const char *root, struct dp_host_device *device)
{
    const struct dp_sysfs_path generic = sibling_of(device->sysfs, "ng");
    char profile[32];
    device->nsid = (uint32_t)DP_MAX(dp_sysfs_number(device->sysfs, "nsid", 1), 1);
    // Unlike the kernel's numbers this lasts, and the kernel takes no two subsystems of one name.
    DP_SYSFS_TEXT(device->sysfs, "../subsysnqn", device->place);
    DP_APPEND(device->place, "/%" PRIu32, device->nsid);
    DP_SYSFS_TEXT(device->sysfs, "wwid", device->wwid);
    DP_SYSFS_TEXT(device->sysfs, "../model", device->product);
    DP_SYSFS_TEXT(device->sysfs, "../serial", device->serial);
    DP_SYSFS_TEXT(device->sysfs, "../firmware_rev", device->firmware);
    DP_FORMAT(device->sg_name, "%s", dp_sysfs_name(generic.text));
    DP_FORMAT(device->sg_node, "%s", dp_host_node_of(root, generic.text, false).text);
    find_controller(device->sysfs, take_controller, device);
    dp_sysfs_find(root, "sys/bus/pci/slots", "", take_slot, device);
    dp_host_read_block(root, device->sysfs, device);
    DP_SYSFS_TEXT(device->sysfs, "integrity/format", profile);
    device->kernel_pi = DP_KERNEL_PI_NONE;
    if (strstr(profile, "-DIF-") == NULL)
        return;
    device->kernel_pi_type = strstr(profile, "TYPE3") != NULL ? 3 : 1;
    device->kernel_pi =
        dp_host_verifies_reads(device->sysfs) ? DP_KERNEL_PI_CHECKED : DP_KERNEL_PI_OFF;
}

bool dp_host_same_subsystem(const struct dp_host_device *a, const struct dp_host_device *b)
{
    char first[256];
    char second[256];
    DP_SYSFS_TEXT(a->sysfs, "../subsysnqn", first);
    DP_SYSFS_TEXT(b->sysfs, "../subsysnqn", second);
    return a->nsid != 0 && b->nsid != 0 && strcmp(first, second) == 0 &&
           strcmp(a->serial, b->serial) == 0;
}
