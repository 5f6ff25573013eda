// SPDX-License-Identifier: BSD-2-Clause
// What a change in place did to each block.
#include "report/change_log.h"
#include "store/output/tables.h"

static void entry_table(struct dp_json_io *io, void *item)
{
    const struct dp_change_log_entry *entry = item;
    const struct dp_reason_facts *facts = dp_reason_facts(entry->reason);
    DP_FIELDS(io, {
                      {DP_INLINE(entry->blocks, dp_extent_table)},
                      {DP_OUT_TEXT("outcome", dp_fate_word(facts->fate, io->context))},
                      {DP_OUT_TEXT("reason", facts->name)},
                      {DP_OUT_TEXT("text", dp_words_entry(entry).text)},
                  });
}

static void counts_table(struct dp_json_io *io, void *item)
{
    const uint64_t *blocks = item;
    for (int fate = 0; fate < DP_FATE_COUNT; fate++)
        DP_FIELD(io, DP_NUMBER(dp_fate_word((enum dp_fate)fate, io->context), blocks[fate]));
}

void dp_change_log_table(struct dp_json_io *io, void *item)
{
    const struct dp_change_log *log = item;
    const struct dp_edit_words *words = io->context;
    DP_FIELDS(io, {
                      {DP_OBJECT("counts", log->blocks, counts_table)},
                      {DP_OUT_LIST("outcomes", log->entries, log->count, entry_table),
                       DP_ROWS_WITH(*words)},
                      {DP_NUMBER("outcomes_omitted", log->omitted_blocks)},
                  });
}
