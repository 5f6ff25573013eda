// SPDX-License-Identifier: BSD-2-Clause
// The disk that a plan is for, and what a write to it would destroy.
#include "dev/gate.h"
#include "store/output/tables.h"

static void signature_table(struct dp_json_io *io, void *item)
{
    const struct dp_signature *signature = item;
    DP_FIELDS(io, {
                      {DP_NUMBER("partition", signature->partition)},
                      {DP_NUMBER("size_bytes", signature->size_bytes)},
                      {DP_TEXT("type", signature->type)},
                      {DP_TEXT("label", signature->label)},
                      {DP_TEXT("uuid", signature->uuid)},
                      {DP_BOOL("damaged", signature->damaged)},
                  });
}

static void contents_table(struct dp_json_io *io, void *item)
{
    const struct dp_contents *contents = item;
    DP_FIELDS(io, {
                      {DP_BOOL("known", contents->known)},
                      {DP_TEXT("partition_table", contents->table)},
                      {DP_LIST("signatures", contents->items, contents->count, signature_table)},
                      {DP_NUMBER("signatures_omitted", contents->omitted)},
                  });
}

void dp_gate_entry_table(struct dp_json_io *io, void *item)
{
    const struct dp_gate_entry *entry = item;
    struct dp_profile profile;
    dp_disk_profile(entry->disk, &profile);
    DP_FIELD(io, DP_INLINE(profile, dp_profile_table));
    json_object *nodes = dp_json_add_array(io->object, "nodes");
    for (size_t i = 0; i < entry->claim.paths.count; i++)
        dp_json_add_text(nodes, NULL, dp_host_path_name(&entry->claim.paths.paths[i]));
    DP_FIELD(io, DP_BOOL("raid_volume", entry->disk->host.raid_volume));
    DP_FIELD(io, DP_OBJECT("contents", entry->contents, contents_table));
}
