// SPDX-License-Identifier: BSD-2-Clause
// Reading the kernel's log, and picking a disk's lines.
#include "host/kmsg.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/klog.h>

#include "base/text.h"
#include "host/adapter.h"

char *dp_kmsg_load(void)
{
    enum { READ_ALL = 3, BUFFER_SIZE = 10 };
    const int buffer_bytes = klogctl(BUFFER_SIZE, NULL, 0);
    // As text, each line is longer by its level and its time.
    const size_t room_bytes = buffer_bytes > 0 ? 2 * (size_t)DP_MIN(buffer_bytes, 1 << 25) : 0;
    char *text = buffer_bytes > 0 ? malloc(room_bytes + 1) : NULL;
    const int size_bytes = text != NULL ? klogctl(READ_ALL, text, (int)room_bytes) : -1;
    if (size_bytes < 0) {
        free(text);
        return NULL;
    }
    text[size_bytes] = '\0';
    return text;
}

// A partition's number may follow the name of a disk, if that ends in a letter.
static bool has_name(const char *line, const char *name)
{
    const size_t length = strlen(name);
    for (const char *at = line; length != 0 && (at = strstr(at, name)) != NULL; at++) {
        const unsigned char before = at > line ? (unsigned char)at[-1] : ' ';
        const unsigned char after = (unsigned char)at[length];
        const bool numbered = isdigit((unsigned char)name[length - 1]);
        if (!isalnum(before) && before != ':' && !(numbered ? isdigit(after) : isalpha(after)))
            return true;
    }
    return false;
}

// The last folder on the way to the device that is like "ata3", or like the USB port "2-1.4".
static struct dp_sysfs_path port_of(const struct dp_host_device *path)
{
    struct dp_sysfs_path port = {""};
    for (const char *at = path->sysfs; (at = strchr(at, '/')) != NULL;) {
        const int length = (int)strcspn(++at, "/");
        if (dp_starts_with(at, "ata") && isdigit((unsigned char)at[3]))
            DP_FORMAT(port.text, "%.*s", length, at);
        else if (path->usb && length >= 3 && (int)strspn(at, "0123456789-.") == length)
            DP_FORMAT(port.text, "usb %.*s", length, at);
    }
    return port;
}

bool dp_kmsg_concerns(const char *line, const struct dp_host_device *path)
{
    return has_name(line, path->address) || has_name(line, path->block_name) ||
           has_name(line, path->sg_name) || has_name(line, port_of(path).text) ||
           has_name(line, dp_sysfs_name(dp_adapter_function(path->sysfs).text));
}
