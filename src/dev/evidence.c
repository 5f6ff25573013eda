// SPDX-License-Identifier: BSD-2-Clause
// Recording commands and replies.
#include "dev/evidence.h"

#include <stdlib.h>

#include "dev/device.h"

static void add_hex(json_object *object, const char *key, const uint8_t *bytes, size_t size_bytes)
{
    char *text = size_bytes != 0 ? malloc(3 * size_bytes + 1) : NULL;
    for (size_t i = 0; text != NULL && i < size_bytes; i++)
        snprintf(text + 3 * i, 4, i + 1 < size_bytes ? "%02x " : "%02x", bytes[i]);
    dp_json_add_text(object, key, text);
    free(text);
}

static void record(void *observer, const struct dp_disk *disk, const struct dp_exchange *exchange)
{
    const struct dp_evidence *evidence = observer;
    const struct dp_protocol_terms *terms = dp_disk_terms(disk);
    json_object *entry = dp_json_add_object(evidence->commands, NULL);
    add_hex(entry, terms->command_key, exchange->command, exchange->command_bytes);
    dp_json_add_signed(entry, "errno", exchange->outcome.os_error);
    dp_json_add_number(entry, "status", exchange->status);
    dp_json_add_number(entry, "host_status", exchange->outcome.host_status);
    dp_json_add_number(entry, "residual_bytes", exchange->residual_bytes);
    add_hex(entry, "sense", exchange->detail, exchange->detail_bytes);
    add_hex(entry, "data", exchange->data, exchange->data_bytes);
    if (evidence->inner.observe != NULL)
        evidence->inner.observe(evidence->inner.observer, disk, exchange);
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

void dp_evidence_collect(struct dp_disk *disk)
{
    if (disk->ops->collect_evidence != NULL)
        disk->ops->collect_evidence(disk);
}
