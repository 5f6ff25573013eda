// SPDX-License-Identifier: BSD-2-Clause
// Mending what a scan found, by the remedy that the user names.
#ifndef DP_WRITE_REPAIR_H
#define DP_WRITE_REPAIR_H

#include "store/document.h"
#include "write/changes.h"
#include "write/edit.h"
#include "write/line_up.h"

enum dp_remedy {
    DP_REMEDY_NONE,
    DP_REMEDY_FROM,
    DP_REMEDY_ZERO,
    DP_REMEDY_KEEP_DATA,
};
extern const char *const dp_remedy_names[];

struct dp_repair {
    const struct dp_findings *findings;
    struct dp_extent range; // findings outside it are read again, but never written
    enum dp_cause cause;    // likewise those with any other, unless it is none
    enum dp_remedy remedy;
    struct dp_repair_source *source;
    bool trust_source;
    bool of_comparison; // the findings are of blocks that were held against data

    // What was learnt about the latest finding.
    struct dp_run_now run;
    struct dp_line_up line_up;
};

// The entry of the document NAME for this disk. NULL if it has none, one of another format, or
// one that lists blocks whose only fault is their data.
const struct dp_scan_result *dp_repair_find_scan(const struct dp_document *document,
                                                 const char *name, const struct dp_disk *disk,
                                                 struct dp_error *error);

// The raw has the tag rules of the scan. REPAIR must outlive the edit.
struct dp_edit dp_repair_edit(struct dp_raw_disk *raw, struct dp_repair *repair);

#endif
