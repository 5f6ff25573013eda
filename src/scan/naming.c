// SPDX-License-Identifier: BSD-2-Clause
// Handing a result's findings to the disk's stack.
#include "scan/naming.h"

#include "host/fs/naming.h"

// What went wrong only on the way has damaged nothing.
static bool list_damage(const struct dp_findings *findings, struct dp_owners *owners)
{
    for (size_t i = 0; owners != NULL && i < findings->count; i++) {
        if (findings->items[i].kind != DP_FINDING_TRANSIT &&
            dp_owners_append(owners, findings->items[i].blocks) == NULL)
            return false;
    }
    return owners != NULL && owners->count != 0;
}

void dp_name_findings(const struct dp_disk *disk, struct dp_scan_result *result,
                      struct dp_progress *progress)
{
    struct dp_stack stack = {.root = DP_HOST_ROOT};
    dp_owners_release(result->owners);
    result->owners = disk->has_nodes ? dp_owners_new() : NULL;
    const uint32_t index = list_damage(&result->findings, result->owners)
                               ? dp_stack_add_disk(&stack, &disk->host)
                               : DP_NO_DEVICE;
    if (index != DP_NO_DEVICE) {
        progress->naming = true;
        dp_name_owners(&stack, index, disk->format.block_bytes, result->owners,
                       result->error.status == DP_CLEAN ? &progress->files_seen : NULL);
        progress->naming = false;
    }
    dp_stack_free(&stack);
}
