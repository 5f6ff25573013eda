// SPDX-License-Identifier: BSD-2-Clause
// Recording commands and replies.
#include "store/evidence.h"

// Its context is the protocol's terms.
static void exchange_table(struct dp_json_io *io, void *item)
{
    const struct dp_exchange *exchange = item;
    const struct dp_protocol_terms *terms = io->context;
    DP_FIELDS(io,
              {
                  {DP_OUT_BYTES(terms->command_key, exchange->command, exchange->command_bytes),
                   .prefix = " "},
                  {DP_NUMBER("errno", exchange->outcome.os_error)},
                  {DP_NUMBER("status", exchange->status)},
                  {DP_NUMBER("host_status", exchange->outcome.host_status)},
                  {DP_NUMBER("residual_bytes", exchange->residual_bytes)},
                  {DP_OUT_BYTES("sense", exchange->detail, exchange->detail_bytes), .prefix = " "},
                  {DP_OUT_BYTES("data", exchange->data, exchange->data_bytes), .prefix = " "},
              });
}

static void record(void *observer, const struct dp_disk *disk, const struct dp_exchange *exchange)
{
    const struct dp_evidence *evidence = observer;
    dp_json_put(dp_json_add_object(evidence->commands, NULL), exchange_table, exchange,
                dp_disk_terms(disk));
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
