// SPDX-License-Identifier: BSD-2-Clause
// The one stored form of scans: the JSON of "scan --json" and of state files alike.
#ifndef DP_STORE_DOCUMENT_H
#define DP_STORE_DOCUMENT_H

#include <stdio.h>

#include "model/result.h"

#define DP_MAX_DOCUMENT_BYTES (512 * DP_MIB)

struct dp_document {
    uint64_t schema;
    char command[16];
    char version[32];
    char host[72];
    char kernel[72];
    int64_t started_s;
    int64_t ended_s;
    struct dp_scan_result *disks;
    size_t disk_count;
    size_t disk_capacity;
};

// Anything but a whole, consistent document of a known schema is DP_USAGE. Findings come out sorted
// and within their disk. On failure there is nothing to free.
bool dp_document_load(const char *path, struct dp_document *document, struct dp_error *error);
void dp_document_free(struct dp_document *document);

// A document of that one result. False when out of memory; the caller checks the stream.
// Where OTHERS has several disks they are kept, with RESULT in the place of the entry REPLACED.
bool dp_document_print(const char *command, const struct dp_scan_result *result,
                       const struct dp_document *others, const struct dp_scan_result *replaced,
                       FILE *stream);

// This disk's entry, or NULL. Of several, one that is surely its own, and then one that began.
struct dp_scan_result *dp_document_find(const struct dp_document *document,
                                        const struct dp_disk *disk);

// Whether saving the one in place of the other would change nothing.
bool dp_health_is_stored_alike(const struct dp_health *a, const struct dp_health *b);

#endif
