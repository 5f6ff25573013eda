// SPDX-License-Identifier: BSD-2-Clause
// A run of blocks with the same thing wrong.
#include "model/cause.h"
#include "store/tables.h"

static void cause_table(struct dp_json_io *io, void *item)
{
    struct dp_finding *finding = item;
    DP_FIELDS(io, {
                      {DP_CHOICE("cause", finding->cause, dp_cause_names)},
                      {DP_OUT_TEXT("confidence",
                                   dp_confidence_names[dp_cause_confidence(finding, io->context)])},
                      {DP_NUMBER("from_lba", finding->from_lba),
                       .omit = finding->cause != DP_CAUSE_MISPLACED},
                      {DP_CHOICE("layout", finding->foreign, dp_foreign_names),
                       .omit = finding->cause != DP_CAUSE_FOREIGN_LAYOUT},
                      {DP_NUMBER("passed", finding->passed_blocks), .optional = true,
                       .most = finding->blocks.count},
                  });
}

static void tuples_table(struct dp_json_io *io, void *item)
{
    struct dp_finding *finding = item;
    const struct dp_profile *disk = io->context;
    const struct dp_tuple_form stored = {&disk->format, true};
    const struct dp_tuple_form expected = {&disk->format, finding->fields & DP_FIELD_APP};
    DP_FIELDS(io,
              {
                  {DP_OBJECT("stored", finding->stored, dp_tuple_table), .context = &stored,
                   .given = &finding->has_tuples},
                  {DP_OBJECT("expected", finding->expected, dp_tuple_table), .context = &expected},
                  {DP_NUMBER("interval", finding->interval), .optional = true},
              });
    if (io->reader != NULL && !expected.with_app)
        finding->expected.app = finding->stored.app;
}

// That of one block follows from its tuples.
static void fingerprint_table(struct dp_json_io *io, void *item)
{
    struct dp_finding *finding = item;
    const struct dp_fingerprint print = dp_finding_fingerprint(finding);
    struct dp_fingerprint_text spelt = {{0}};
    if (io->reader == NULL && print.blocks != 0 &&
        (finding->blocks.count > 1 || !finding->has_tuples))
        spelt = dp_fingerprint_format(&print);
    DP_FIELD(io, DP_TEXT("fingerprint", spelt.text), .optional = true);
    if (io->reader != NULL && spelt.text[0] != '\0' &&
        !dp_fingerprint_parse(spelt.text, finding->blocks.count - finding->passed_blocks,
                              &finding->fingerprint))
        dp_json_reject(io->reader, "fingerprint");
}

void dp_finding_table(struct dp_json_io *io, void *item)
{
    struct dp_finding *finding = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("lba", finding->blocks.lba), .required = true},
                      {DP_NUMBER("count", finding->blocks.count)},
                      {DP_CHOICE("kind", finding->kind, dp_finding_kind_names), .required = true},
                      {DP_FLAGS("fields", finding->fields, dp_field_names)},
                      {DP_CHOICE("seen_by", finding->seen_by, dp_seen_by_names)},
                      {DP_BOOL("blank", finding->blank), .optional = true},
                      {DP_INLINE(*finding, cause_table), .omit = finding->cause == DP_CAUSE_NONE},
                      {DP_INLINE(*finding, tuples_table), .omit = !finding->has_tuples},
                      {DP_INLINE(*finding, fingerprint_table)},
                      {DP_INLINE(finding->native, dp_native_table), .omit = !finding->native.given},
                      {DP_BOOL("timed_out", finding->timed_out), .optional = true},
                      {DP_BOOL("maybe_rewritten", finding->rewritten), .optional = true},
                      {DP_BOOL("carried", finding->carried), .optional = true},
                  });
    if (io->reader != NULL && finding->blocks.count == 0)
        dp_json_reject(io->reader, "count");
}
