// SPDX-License-Identifier: BSD-2-Clause
// Keeping an output option from replacing a file of another kind.
#ifndef DP_CLI_OUTPUT_H
#define DP_CLI_OUTPUT_H

#include "base/error.h"

// Both are DP_REFUSED if PATH holds what such output may not replace. SUFFIX is the ending that
// marks a text file as meant for this format, or NULL.
bool dp_may_replace_with_report(const char *path, const char *suffix, struct dp_error *error);
bool dp_may_replace_with_blocks(const char *path, struct dp_error *error);

#endif
