// SPDX-License-Identifier: BSD-2-Clause
// Recording commands and replies.
#include "dev/evidence.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "dev/health.h"

enum { LIST_BYTES = 252, PAGE_BYTES = 8192, ALL_MODE_PAGES = 0x3F };
enum { FIRST_VENDOR_VPD_PAGE = 0xC0, FIRST_VENDOR_LOG_PAGE = 0x30, APPLICATION_LOG_PAGE = 0x0F };

// How much of the reply is about the drive. Whatever follows that in the buffer may be left over
// from a READ, and a command that is not named here keeps nothing.
static size_t describing_bytes(const struct dp_request *request, size_t size_bytes)
{
    const uint8_t *data = request->data_in;
    if (size_bytes < 4)
        return 0;
    switch (request->cdb[0]) {
    case DP_OP_INQUIRY:
        if (!(request->cdb[1] & 1))
            return size_bytes > 4 ? 5U + data[4] : 0;
        return 4U + dp_get_be16(data + 2);
    case DP_OP_LOG_SENSE:
        return 4U + dp_get_be16(data + 2);
    case DP_OP_MODE_SENSE_10:
        return 2U + dp_get_be16(data);
    case DP_OP_SERVICE_ACTION_IN:
        return request->cdb[1] == DP_ACTION_READ_CAPACITY_16 ? 32 : 0;
    case DP_OP_READ_CAPACITY_10:
    case DP_OP_READ_DEFECT_DATA_10:
    case DP_OP_READ_DEFECT_DATA_12:
        return 8;
    default:
        return 0;
    }
}

static void add_hex(json_object *object, const char *key, const uint8_t *bytes, size_t size_bytes)
{
    char *text = size_bytes != 0 ? malloc(3 * size_bytes + 1) : NULL;
    for (size_t i = 0; text != NULL && i < size_bytes; i++)
        snprintf(text + 3 * i, 4, i + 1 < size_bytes ? "%02x " : "%02x", bytes[i]);
    dp_json_add_text(object, key, text);
    free(text);
}

static void record(void *observer, const struct dp_disk *disk, const struct dp_request *request,
                   const struct dp_reply *reply)
{
    const struct dp_evidence *evidence = observer;
    const struct dp_outcome outcome = dp_outcome_of(request, reply);
    const bool has_data = outcome.kind == DP_OUT_GOOD && request->direction == DP_DATA_IN;
    const size_t arrived_bytes = has_data ? request->data_bytes - outcome.residual_bytes : 0;
    json_object *entry = dp_json_add_object(evidence->commands, NULL);
    add_hex(entry, "cdb", request->cdb, request->cdb_bytes);
    dp_json_add_signed(entry, "errno", reply->os_error);
    dp_json_add_number(entry, "status", reply->status);
    dp_json_add_number(entry, "host_status", reply->host_status);
    dp_json_add_number(entry, "residual_bytes", reply->residual_bytes);
    add_hex(entry, "sense", reply->sense, reply->sense_bytes);
    add_hex(entry, "data", request->data_in,
            DP_MIN(arrived_bytes, describing_bytes(request, arrived_bytes)));
    if (evidence->inner.observe != NULL)
        evidence->inner.observe(evidence->inner.observer, disk, request, reply);
}

void dp_evidence_begin(struct dp_evidence *evidence, struct dp_open_options *options)
{
    evidence->inner = *options;
    evidence->document = dp_json_new_document("info");
    dp_json_add_number(evidence->document, "evidence_version", DP_EVIDENCE_VERSION);
    evidence->commands = dp_json_add_array(evidence->document, "commands");
    options->observe = record;
    options->observer = evidence;
}

// False once the drive has stopped answering.
static bool ask(struct dp_disk *disk, struct dp_request request)
{
    struct dp_outcome outcome;
    dp_channel_fetch(&disk->channel, request, &outcome);
    return !dp_outcome_is_silence(&outcome);
}

// A vendor's own pages and the application's could hold anything, so they are left out.
static bool ask_listed_pages(struct dp_disk *disk, uint8_t *page)
{
    uint8_t list[LIST_BYTES];
    size_t size =
        dp_channel_fetch(&disk->channel, dp_cdb_vpd(DP_VPD_SUPPORTED, list, sizeof list), NULL);
    for (unsigned code = 1; code < FIRST_VENDOR_VPD_PAGE; code++) {
        if (dp_vpd_lists(list, size, (enum dp_vpd_page)code) &&
            !ask(disk, dp_cdb_vpd((uint8_t)code, page, PAGE_BYTES)))
            return false;
    }
    size = dp_channel_fetch(&disk->channel, dp_cdb_log_sense(DP_LOG_SUPPORTED, list, sizeof list),
                            NULL);
    for (unsigned code = 1; code < FIRST_VENDOR_LOG_PAGE; code++) {
        if (code != APPLICATION_LOG_PAGE && dp_log_lists(list, size, (enum dp_log_page)code) &&
            !ask(disk, dp_cdb_log_sense((enum dp_log_page)code, page, PAGE_BYTES)))
            return false;
    }
    return true;
}

void dp_evidence_collect(struct dp_disk *disk)
{
    uint8_t page[PAGE_BYTES];
    // Bridges lock up on questions that they do not expect.
    if (!disk->host.usb && ask(disk, dp_cdb_inquiry(page, LIST_BYTES)) &&
        ask_listed_pages(disk, page))
        ask(disk, dp_cdb_mode_sense(ALL_MODE_PAGES, page, sizeof page));
}
