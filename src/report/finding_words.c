// SPDX-License-Identifier: BSD-2-Clause
// What is wrong with a run of blocks, the evidence, and the cause.
#include "report/finding_words.h"

#include <inttypes.h>

#include "base/text.h"
#include "model/cause.h"

static void add_mismatch(struct dp_words *words, const struct dp_finding *finding)
{
    static const char *const checkers[] = {[DP_SEEN_BY_KERNEL] = "kernel",
                                           [DP_SEEN_BY_ADAPTER] = "adapter",
                                           [DP_SEEN_BY_DRIVE] = "drive"};
    if (finding->fields != 0)
        dp_words_add(words, " ", "wrong %s", dp_words_fields(finding->fields).text);
    else if (finding->seen_by == DP_SEEN_BY_HOST) // only a comparison finds fault with no field
        dp_words_add(words, " ", "not the expected data");
    else
        dp_words_add(words, " ", "failed the PI check");
    if (finding->seen_by != DP_SEEN_BY_HOST)
        dp_words_add(words, ", ", "seen by the %s", checkers[finding->seen_by]);
    if (finding->fields == 0 && finding->seen_by != DP_SEEN_BY_HOST)
        dp_words_add(words, ", ", "which does not say in which field");
}

struct dp_words dp_words_finding(const struct dp_finding *finding)
{
    struct dp_words words = {{0}};
    if (finding->blocks.count > 1)
        dp_words_add(&words, "", "%s:", dp_format_blocks(finding->blocks.count).text);
    if (finding->kind == DP_FINDING_UNREADABLE)
        dp_words_add(&words, " ", "unreadable");
    else
        add_mismatch(&words, finding);
    if (finding->kind == DP_FINDING_TRANSIT)
        dp_words_add(&words, ", ", "but right when read again: %s",
                     finding->rewritten ? "data and PI both changed, so it may just have been "
                                          "rewritten; if not, suspect the path, not the disk"
                                        : "corrupted in transit; the disk is not to blame");
    if (finding->carried)
        dp_words_add(&words, " ", "(from an earlier pass, and not yet read clean)");
    return words;
}

static void add_values(struct dp_words *words, const char *name, int digits, uint64_t stored,
                       uint64_t expected)
{
    if (stored != expected)
        dp_words_add(words, "; ", "%s 0x%0*" PRIx64 ", expected 0x%0*" PRIx64, name, digits, stored,
                     digits, expected);
}

static struct dp_words tuples(const struct dp_finding *finding, const struct dp_pi_format *format)
{
    struct dp_words values = {{0}};
    add_values(&values, "guard", (int)dp_pi_guard_bits(format) / 4, finding->stored.guard,
               finding->expected.guard);
    add_values(&values, "application tag", 4, finding->stored.app, finding->expected.app);
    add_values(&values, "reference tag", 8, finding->stored.ref, finding->expected.ref);
    if (values.text[0] == '\0')
        return values;
    struct dp_words words = {{0}};
    if (finding->blocks.count > 1)
        dp_words_add(&words, "", "first block");
    if (format->interval_exponent != 0)
        dp_words_add(&words, ", ", "interval %u", finding->interval);
    dp_words_add(&words, ": ", "%s %s", finding->kind == DP_FINDING_TRANSIT ? "received" : "stored",
                 values.text);
    return words;
}

struct dp_words dp_words_evidence(const struct dp_finding *finding,
                                  const struct dp_pi_format *format)
{
    struct dp_words words = {{0}};
    if (finding->has_tuples)
        words = tuples(finding, format);
    if (finding->timed_out)
        dp_words_add(&words, "; ", "reads time out here, while the disk answers elsewhere");
    if (finding->native.given)
        dp_words_add(&words, "; ", "%s", dp_native_describe(finding->native).text);
    return words;
}

static void add_bit_flip(struct dp_words *words, const struct dp_finding *finding,
                         const struct dp_pi_format *format)
{
    const struct dp_flip flip =
        dp_pi_find_flip(format, finding->stored.guard, finding->expected.guard);
    dp_words_add(words, ": ", "one flipped bit");
    if (flip.found && flip.in_tuple)
        dp_words_add(words, " ", "in the tuple itself");
    else if (flip.found)
        dp_words_add(words, " ", "(0x%02x of byte %" PRIu32 ")", flip.mask, flip.byte);
    dp_words_add(words, " ", "would explain the guard");
    if (dp_pi_guard_bits(format) == 16)
        dp_words_add(words, "; ", "only a hint, since %.0f%% of random damage fits one too",
                     ((double)dp_pi_interval_bytes(format) + 2) * 8 * 100 / UINT16_MAX);
}

static void add_uninitialised(struct dp_words *words, const struct dp_finding *finding,
                              const struct dp_profile *disk)
{
    dp_words_add(words, ": ",
                 "a long run%s with %s, like blocks that were never written after a fast format",
                 dp_finding_ends_disk(finding, disk) ? " to the end of the disk" : "",
                 finding->blank ? "zeros for PI" : "no valid PI");
    if (finding->seen_by != DP_SEEN_BY_HOST)
        dp_words_add(words, "; ",
                     "this method cannot see the tuples, so it may be damaged data instead");
    else
        dp_words_add(words, "; ", "data that was overwritten or lost its PI would look the same");
}

static void add_explanation(struct dp_words *words, const struct dp_finding *finding,
                            const struct dp_profile *disk)
{
    switch (finding->cause) {
    case DP_CAUSE_BIT_FLIP:
        add_bit_flip(words, finding, &disk->format);
        break;
    case DP_CAUSE_MISPLACED:
        dp_words_add(
            words, ": ", "intact data with the tags of %s, as if written to the wrong place",
            dp_words_extent((struct dp_extent){finding->from_lba, finding->blocks.count}).text);
        break;
    case DP_CAUSE_LOST_FRAME:
        dp_words_add(
            words, ": ",
            "data and tuples lie %u bytes early, as when a frame of a write is lost on the link",
            DP_FRAME_BYTES);
        break;
    case DP_CAUSE_ZERO_TUPLES:
        dp_words_add(words, ": ",
                     "the metadata is all zeros, which Linux writes when it does not support the "
                     "PI format; that is no fault of the drive, but the data cannot be checked");
        break;
    case DP_CAUSE_UNINITIALISED:
        add_uninitialised(words, finding, disk);
        break;
    default:
        if (finding->foreign == DP_FOREIGN_IP_CHECKSUM)
            dp_words_add(words, ": ",
                         "the guard is a right IP checksum of the data, where a CRC belongs");
        else
            dp_words_add(words, ": ", "the tuples are right when read in the %s layout",
                         dp_foreign_names[finding->foreign]);
    }
}

struct dp_words dp_words_cause(const struct dp_finding *finding, const struct dp_profile *disk)
{
    struct dp_words words = {{0}};
    if (finding->cause == DP_CAUSE_NONE)
        return words;
    DP_FORMAT(words.text, "%s cause %s", dp_confidence_names[dp_cause_confidence(finding, disk)],
              dp_cause_names[finding->cause]);
    add_explanation(&words, finding, disk);
    if (finding->passed_blocks > 0)
        dp_words_add(&words, "; ", "%s in the run raised no error, by chance or because of a write",
                     dp_format_blocks(finding->passed_blocks).text);
    return words;
}

struct dp_words dp_words_location(const struct dp_finding *finding,
                                  const struct dp_scan_result *result)
{
    const uint32_t block_bytes = result->disk.format.block_bytes;
    const struct dp_location location =
        dp_volumes_locate(&result->volumes, finding->blocks.lba * block_bytes);
    struct dp_words words = {{0}};
    if (location.layer_count == 0 || finding->kind == DP_FINDING_TRANSIT)
        return words;
    dp_words_add(&words, "", "%s %s",
                 location.run_bytes < finding->blocks.count * block_bytes ? "begins in" : "in",
                 dp_location_describe(&location).text);
    return words;
}

struct dp_words dp_words_omitted(const struct dp_scan_result *result)
{
    struct dp_words words = {{0}};
    if (result->findings_omitted > 0)
        DP_FORMAT(words.text,
                  "%s%s more, in %s, did not fit the list%s; scan that "
                  "range in parts with --lba and --count to list them",
                  result->omitted_carried > 0 ? "up to " : "",
                  dp_format_count(result->findings_omitted).text,
                  dp_words_extent(result->omitted_span).text,
                  result->omitted_carried > 0 ? "" : " and are only in the counts");
    return words;
}
