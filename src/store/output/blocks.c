// SPDX-License-Identifier: BSD-2-Clause
// What read and write say of the blocks that they moved.
#include "report/listing.h"
#include "store/output/tables.h"
#include "write/job.h"

void dp_listing_row_table(struct dp_json_io *io, void *item)
{
    const struct dp_listing_row *row = item;
    const struct dp_listing *listing = io->context;
    const struct dp_tuple_form form = {row->format, true};
    DP_FIELDS(io,
              {
                  {DP_NUMBER("lba", row->lba)},
                  {DP_OUT_TEXT("verdict", row->verdict)},
                  {DP_NUMBER("interval", row->interval), .given = &row->has_tuple},
                  {DP_FLAGS("fields", row->tuple.fields, dp_field_names), .given = &row->has_tuple},
                  {DP_OBJECT("stored", row->tuple.stored, dp_tuple_table), .context = &form,
                   .given = &row->has_tuple},
                  {DP_OBJECT("expected", row->tuple.expected, dp_tuple_table), .context = &form,
                   .omit = row->tuple.fields == 0},
                  {DP_OUT_BYTES("data", row->data, row->data_bytes), .given = &listing->hex},
              });
}

void dp_write_job_table(struct dp_json_io *io, void *item)
{
    const struct dp_write_job *job = item;
    const struct dp_findings *findings = &job->wrote.findings;
    const char *input = io->context;
    const bool random = input == NULL && job->pattern.kind == DP_PATTERN_RANDOM;
    DP_FIELDS(
        io, {
                {DP_OUT_NUMBER("blocks", dp_write_job_blocks(job))},
                {DP_OUT_BOOL("protected", job->method == DP_METHOD_HOST)},
                {DP_OUT_TEXT("input", input)},
                {DP_CHOICE("pattern", job->pattern.kind, dp_pattern_names), .null = input != NULL},
                {DP_HEX("seed", job->pattern.seed, 16), .prefix = "0x", .null = !random},
                {DP_OUT_LIST("findings", findings->items, findings->count, dp_finding_table),
                 DP_ROWS_WITH(job->wrote.disk)},
            });
}
