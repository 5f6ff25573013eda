// SPDX-License-Identifier: BSD-2-Clause
// A stack as a tree, and what lies in a finding, for people.
#ifndef DP_REPORT_STACK_H
#define DP_REPORT_STACK_H

#include <stdio.h>

#include "host/owners.h"
#include "host/stack/stack.h"

// Nothing where nothing is stacked.
void dp_print_stack(FILE *stream, const struct dp_stack *stack);

// Gives the lines that say what OWNER holds, with at most MOST_FILES files; none for NULL. A line
// that has a path is not to be wrapped.
typedef void dp_owner_line_fn(FILE *stream, const char *text, bool has_path);
void dp_describe_owner(FILE *stream, const struct dp_owner *owner, size_t most_files,
                       dp_owner_line_fn *put);

#endif
