// SPDX-License-Identifier: BSD-2-Clause
// The text of a trace.
#include "report/trace.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/text.h"
#include "report/terminal.h"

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

static struct dp_trace_phrase endpoint(const struct dp_flow *flow, const uint8_t *address,
                                       unsigned port)
{
    char text[INET6_ADDRSTRLEN] = "";
    struct dp_trace_phrase phrase;
    const bool v6 = flow->ip_version == 6;
    inet_ntop(v6 ? AF_INET6 : AF_INET, address, text, sizeof text);
    DP_FORMAT(phrase.text, "%s%s%s:%u", v6 ? "[" : "", text, v6 ? "]" : "", port);
    return phrase;
}

struct dp_trace_phrase dp_flow_name(const struct dp_flow *flow)
{
    struct dp_trace_phrase phrase = {""};
    if (flow->ip_version != 0)
        DP_FORMAT(phrase.text, "%s > %s", endpoint(flow, flow->source, flow->source_port).text,
                  endpoint(flow, flow->destination, flow->destination_port).text);
    return phrase;
}

struct dp_trace_phrase dp_scan_command(struct dp_extent blocks)
{
    struct dp_trace_phrase phrase;
    DP_FORMAT(phrase.text, "dpscan scan /dev/sdX --lba %" PRIu64 " --count %" PRIu64, blocks.lba,
              blocks.count);
    return phrase;
}

static struct dp_trace_phrase crc_text(const struct dp_transfer *transfer)
{
    struct dp_trace_phrase phrase = {""};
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
                dp_flow_name(&place->flow).text, place->position);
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
        fprintf(stream, "  To check the disk: %s\n", dp_scan_command(event->blocks).text);
}

static void take_event(void *context, const struct dp_trace_event *event)
{
    struct dp_trace_view *view = context;
    const bool note = !dp_trace_is_error(event->kind);
    if (view->keeps)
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
    if (view->keeps) {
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
    if (view->by_line && view->errors.count != 0)
        qsort(view->errors.items, view->errors.count, sizeof(struct dp_trace_event), by_line);
}

void dp_trace_view_free(struct dp_trace_view *view)
{
    free(view->errors.items);
    free(view->notes.items);
    free(view->transfers.items);
}

void dp_trace_view_verdict(const struct dp_trace_view *view, enum dp_status status,
                           const char *summary)
{
    const uint64_t errors = dp_trace_error_count(&view->log);
    struct dp_trace_phrase verdict;
    if (view->keeps || (view->quiet && status == DP_CLEAN))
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
