// SPDX-License-Identifier: BSD-2-Clause
// All that info finds out about a disk, as text and as JSON.
#ifndef DP_REPORT_INFO_H
#define DP_REPORT_INFO_H

#include "advice/advice.h"
#include "dev/protection_path.h"
#include "host/list.h"
#include "host/use.h"

struct dp_info {
    const struct dp_disk *disk;
    struct dp_host_list paths; // none for a file
    struct dp_use use;
    struct dp_health health;
    struct dp_probe probes[DP_METHOD_COUNT];
    struct dp_protection_path hops;
    struct dp_advice advice;
};

void dp_print_info(FILE *stream, const struct dp_info *info);

// Fills an entry of "disks".
void dp_info_to_json(const struct dp_info *info, json_object *entry);

// The keys that list shares: "pi_supported_types"; "paths", "in_use" and "use".
void dp_supported_types_to_json(bool asked, bool protect, uint8_t types, json_object *entry);
void dp_paths_to_json(const struct dp_host_device *paths, size_t count, const struct dp_use *use,
                      json_object *entry);

#endif
