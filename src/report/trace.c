// SPDX-License-Identifier: BSD-2-Clause
// The text and JSON of a trace.
#include "report/trace.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/text.h"
#include "report/terminal.h"

struct phrase {
    char text[160];
};

void dp_trace_list_add(struct dp_trace_list *list, const void *item, size_t item_bytes)
{
    uint8_t *items = list->count < DP_TRACE_LISTED
                         ? dp_grow(list->items, &list->capacity, list->count + 1, item_bytes)
                         : NULL;
    if (items == NULL) {
        list->omitted++;
        return;
    }
    list->items = items;
    memcpy(items + list->count++ * item_bytes, item, item_bytes);
}

void dp_trace_list_move(struct dp_trace_list *list, json_object *document, const char *key,
                        size_t item_bytes, dp_json_item_fn *fill)
{
    char omitted[32];
    DP_FORMAT(omitted, "%s_omitted", key);
    dp_json_add_list(
        document, key,
        &(struct dp_json_list){
            .items = list->items, .count = list->count, .item_bytes = item_bytes, .fill = fill});
    dp_json_add_number(document, omitted, list->omitted);
    free(list->items);
    *list = (struct dp_trace_list){0};
}

static struct phrase endpoint(const struct dp_flow *flow, const uint8_t *address, unsigned port)
{
    char text[INET6_ADDRSTRLEN] = "";
    struct phrase phrase;
    const bool v6 = flow->ip_version == 6;
    inet_ntop(v6 ? AF_INET6 : AF_INET, address, text, sizeof text);
    DP_FORMAT(phrase.text, "%s%s%s:%u", v6 ? "[" : "", text, v6 ? "]" : "", port);
    return phrase;
}

static struct phrase flow_name(const struct dp_flow *flow)
{
    struct phrase phrase = {""};
    if (flow->ip_version != 0)
        DP_FORMAT(phrase.text, "%s > %s", endpoint(flow, flow->source, flow->source_port).text,
                  endpoint(flow, flow->destination, flow->destination_port).text);
    return phrase;
}

static struct phrase scan_command(struct dp_extent blocks)
{
    struct phrase phrase;
    DP_FORMAT(phrase.text, "dpscan scan /dev/sdX --lba %" PRIu64 " --count %" PRIu64, blocks.lba,
              blocks.count);
    return phrase;
}

static struct phrase crc_text(const struct dp_transfer *transfer)
{
    struct phrase phrase = {""};
    if (transfer->has_crc)
        DP_FORMAT(phrase.text, "%08" PRIx32, transfer->crc);
    return phrase;
}

static void print_place(const struct dp_trace_view *view, FILE *stream,
                        const struct dp_trace_place *place)
{
    if (view->names[1] != NULL)
        dp_print(stream, "%s: ", view->names[place->other]);
    if (place->packet == 0)
        fprintf(stream, "%s %" PRIu64 ": ", view->by_line ? "line" : "offset", place->position);
    else if (place->flow.ip_version == 0)
        fprintf(stream, "packet %" PRIu64 ": ", place->packet);
    else
        fprintf(stream, "packet %" PRIu64 " (%s, offset %" PRIu64 "): ", place->packet,
                flow_name(&place->flow).text, place->position);
}

static void print_event(const struct dp_trace_view *view, FILE *stream,
                        const struct dp_trace_event *event)
{
    const struct dp_trace_discard *discard = &event->discard;
    print_place(view, stream, &event->place);
    dp_print_coloured(stream, dp_trace_is_error(event->kind) ? DP_COLOUR_RED : DP_COLOUR_DIM,
                      dp_trace_kind_names[event->kind]);
    dp_print(stream, ": %s\n", event->message);
    if (discard->frames == 1)
        fputs("  A checking receiver discards this frame.\n", stream);
    else if (discard->frames != 0)
        fprintf(stream,
                "  A checking receiver discards %s frames: %s from line %" PRIu64
                " to line %" PRIu64 ".\n",
                dp_format_count(discard->frames).text,
                event->kind == DP_TRACE_COUNTER ? "all that this end sends" : "this tag's data",
                discard->first_line, discard->last_line);
    if (event->blocks.count != 0)
        fprintf(stream, "  To check the disk: %s\n", scan_command(event->blocks).text);
}

static void take_event(void *context, const struct dp_trace_event *event)
{
    struct dp_trace_view *view = context;
    const bool note = !dp_trace_is_error(event->kind);
    if (view->document != NULL)
        dp_trace_list_add(note ? &view->notes : &view->errors, event, sizeof *event);
    else if (!note || (!view->quiet && event->kind != DP_TRACE_CAPTURE_GAP)) // those are summed
        print_event(view, note ? view->note_stream : view->stream, event);
}

void dp_trace_view_begin(struct dp_trace_view *view)
{
    view->log = (struct dp_trace_log){.take = take_event, .context = view};
}

void dp_trace_view_transfer(struct dp_trace_view *view, const struct dp_transfer *transfer)
{
    const struct dp_access *access = &transfer->access;
    if (view->document != NULL) {
        dp_trace_list_add(&view->transfers, transfer, sizeof *transfer);
        return;
    }
    if (view->quiet)
        return;
    print_place(view, view->stream, &transfer->place);
    if (access->blocks.count != 0)
        fprintf(view->stream, "%s, LUN %u", dp_access_name(access).text, transfer->lun);
    else
        fprintf(view->stream, "data %s for task 0x%08" PRIx32 " (command not captured)",
                access->write ? "out" : "in", transfer->tag);
    fprintf(view->stream, ", %" PRIu64 " bytes, CRC32C %s", transfer->size_bytes,
            transfer->has_crc ? crc_text(transfer).text : "unknown");
    if (transfer->state != DP_TRANSFER_COMPLETE)
        fprintf(view->stream, " (%s)", dp_transfer_state_names[transfer->state]);
    fputc('\n', view->stream);
}

static void add_place(json_object *object, const struct dp_trace_place *place, const char *key)
{
    dp_json_add_number(object, key, place->position);
    if (place->packet != 0) {
        dp_json_add_number(object, "packet", place->packet);
        dp_json_add_text(object, "flow", flow_name(&place->flow).text);
    }
    if (place->other)
        dp_json_add_bool(object, "in_other_capture", true);
}

static void add_event(json_object *object, const struct dp_trace_event *event, const char *key)
{
    dp_json_add_text(object, "kind", dp_trace_kind_names[event->kind]);
    add_place(object, &event->place, key);
    dp_json_add_text(object, "message", event->message);
    if (event->discard.frames != 0) {
        json_object *discarded = dp_json_add_object(object, "discarded");
        dp_json_add_number(discarded, "frames", event->discard.frames);
        dp_json_add_number(discarded, "first_line", event->discard.first_line);
        dp_json_add_number(discarded, "last_line", event->discard.last_line);
    }
    if (event->blocks.count != 0) {
        dp_json_add_number(object, "lba", event->blocks.lba);
        dp_json_add_number(object, "count", event->blocks.count);
        dp_json_add_text(object, "scan", scan_command(event->blocks).text);
    }
}

static void fill_line_event(json_object *object, const void *event, const void *context)
{
    (void)context;
    add_event(object, event, "line");
}

static void fill_offset_event(json_object *object, const void *event, const void *context)
{
    (void)context;
    add_event(object, event, "offset");
}

static void fill_transfer(json_object *object, const void *item, const void *context)
{
    const struct dp_transfer *transfer = item;
    const char *const keys[] = {"lun", "lba", "count"};
    const uint64_t values[] = {transfer->lun, transfer->access.blocks.lba,
                               transfer->access.blocks.count};
    (void)context;
    dp_json_add_text(object, "direction", transfer->access.write ? "write" : "read");
    for (size_t i = 0; i < DP_COUNT(keys); i++) {
        if (transfer->access.blocks.count != 0)
            dp_json_add_number(object, keys[i], values[i]);
        else
            dp_json_add_null(object, keys[i]);
    }
    dp_json_add_number(object, "bytes", transfer->size_bytes);
    dp_json_add_text(object, "crc32c", crc_text(transfer).text);
    dp_json_add_text(object, "state", dp_transfer_state_names[transfer->state]);
    dp_json_add_number(object, "tag", transfer->tag);
    add_place(object, &transfer->place, "offset");
}

static int by_line(const void *left, const void *right)
{
    const struct dp_trace_event *a = left;
    const struct dp_trace_event *b = right;
    if (a->place.position != b->place.position)
        return a->place.position < b->place.position ? -1 : 1;
    return (int)a->kind - (int)b->kind;
}

void dp_trace_view_end(struct dp_trace_view *view)
{
    if (view->document == NULL)
        return;
    const size_t event_bytes = sizeof(struct dp_trace_event);
    dp_json_item_fn *fill = view->by_line ? fill_line_event : fill_offset_event;
    json_object *counts = dp_json_add_object(view->document, "error_counts");
    for (size_t kind = DP_TRACE_NOTE + 1; kind < DP_TRACE_CAPTURE_GAP; kind++) {
        if (view->log.counts[kind] != 0)
            dp_json_add_number(counts, dp_trace_kind_names[kind], view->log.counts[kind]);
    }
    if (view->by_line && view->errors.count != 0)
        qsort(view->errors.items, view->errors.count, event_bytes, by_line);
    dp_trace_list_move(&view->errors, view->document, "errors", event_bytes, fill);
    dp_trace_list_move(&view->notes, view->document, "notes", event_bytes, fill);
    if (!view->by_line)
        dp_trace_list_move(&view->transfers, view->document, "transfers",
                           sizeof(struct dp_transfer), fill_transfer);
}

void dp_trace_view_verdict(const struct dp_trace_view *view, enum dp_status status,
                           const char *summary)
{
    const uint64_t errors = dp_trace_error_count(&view->log);
    struct phrase verdict;
    dp_json_add_text(view->document, "summary", summary);
    if (view->document != NULL || (view->quiet && status == DP_CLEAN))
        return;
    if (errors != 0)
        DP_FORMAT(verdict.text, "%s error%s", dp_format_count(errors).text, dp_plural(errors));
    else if (status == DP_INCOMPLETE)
        DP_FORMAT(verdict.text, "Incomplete, with no error in what was captured");
    else
        DP_FORMAT(verdict.text, "%s", status == DP_CLEAN ? "Clean" : "Not checked");
    dp_print_coloured(view->stream, dp_status_colour(status), verdict.text);
    dp_print(view->stream, ": %s.\n", summary);
}
