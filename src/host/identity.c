// SPDX-License-Identifier: BSD-2-Clause
// Telling disks apart by their names, and by their places where names are not enough.
#include "host/identity.h"

#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"

static bool agree(const char *a, const char *b)
{
    return a[0] != '\0' && strcmp(a, b) == 0;
}

static bool conflict(const char *a, const char *b)
{
    return a[0] != '\0' && b[0] != '\0' && strcmp(a, b) != 0;
}

static bool has_name(const struct dp_identity *disk)
{
    return disk->serial[0] != '\0' || disk->wwn[0] != '\0';
}

static bool same_node(const struct dp_identity *a, const struct dp_identity *b)
{
    return agree(a->node, b->node) || dp_same_file(a->node, b->node);
}

// Nodes in /dev change hands, so they count only where a place is not known.
static bool same_place(const struct dp_identity *a, const struct dp_identity *b)
{
    return agree(a->place, b->place) ||
           (same_node(a, b) && (a->is_file || !conflict(a->place, b->place)));
}

enum dp_sameness dp_identity_compare(const struct dp_identity *a, const struct dp_identity *b)
{
    if (conflict(a->wwn, b->wwn) || conflict(a->serial, b->serial) ||
        conflict(a->product, b->product) || a->nsid != b->nsid)
        return DP_OTHER_DISK;
    const bool share_a_name = agree(a->wwn, b->wwn) || agree(a->serial, b->serial);
    if (!share_a_name && (has_name(a) || has_name(b)))
        return DP_OTHER_DISK;
    if ((a->names_are_unique && b->names_are_unique && agree(a->wwn, b->wwn)) || same_place(a, b))
        return DP_SAME_DISK;
    return share_a_name || same_node(a, b) ? DP_SAME_NAME_ONLY : DP_OTHER_DISK;
}

bool dp_wwn_is_real(const char *wwn)
{
    static const char *const prefixes[] = {"0x", "naa.", "eui.", "uuid."};
    for (size_t i = 0; i < DP_COUNT(prefixes); i++) {
        if (!dp_starts_with(wwn, prefixes[i]))
            continue;
        // The first digit gives only the format.
        const char *digits = wwn + strlen(prefixes[i]);
        return digits[0] != '\0' && digits[1 + strspn(digits + 1, "0")] != '\0';
    }
    return false;
}

bool dp_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

struct dp_file_place dp_file_place(const char *path)
{
    struct dp_file_place place = {""};
    struct statx status;
    if (statx(AT_FDCWD, path, 0, STATX_INO | STATX_BTIME, &status) == 0 &&
        (status.stx_mask & STATX_BTIME) && status.stx_btime.tv_nsec != 0)
        DP_FORMAT(place.text, "inode %ju born %jd.%09u", (uintmax_t)status.stx_ino,
                  (intmax_t)status.stx_btime.tv_sec, status.stx_btime.tv_nsec);
    return place;
}
