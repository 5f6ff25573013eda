// SPDX-License-Identifier: BSD-2-Clause
// The methods that were tried.
#include "store/tables.h"

struct row {
    enum dp_method method;
    struct dp_probe probe;
};

static void row_table(struct dp_json_io *io, void *item)
{
    struct row *row = item;
    DP_FIELDS(io, {
                      {DP_CHOICE("method", row->method, dp_method_names)},
                      {DP_BOOL("works", row->probe.works)},
                      {DP_FLAGS("checks", row->probe.checks, dp_field_names)},
                      {DP_TEXT("reason", row->probe.reason)},
                  });
}

void dp_probes_table(struct dp_json_io *io, void *item)
{
    struct dp_probe *probes = item;
    struct row rows[DP_METHOD_COUNT] = {{0}};
    size_t count = 0;
    for (unsigned method = 0; method < DP_METHOD_COUNT; method++) {
        if (probes[method].tried)
            rows[count++] = (struct row){(enum dp_method)method, probes[method]};
    }
    DP_FIELD(io, DP_LIST("methods", rows, count, row_table));
    for (size_t i = 0; io->reader != NULL && i < count; i++) {
        rows[i].probe.tried = true;
        if (rows[i].method < DP_METHOD_COUNT)
            probes[rows[i].method] = rows[i].probe;
        else
            dp_json_reject(io->reader, "method");
    }
}
