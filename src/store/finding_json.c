// SPDX-License-Identifier: BSD-2-Clause
// Findings to and from JSON.
#include "store/finding_json.h"

#include <inttypes.h>

#include "base/number.h"
#include "base/text.h"
#include "dev/probe.h"
#include "model/cause.h"

void dp_extent_to_json(struct dp_extent extent, json_object *object)
{
    dp_json_add_number(object, "lba", extent.lba);
    dp_json_add_number(object, "count", extent.count);
}

struct dp_extent dp_extent_from_json(struct dp_json_reader *reader, json_object *object)
{
    const uint64_t lba = dp_json_number(reader, object, "lba", INT64_MAX);
    return (struct dp_extent){lba, dp_json_number(reader, object, "count", INT64_MAX)};
}

void dp_native_to_json(struct dp_native_status status, json_object *parent)
{
    const struct dp_protocol_terms *terms = dp_protocol_terms(status.protocol);
    json_object *object = dp_json_add_object(parent, terms->status_key);
    for (size_t i = 0; i < DP_STATUS_PARTS && terms->parts[i].key != NULL; i++)
        dp_json_add_number(object, terms->parts[i].key, status.parts[i]);
}

struct dp_native_status dp_native_from_json(struct dp_json_reader *reader, json_object *parent)
{
    struct dp_native_status status = {0};
    for (uint8_t protocol = 0; protocol < DP_PROTOCOL_COUNT && !status.given; protocol++) {
        const struct dp_protocol_terms *terms = dp_protocol_terms(protocol);
        if (!dp_json_has(parent, terms->status_key))
            continue;
        json_object *object = dp_json_object(reader, parent, terms->status_key);
        status = (struct dp_native_status){.given = true, .protocol = protocol};
        for (size_t i = 0; i < DP_STATUS_PARTS && terms->parts[i].key != NULL; i++)
            status.parts[i] =
                (uint8_t)dp_json_number(reader, object, terms->parts[i].key, terms->parts[i].max);
    }
    return status;
}

static void add_hex(json_object *object, const char *key, uint64_t value, unsigned bits)
{
    char text[20];
    DP_FORMAT(text, "%0*" PRIx64, (int)(bits + 3) / 4, value);
    dp_json_add_text(object, key, text);
}

// Many readers of JSON keep only 53 bits of a number.
static void add_field(json_object *object, const char *key, const char *hex_key, uint64_t value,
                      bool wide)
{
    if (!wide) {
        dp_json_add_number(object, key, value);
        return;
    }
    dp_json_add_null(object, key);
    add_hex(object, hex_key, value, 64);
}

void dp_tuple_to_json(const struct dp_pi_format *format, struct dp_tuple tuple, bool with_app,
                      json_object *object)
{
    add_field(object, "guard", "guard_hex", tuple.guard, dp_pi_guard_bits(format) == 64);
    if (with_app)
        dp_json_add_number(object, "app", tuple.app);
    add_field(object, "ref", "ref_hex", tuple.ref, tuple.ref >> 53 != 0);
    if (format->storage_bits != 0)
        add_hex(object, "storage_hex", tuple.storage, format->storage_bits);
}

static uint64_t hex_from_json(struct dp_json_reader *reader, json_object *object, const char *key)
{
    char digits[20] = "";
    char text[sizeof digits + 3];
    uint64_t value = 0;
    DP_JSON_TEXT(reader, object, key, digits);
    DP_FORMAT(text, "0x%s", digits);
    if (digits[0] != '\0' && !dp_parse_number(text, &value))
        dp_json_reject(reader, key);
    return value;
}

static struct dp_tuple tuple_from_json(struct dp_json_reader *reader, json_object *object)
{
    struct dp_tuple tuple;
    tuple.guard = dp_json_number(reader, object, "guard", UINT32_MAX);
    tuple.guard |= hex_from_json(reader, object, "guard_hex");
    tuple.app = (uint16_t)dp_json_number(reader, object, "app", UINT16_MAX);
    tuple.ref = dp_json_number(reader, object, "ref", INT64_MAX);
    tuple.ref |= hex_from_json(reader, object, "ref_hex");
    tuple.storage = hex_from_json(reader, object, "storage_hex");
    return tuple;
}

static void cause_to_json(const struct dp_finding *finding, const struct dp_profile *disk,
                          json_object *object)
{
    if (finding->blank)
        dp_json_add_bool(object, "blank", true);
    if (finding->cause == DP_CAUSE_NONE)
        return;
    dp_json_add_text(object, "cause", dp_cause_names[finding->cause]);
    dp_json_add_text(object, "confidence", dp_confidence_names[dp_cause_confidence(finding, disk)]);
    if (finding->cause == DP_CAUSE_MISPLACED)
        dp_json_add_number(object, "from_lba", finding->from_lba);
    if (finding->cause == DP_CAUSE_FOREIGN_LAYOUT)
        dp_json_add_text(object, "layout", dp_foreign_names[finding->foreign]);
    if (finding->passed_blocks != 0)
        dp_json_add_number(object, "passed", finding->passed_blocks);
}

static void cause_from_json(struct dp_json_reader *reader, json_object *object,
                            struct dp_finding *finding)
{
    finding->blank = dp_json_bool(reader, object, "blank");
    finding->cause = (enum dp_cause)dp_json_choice(reader, object, "cause", dp_cause_names);
    finding->from_lba = dp_json_number(reader, object, "from_lba", INT64_MAX);
    finding->foreign = (enum dp_foreign)dp_json_choice(reader, object, "layout", dp_foreign_names);
    finding->passed_blocks = dp_json_number(reader, object, "passed", finding->blocks.count);
}

void dp_finding_to_json(const struct dp_finding *finding, const struct dp_profile *disk,
                        json_object *object)
{
    dp_extent_to_json(finding->blocks, object);
    dp_json_add_text(object, "kind", dp_finding_kind_names[finding->kind]);
    dp_fields_to_json(object, "fields", finding->fields);
    dp_json_add_text(object, "seen_by", dp_witness_names[finding->witness]);
    cause_to_json(finding, disk, object);
    if (finding->has_tuples) {
        dp_tuple_to_json(&disk->format, finding->stored, true,
                         dp_json_add_object(object, "stored"));
        dp_tuple_to_json(&disk->format, finding->expected, finding->fields & DP_FIELD_APP,
                         dp_json_add_object(object, "expected"));
    }
    if (finding->has_tuples && finding->interval != 0)
        dp_json_add_number(object, "interval", finding->interval);
    const struct dp_fingerprint print = dp_finding_fingerprint(finding);
    if (print.blocks != 0 && (finding->blocks.count > 1 || !finding->has_tuples))
        dp_json_add_text(object, "fingerprint", dp_fingerprint_format(&print).text);
    if (finding->native.given)
        dp_native_to_json(finding->native, object);
    if (finding->timed_out)
        dp_json_add_bool(object, "timed_out", true);
    if (finding->rewritten)
        dp_json_add_bool(object, "maybe_rewritten", true);
    if (finding->carried)
        dp_json_add_bool(object, "carried", true);
}

struct dp_finding dp_finding_from_json(struct dp_json_reader *reader, json_object *object)
{
    struct dp_finding finding = {.blocks = dp_extent_from_json(reader, object)};
    dp_json_require(reader, object, "lba");
    dp_json_require(reader, object, "kind");
    if (finding.blocks.count == 0)
        dp_json_reject(reader, "count");
    finding.kind =
        (enum dp_finding_kind)dp_json_choice(reader, object, "kind", dp_finding_kind_names);
    finding.fields = dp_fields_from_json(reader, object, "fields");
    finding.witness = (enum dp_witness)dp_json_choice(reader, object, "seen_by", dp_witness_names);
    cause_from_json(reader, object, &finding);
    finding.has_tuples = dp_json_has(object, "stored");
    finding.interval = (uint16_t)dp_json_number(reader, object, "interval", UINT16_MAX);
    finding.stored = tuple_from_json(reader, dp_json_object(reader, object, "stored"));
    finding.expected = tuple_from_json(reader, dp_json_object(reader, object, "expected"));
    if (!(finding.fields & DP_FIELD_APP))
        finding.expected.app = finding.stored.app;
    struct dp_fingerprint_text print = {{0}};
    DP_JSON_TEXT(reader, object, "fingerprint", print.text);
    if (print.text[0] != '\0' &&
        !dp_fingerprint_parse(print.text, finding.blocks.count - finding.passed_blocks,
                              &finding.fingerprint))
        dp_json_reject(reader, "fingerprint");
    finding.native = dp_native_from_json(reader, object);
    finding.timed_out = dp_json_bool(reader, object, "timed_out");
    finding.rewritten = dp_json_bool(reader, object, "maybe_rewritten");
    finding.carried = dp_json_bool(reader, object, "carried");
    return finding;
}
