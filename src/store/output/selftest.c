// SPDX-License-Identifier: BSD-2-Clause
// Which check caught which fault.
#include "write/selftest.h"
#include "store/output/tables.h"

// Its context is the number of the check.
static void cell_table(struct dp_json_io *io, void *item)
{
    const struct dp_trial *trial = item;
    const size_t check = *(const size_t *)io->context;
    DP_FIELD(io, DP_CHOICE("outcome", trial->grades[check], dp_grade_names));
    DP_FIELD(io, DP_CHOICE("layer", trial->layers[check], dp_seen_by_names),
             .null = trial->grades[check] != DP_GRADE_CAUGHT);
}

static void cells_table(struct dp_json_io *io, void *item)
{
    const struct dp_trial *trial = item;
    for (size_t check = 0; check < DP_CHECK_COUNT; check++)
        DP_FIELD(io, DP_OBJECT(dp_check_name(check), *trial, cell_table), .context = &check);
}

// Its context is the first trial.
static void trial_table(struct dp_json_io *io, void *item)
{
    const struct dp_trial *trial = item;
    const struct dp_trial *first = io->context;
    DP_FIELDS(io, {
                      {DP_OUT_TEXT("fault", dp_trial_name((size_t)(trial - first)))},
                      {DP_BOOL("tried", trial->tried)},
                      {DP_OUT_TEXT("reason", trial->obstacle)},
                      {DP_OBJECT("by_method", *trial, cells_table)},
                  });
}

void dp_selftest_table(struct dp_json_io *io, void *item)
{
    const struct dp_selftest *test = item;
    DP_FIELDS(io, {
                      {DP_OBJECT("range", test->blocks, dp_extent_table)},
                      {DP_INLINE(test->probes, dp_probes_table)},
                      {DP_OUT_LIST("trials", test->trials, DP_TRIAL_COUNT, trial_table),
                       .context = test->trials},
                      {DP_BOOL("restored", test->restored)},
                  });
}
