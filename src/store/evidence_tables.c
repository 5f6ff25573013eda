// SPDX-License-Identifier: BSD-2-Clause
// Commands, and all that sysfs says of a path.
#include "store/evidence_tables.h"

void dp_evidence_command_table(struct dp_json_io *io, void *item)
{
    struct dp_evidence_command *command = item;
    struct dp_recorded *recorded = &command->item;
    for (uint8_t protocol = 0; io->reader != NULL && protocol < DP_PROTOCOL_COUNT; protocol++) {
        if (dp_json_has(io->object, dp_protocol_terms(protocol)->command_key))
            command->protocol = protocol;
    }
    const char *key = dp_protocol_terms(command->protocol)->command_key;
    DP_FIELDS(io, {
                      {DP_NUMBER("disk", command->disk), .optional = true},
                      {DP_BYTES(key, recorded->command, recorded->command_bytes), .prefix = " ",
                       .required = true},
                      {DP_NUMBER("errno", recorded->os_error), .most = 4095},
                      {DP_NUMBER("status", recorded->status), .required = true},
                      {DP_NUMBER("host_status", recorded->host_status)},
                      {DP_NUMBER("residual_bytes", recorded->residual_bytes), .most = UINT32_MAX},
                      {DP_BYTES("sense", recorded->detail, recorded->detail_bytes), .prefix = " "},
                      {.type = DP_JSON_BYTES,
                       .key = "data",
                       .member = recorded->data,
                       .count = &recorded->data_bytes,
                       .capacity = DP_RECORDED_DATA_BYTES,
                       .prefix = " "},
                  });
}

void dp_sysfs_table(struct dp_json_io *io, void *item)
{
    struct dp_host_device *path = item;
    DP_FIELDS(io, {
                      {DP_INLINE(*path, dp_path_table)},
                      {DP_TEXT("folder", path->sysfs)},
                      {DP_TEXT("locator", path->locator), .optional = true},
                      {DP_NUMBER("nsid", path->nsid), .optional = true},
                      {DP_TEXT("wwid", path->wwid)},
                      {DP_TEXT("serial", path->serial)},
                      {DP_BOOL("usb", path->usb)},
                      {DP_BOOL("usb_storage", path->usb_storage)},
                      {DP_BOOL("raid_volume", path->raid_volume)},
                      {DP_BOOL("read_only", path->kernel_read_only)},
                      {DP_NUMBER("size_bytes", path->kernel_bytes)},
                      {DP_NUMBER("block_size", path->kernel_block_bytes),
                       .most = (uint64_t)DP_MAX_BLOCK_BYTES},
                      {DP_NUMBER("protection_type", path->kernel_pi_type), .most = 3},
                      {DP_NUMBER("max_transfer_bytes", path->max_transfer_bytes)},
                  });
}
