// SPDX-License-Identifier: BSD-2-Clause
// What a trace found.
#include "report/trace.h"
#include "store/output/tables.h"
#include "trace/aip.h"
#include "trace/compare.h"
#include "trace/iscsi.h"
#include "trace/sas.h"

// Its context says whether places are lines.
static void place_table(struct dp_json_io *io, void *item)
{
    const struct dp_trace_place *place = item;
    DP_FIELDS(
        io, {
                {DP_NUMBER(*(const bool *)io->context ? "line" : "offset", place->position)},
                {DP_NUMBER("packet", place->packet), .optional = true},
                {DP_OUT_TEXT("flow", dp_flow_name(&place->flow).text), .omit = place->packet == 0},
                {DP_BOOL("in_other_capture", place->other), .optional = true},
            });
}

static void discard_table(struct dp_json_io *io, void *item)
{
    const struct dp_trace_discard *discard = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("frames", discard->frames)},
                      {DP_NUMBER("first_line", discard->first_line)},
                      {DP_NUMBER("last_line", discard->last_line)},
                  });
}

static void event_table(struct dp_json_io *io, void *item)
{
    const struct dp_trace_event *event = item;
    const bool blockless = event->blocks.count == 0;
    DP_FIELDS(io, {
                      {DP_CHOICE("kind", event->kind, dp_trace_kind_names)},
                      {DP_INLINE(event->place, place_table)},
                      {DP_TEXT("message", event->message)},
                      {DP_OBJECT("discarded", event->discard, discard_table),
                       .omit = event->discard.frames == 0},
                      {DP_INLINE(event->blocks, dp_extent_table), .omit = blockless},
                      {DP_OUT_TEXT("scan", dp_scan_command(event->blocks).text), .omit = blockless},
                  });
}

static void transfer_table(struct dp_json_io *io, void *item)
{
    const struct dp_transfer *transfer = item;
    const struct dp_extent blocks = transfer->access.blocks;
    DP_FIELDS(io, {
                      {DP_OUT_TEXT("direction", transfer->access.write ? "write" : "read")},
                      {DP_NUMBER("lun", transfer->lun), .null = blocks.count == 0},
                      {DP_NUMBER("lba", blocks.lba), .null = blocks.count == 0},
                      {DP_NUMBER("count", blocks.count), .null = blocks.count == 0},
                      {DP_NUMBER("bytes", transfer->size_bytes)},
                      {DP_HEX("crc32c", transfer->crc, 8), .known = &transfer->has_crc},
                      {DP_CHOICE("state", transfer->state, dp_transfer_state_names)},
                      {DP_NUMBER("tag", transfer->tag)},
                      {DP_INLINE(transfer->place, place_table)},
                  });
}

static void error_counts_table(struct dp_json_io *io, void *item)
{
    const uint64_t *counts = item;
    for (size_t kind = DP_TRACE_NOTE + 1; kind < DP_TRACE_CAPTURE_GAP; kind++)
        DP_FIELD(io, DP_NUMBER(dp_trace_kind_names[kind], counts[kind]), .optional = true);
}

void dp_trace_view_table(struct dp_json_io *io, void *item)
{
    const struct dp_trace_view *view = item;
    const struct dp_trace_event *errors = view->errors.items;
    const struct dp_trace_event *notes = view->notes.items;
    const struct dp_transfer *transfers = view->transfers.items;
    DP_FIELDS(io,
              {
                  {DP_OBJECT("error_counts", view->log.counts, error_counts_table)},
                  {DP_OUT_LIST("errors", errors, view->errors.count, event_table),
                   DP_ROWS_WITH(view->by_line)},
                  {DP_NUMBER("errors_omitted", view->errors.omitted)},
                  {DP_OUT_LIST("notes", notes, view->notes.count, event_table),
                   DP_ROWS_WITH(view->by_line)},
                  {DP_NUMBER("notes_omitted", view->notes.omitted)},
                  {DP_OUT_LIST("transfers", transfers, view->transfers.count, transfer_table),
                   DP_ROWS_WITH(view->by_line), .omit = view->by_line},
                  {DP_NUMBER("transfers_omitted", view->transfers.omitted), .omit = view->by_line},
              });
}

static void word_table(struct dp_json_io *io, void *item)
{
    const struct dp_encoded_word *encoded = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("line", encoded->line)},
                      {DP_OUT_TEXT("phase", encoded->phase)},
                      {DP_TEXT("word", encoded->word)},
                  });
}

void dp_trace_words_table(struct dp_json_io *io, void *item)
{
    const struct dp_trace_list *list = item;
    const struct dp_encoded_word *words = list->items;
    DP_FIELD(io, DP_OUT_LIST("words", words, list->count, word_table), .rows = true);
    DP_FIELD(io, DP_NUMBER("words_omitted", list->omitted));
}

static void aip_counts_table(struct dp_json_io *io, void *item)
{
    const struct dp_aip_checker *checker = item;
    const uint64_t words = checker->senders[0].words + checker->senders[1].words;
    const uint64_t checked = checker->senders[0].checked + checker->senders[1].checked;
    DP_FIELDS(io, {
                      {DP_NUMBER("words", words)},
                      {DP_NUMBER("checked", checked)},
                      {DP_OUT_NUMBER("unchecked", words - checked)},
                      {DP_NUMBER("with_parity", checker->with_parity)},
                  });
}

static void aip_codes_table(struct dp_json_io *io, void *item)
{
    static const char *const codings[] = {"unproven", "aip", "none", NULL};
    const struct dp_aip_sender *senders = item;
    for (size_t i = 0; i < DP_AIP_SENDERS; i++)
        DP_FIELD(io, DP_CHOICE(dp_aip_sender_names[i], senders[i].coding, codings));
}

void dp_aip_checker_table(struct dp_json_io *io, void *item)
{
    const struct dp_aip_checker *checker = item;
    DP_FIELD(io, DP_OBJECT("counts", *checker, aip_counts_table));
    DP_FIELD(io, DP_OBJECT("codes", checker->senders, aip_codes_table));
}

void dp_sas_checker_table(struct dp_json_io *io, void *item)
{
    const struct dp_sas_checker *checker = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("connections", checker->connections)},
                      {DP_NUMBER("frames", checker->frames)},
                      {DP_NUMBER("counted_frames", checker->counted_frames)},
                      {DP_NUMBER("data_frames", checker->tasks.data_frames)},
                  });
}

void dp_iscsi_checker_table(struct dp_json_io *io, void *item)
{
    const struct dp_iscsi_checker *checker = item;
    const struct dp_iscsi_counts *counts = &checker->counts;
    DP_FIELDS(io, {
                      {DP_NUMBER("connections", counts->connections)},
                      {DP_NUMBER("pdus", counts->pdus)},
                      {DP_NUMBER("header_digests", counts->header_digests)},
                      {DP_NUMBER("data_digests", counts->data_digests)},
                      {DP_NUMBER("transfers", checker->tasks.transfers)},
                      {DP_NUMBER("unchecked_data_bytes", counts->unchecked_data_bytes)},
                      {DP_NUMBER("skipped_bytes", counts->skipped_bytes)},
                      {DP_NUMBER("gaps", counts->gaps)},
                      {DP_NUMBER("missing_bytes", counts->missing_bytes)},
                  });
}

void dp_trace_comparison_table(struct dp_json_io *io, void *item)
{
    const struct dp_trace_comparison *comparison = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("same", comparison->same)},
                      {DP_NUMBER("changed", comparison->changed)},
                      {DP_NUMBER("unmatched", comparison->unmatched)},
                      {DP_NUMBER("not_compared", comparison->not_compared)},
                  });
}
