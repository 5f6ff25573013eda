// SPDX-License-Identifier: BSD-2-Clause
// The small values that many documents share.
#include "store/tables.h"

void dp_extent_table(struct dp_json_io *io, void *item)
{
    struct dp_extent *extent = item;
    DP_FIELD(io, DP_NUMBER("lba", extent->lba));
    DP_FIELD(io, DP_NUMBER("count", extent->count));
}

void dp_error_table(struct dp_json_io *io, void *item)
{
    struct dp_error *error = item;
    DP_FIELD(io, DP_TEXT("message", error->message));
}

static void parts_table(struct dp_json_io *io, void *item)
{
    struct dp_native_status *status = item;
    const struct dp_status_part *parts = io->context;
    for (size_t i = 0; i < DP_STATUS_PARTS && parts[i].key != NULL; i++)
        DP_FIELD(io, DP_NUMBER(parts[i].key, status->parts[i]), .most = parts[i].max);
}

void dp_native_table(struct dp_json_io *io, void *item)
{
    struct dp_native_status *status = item;
    for (uint8_t protocol = 0; protocol < DP_PROTOCOL_COUNT; protocol++) {
        const struct dp_protocol_terms *terms = dp_protocol_terms(protocol);
        bool given = status->protocol == protocol;
        DP_FIELD(io, DP_OBJECT(terms->status_key, *status, parts_table), .given = &given,
                 .context = terms->parts);
        if (io->reader != NULL && given) {
            status->given = true;
            status->protocol = protocol;
        }
    }
}

void dp_tuple_table(struct dp_json_io *io, void *item)
{
    struct dp_tuple *tuple = item;
    const struct dp_tuple_form *form = io->context;
    const unsigned storage_bits = form->format->storage_bits;
    // Many readers of JSON keep only 53 bits of a number.
    const bool wide_guard = dp_pi_guard_bits(form->format) == 64;
    const bool wide_ref = tuple->ref >> 53 != 0;
    DP_FIELDS(io, {
                      {DP_NUMBER("guard", tuple->guard), .null = wide_guard, .most = UINT32_MAX},
                      {DP_HEX("guard_hex", tuple->guard, 16), .omit = !wide_guard},
                      {DP_NUMBER("app", tuple->app), .omit = !form->with_app},
                      {DP_NUMBER("ref", tuple->ref), .null = wide_ref},
                      {DP_HEX("ref_hex", tuple->ref, 16), .omit = !wide_ref},
                      {DP_HEX("storage_hex", tuple->storage, (storage_bits + 3) / 4),
                       .omit = storage_bits == 0},
                  });
}
