// SPDX-License-Identifier: BSD-2-Clause
// The rows of a listing.
#include "report/listing.h"

#include <inttypes.h>

#include "pi/escape.h"
#include "report/terminal.h"
#include "report/words.h"
#include "scan/reader.h"

#define HEX_LINE_BYTES 16U

static struct dp_words remarks(const struct dp_listing_row *row)
{
    const struct dp_tuple *expected = &row->tuple.expected;
    struct dp_words words = {{0}};
    if (row->tuple.fields & DP_FIELD_GUARD)
        dp_words_add(&words, ", ", "guard should be 0x%04" PRIx64, expected->guard);
    if (row->tuple.fields & DP_FIELD_APP)
        dp_words_add(&words, ", ", "app should be 0x%04x", expected->app);
    if (row->tuple.fields & DP_FIELD_REF)
        dp_words_add(&words, ", ", "ref should be 0x%08" PRIx64, expected->ref);
    if (row->has_tuple && row->format->storage_bits != 0)
        dp_words_add(&words, ", ", "storage tag 0x%" PRIx64, row->tuple.stored.storage);
    if (row->doubts != 0)
        dp_words_add(&words, ", ", "the escape hides a wrong %s",
                     dp_words_fields(row->doubts).text);
    if (row->finding != NULL && row->finding->kind == DP_FINDING_TRANSIT)
        dp_words_add(&words, ", ", "wrong when first read");
    else if (row->finding != NULL && row->finding->native.given)
        dp_words_add(&words, ", ", "%s", dp_native_describe(row->finding->native).text);
    return words;
}

static void print_hex(FILE *stream, const struct dp_listing_row *row)
{
    for (size_t at = 0; at < row->data_bytes; at += HEX_LINE_BYTES) {
        const size_t size = DP_MIN(row->data_bytes - at, HEX_LINE_BYTES);
        fprintf(stream, "    %06zx  %-48s |", row->interval * row->data_bytes + at,
                dp_format_hex(row->data + at, size).text);
        for (const uint8_t *byte = row->data + at; byte < row->data + at + size; byte++)
            fputc(*byte >= ' ' && *byte <= '~' ? *byte : '.', stream);
        fputs("|\n", stream);
    }
}

static void print_row(struct dp_listing *listing, const struct dp_pi_format *format,
                      const struct dp_listing_row *row)
{
    FILE *stream = listing->stream;
    const int guard_digits = (int)dp_pi_guard_bits(format) / 4;
    const int ref_digits = DP_MAX((int)(dp_pi_ref_bits(format) + 3) / 4, 8);
    const bool intervals = format->interval_exponent != 0;
    if (!listing->headed)
        fprintf(stream, "%12s%s  %-*s  %-6s  %-*s  VERDICT\n", "LBA", intervals ? "  PART" : "",
                guard_digits + 2, "GUARD", "APP", ref_digits + 2, "REF");
    listing->headed = true;
    fprintf(stream, "%12" PRIu64, row->lba);
    if (intervals && row->has_tuple)
        fprintf(stream, "  %4" PRIu32, row->interval);
    else if (intervals)
        fprintf(stream, "  %4s", "-");
    if (row->has_tuple)
        fprintf(stream, "  0x%0*" PRIx64 "  0x%04x  0x%0*" PRIx64 "  ", guard_digits,
                row->tuple.stored.guard, row->tuple.stored.app, ref_digits, row->tuple.stored.ref);
    else
        fprintf(stream, "  %-*s  %-6s  %-*s  ", guard_digits + 2, "-", "-", ref_digits + 2, "-");
    if (row->tuple.fields != 0 || row->data == NULL)
        dp_print_coloured(stream, DP_COLOUR_RED, row->verdict);
    else
        fputs(row->verdict, stream);
    const struct dp_words words = remarks(row);
    fprintf(stream, "%s%s\n", words.text[0] != '\0' ? ": " : "", words.text);
    if (listing->hex && row->data != NULL)
        print_hex(stream, row);
}

static void put_row(struct dp_listing *listing, const struct dp_listing_row *row)
{
    if (listing->stream != NULL)
        print_row(listing, row->format, row);
    else
        listing->keep(listing, row);
}

// Each interval is judged as a block of its own, on a disk that counts in intervals.
static void list_intervals(struct dp_listing *listing, const struct dp_readers *shared,
                           struct dp_listing_row row)
{
    static const char *const verdicts[] = {[DP_BLOCK_VERIFIED] = "verified",
                                           [DP_BLOCK_ESCAPED] = "unprotected",
                                           [DP_BLOCK_MISMATCH] = "mismatch"};
    const struct dp_pi_format *format = &shared->disk->format;
    struct dp_pi_format single = *format;
    struct dp_tag_rules tags = shared->tags;
    single.block_bytes = (uint32_t)dp_pi_interval_bytes(format);
    single.interval_exponent = 0;
    tags.ref_base_lba <<= format->interval_exponent;
    row.has_tuple = true;
    row.data_bytes = single.block_bytes;
    for (; row.interval < dp_pi_intervals(format); row.interval++) {
        const uint64_t place = (row.lba << format->interval_exponent) + row.interval;
        row.tuple = dp_pi_check_block(&single, &tags, place, row.data);
        row.doubts = dp_escape_doubt(&single, &tags, place, row.data).fields;
        row.verdict = verdicts[row.tuple.state];
        put_row(listing, &row);
        row.data += dp_pi_wire_bytes(&single);
    }
}

static void list_block(struct dp_listing *listing, const struct dp_reader *reader,
                       const struct dp_chunk *chunk, uint64_t lba)
{
    const struct dp_pi_format *format = &reader->shared->disk->format;
    struct dp_listing_row row = {
        .format = format, .lba = lba, .finding = dp_findings_at(&chunk->findings, lba)};
    if (row.finding != NULL && dp_buffer_state(&reader->buffer, lba) != DP_READABLE) {
        row.verdict = dp_finding_kind_names[row.finding->kind];
    } else {
        row.verdict = chunk->counts.attested > 0 ? "attested" : "unprotected";
        row.data = dp_buffer_block(&reader->buffer, lba);
        row.data_bytes = format->block_bytes;
    }
    if (row.data != NULL && dp_reader_has_tuples(reader))
        list_intervals(listing, reader->shared, row);
    else
        put_row(listing, &row);
}

static void list_chunk(void *context, struct dp_reader *reader, struct dp_chunk *chunk)
{
    struct dp_listing *listing = context;
    dp_reader_examine(reader, chunk, &(struct dp_read_rules){0});
    for (uint64_t lba = chunk->blocks.lba; lba < dp_chunk_next_lba(chunk); lba++)
        list_block(listing, reader, chunk, lba);
    // Whoever owns the stream reports its error.
    if (listing->stream != NULL && ferror(listing->stream))
        dp_chunk_give_up(chunk);
}

struct dp_task dp_listing_task(struct dp_listing *listing)
{
    return (struct dp_task){.command = "read",
                            .name = "list",
                            .doing = "reading",
                            .run = list_chunk,
                            .context = listing};
}
