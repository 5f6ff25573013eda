// SPDX-License-Identifier: BSD-2-Clause
// The metrics, family by family.
#include "report/prometheus.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "report/facts.h"

// One disk's samples of one metric.
struct series {
    FILE *stream;
    const char *metric;
    const struct dp_scan_result *result;
    bool has_namesake;
};

struct label {
    char text[PATH_MAX];
};

static struct label disk_label(const struct dp_profile *disk)
{
    const struct dp_lasting_name lasting = dp_profile_lasting_name(disk);
    struct label label;
    DP_FORMAT(label.text, "%s", lasting.text[0] != '\0' ? lasting.text : disk->target);
    return label;
}

static void put_label(FILE *stream, char before, const char *name, const char *value)
{
    fprintf(stream, "%c%s=\"", before, name);
    while (*value != '\0') {
        const size_t length = dp_utf8_length(value);
        if (length == 0 || *value == '\n' || dp_is_control(value))
            fputc('?', stream);
        else
            fprintf(stream, "%s%.*s", *value == '"' || *value == '\\' ? "\\" : "", (int)length,
                    value);
        value += DP_MAX(length, 1);
    }
    fputc('"', stream);
}

// Two disks must not share a series, so those with the same names add what tells them apart.
static void open_sample(const struct series *series)
{
    const struct dp_profile *disk = &series->result->disk;
    const bool has_port = disk->kind == DP_TARGET_DEVICE && disk->place[0] != '\0';
    char label[3 * PATH_MAX];
    DP_FORMAT(label, "%s", disk_label(disk).text);
    if (series->has_namesake)
        DP_APPEND(label, " at %s",
                  dp_escape_path(has_port ? disk->place : dp_profile_file(disk)).text);
    fputs(series->metric, series->stream);
    put_label(series->stream, '{', "disk", label);
    put_label(series->stream, ',', "serial", series->result->disk.serial);
}

// Whole numbers of up to 15 digits come out exactly.
static void close_sample(const struct series *series, double value)
{
    fprintf(series->stream, "} %.15g\n", value);
}

static void put(const struct series *series, double value)
{
    open_sample(series);
    close_sample(series, value);
}

static void put_by(const struct series *series, const char *label, const char *name, uint64_t value)
{
    open_sample(series);
    put_label(series->stream, ',', label, name);
    close_sample(series, (double)value);
}

static void put_choice(const struct series *series, const char *label, const char *const *names,
                       size_t chosen)
{
    for (size_t i = 0; names[i] != NULL; i++)
        put_by(series, label, names[i], i == chosen);
}

static void put_ratio(const struct series *series, uint64_t part, uint64_t whole)
{
    put(series, whole != 0 ? (double)part / (double)whole : 0);
}

static void put_reading(const struct series *series, struct dp_reading reading)
{
    if (reading.known)
        put(series, (double)reading.value);
}

static bool covers_disk(const struct dp_scan_result *result)
{
    return dp_result_scope_blocks(result) == result->disk.extent.count && result->task[0] == '\0';
}

static void info(const struct series *series, const struct dp_scan_result *result)
{
    const struct dp_profile *disk = &result->disk;
    const char type[] = {(char)('0' + disk->format.type), '\0'};
    open_sample(series);
    put_label(series->stream, ',', "target", disk->target);
    put_label(series->stream, ',', "vendor", disk->vendor);
    put_label(series->stream, ',', "product", disk->product);
    put_label(series->stream, ',', "firmware", disk->firmware);
    put_label(series->stream, ',', "slot", disk->slot);
    put_label(series->stream, ',', "pi_type", disk->type_known ? type : "");
    put_label(series->stream, ',', "method", result->began ? dp_method_names[result->method] : "");
    close_sample(series, 1);
}

static void size(const struct series *series, const struct dp_scan_result *result)
{
    put(series, (double)result->disk.extent.count * result->disk.format.block_bytes);
}

static void missing(const struct series *series, const struct dp_scan_result *result)
{
    put(series, result->missing_since_s != 0);
}

static void status(const struct series *series, const struct dp_scan_result *result)
{
    put_choice(series, "result", dp_status_names, result->status);
}

static void action(const struct series *series, const struct dp_scan_result *result)
{
    put_choice(series, "action", dp_action_names, result->advice.action);
}

static void bad_blocks(const struct series *series, const struct dp_scan_result *result)
{
    put(series, (double)dp_bad_blocks(result));
}

static void blocks(const struct series *series, const struct dp_scan_result *result)
{
    for (size_t i = 0; i < DP_COUNT_KINDS; i++) {
        const struct dp_named_count count = dp_count_at(&result->counts, i);
        put_by(series, "state", count.name, count.blocks);
    }
}

static void transit(const struct series *series, const struct dp_scan_result *result)
{
    put(series, (double)result->transit_blocks);
}

static void checked(const struct series *series, const struct dp_scan_result *result)
{
    put_ratio(series, dp_checked_blocks(result), result->disk.extent.count);
}

static void progress(const struct series *series, const struct dp_scan_result *result)
{
    put_ratio(series, dp_scanned_blocks(&result->counts), dp_counts_total(&result->counts));
}

static void duration(const struct series *series, const struct dp_scan_result *result)
{
    put_ratio(series, result->elapsed_ms, 1000);
}

static void pass_start(const struct series *series, const struct dp_scan_result *result)
{
    put(series, (double)result->started_s);
}

static void last_complete(const struct series *series, const struct dp_scan_result *result)
{
    put(series, covers_disk(result) ? (double)result->last_complete_s : 0);
}

static void last_run(const struct series *series, const struct dp_scan_result *result)
{
    put(series, (double)result->ended_s);
}

static void latency(const struct series *series, const struct dp_scan_result *result)
{
    struct dp_extent span;
    put_ratio(series, dp_sum_regions(result, 0, DP_REGIONS, &span).latency_max_us, 1000000);
}

static void warnings(const struct series *series, const struct dp_scan_result *result)
{
    for (size_t kind = 0; kind < DP_WARNING_KINDS; kind++)
        put_by(series, "kind", dp_warning_kind_names[kind], result->warning_totals[kind]);
}

static void retries(const struct series *series, const struct dp_scan_result *result)
{
    put_by(series, "reason", "attention", result->retries.attention);
    put_by(series, "reason", "busy", result->retries.busy);
    put_by(series, "reason", "link", result->retries.link);
    put_by(series, "reason", "timeout", result->retries.timeout);
    put_by(series, "reason", "unexplained", result->retries.unexplained);
}

static void prediction(const struct series *series, const struct dp_scan_result *result)
{
    if (result->health.prediction_known)
        put(series, result->health.failure_predicted);
}

static void temperature(const struct series *series, const struct dp_scan_result *result)
{
    put_reading(series, result->health.meters[DP_METER_TEMPERATURE]);
}

static void defects(const struct series *series, const struct dp_scan_result *result)
{
    put_reading(series, result->health.meters[DP_METER_GROWN_DEFECTS]);
}

static const struct {
    const char *name;
    const char *help;
    void (*put)(const struct series *series, const struct dp_scan_result *result);
} metrics[] = {
    {"dpscan_disk_info", "The disk's identity, and how it was scanned.", info},
    {"dpscan_disk_size_bytes", "The disk's capacity.", size},
    {"dpscan_disk_missing", "1 if the latest scan of the whole host did not find the disk.",
     missing},
    {"dpscan_result", "1 for the result of the scan.", status},
    {"dpscan_action", "1 for the advised action.", action},
    {"dpscan_bad_blocks",
     "Mismatched and unreadable blocks, with those carried from earlier passes.", bad_blocks},
    {"dpscan_blocks", "The blocks of this pass, by what came of them.", blocks},
    {"dpscan_transit_blocks", "Blocks that arrived wrong, but read well again.", transit},
    {"dpscan_checked_ratio", "The share of the disk whose PI this pass checked.", checked},
    {"dpscan_pass_progress_ratio", "The share of this pass that is done.", progress},
    {"dpscan_pass_duration_seconds", "The time spent on this pass.", duration},
    {"dpscan_pass_start_timestamp_seconds", "When this pass began.", pass_start},
    {"dpscan_last_complete_pass_timestamp_seconds",
     "When a pass over the whole disk last ended, or 0.", last_complete},
    {"dpscan_last_run_timestamp_seconds", "When the scan last ended or saved its state.", last_run},
    {"dpscan_latency_max_seconds", "The slowest command of this pass.", latency},
    {"dpscan_warnings", "Reads in this pass that succeeded, but not easily.", warnings},
    {"dpscan_retries", "Commands sent again in this pass.", retries},
    {"dpscan_failure_predicted", "1 if the drive predicts its own failure.", prediction},
    {"dpscan_temperature_celsius", "The drive's temperature at the end of the scan.", temperature},
    {"dpscan_grown_defects", "The length of the drive's grown defect list.", defects},
};

static void put_header(FILE *stream, const char *name, const char *help)
{
    fprintf(stream, "# HELP %s %s\n# TYPE %s gauge\n", name, help, name);
}

static bool has_namesake(const struct dp_scan_result *const *chosen, size_t count, size_t index)
{
    const struct dp_profile *disk = &chosen[index]->disk;
    for (size_t i = 0; i < count; i++) {
        const struct dp_profile *other = &chosen[i]->disk;
        if (i != index && strcmp(disk_label(disk).text, disk_label(other).text) == 0 &&
            strcmp(disk->serial, other->serial) == 0)
            return true;
    }
    // Bytes that a label cannot hold may be all that tells two names apart.
    return !dp_is_plain_text(disk->path) && dp_profile_lasting_name(disk).text[0] == '\0';
}

static bool is_whole(const struct dp_scan_result *result)
{
    return result->began && covers_disk(result) && !result->recheck;
}

// A later look at a few blocks must not hide what a whole pass found, nor be hidden if it finds
// more.
static bool outranks(const struct dp_scan_result *a, const struct dp_scan_result *b)
{
    if (is_whole(a) == is_whole(b))
        return a->ended_s >= b->ended_s;
    const struct dp_scan_result *whole = is_whole(a) ? a : b;
    const struct dp_scan_result *part = is_whole(a) ? b : a;
    const bool news = part->ended_s >= whole->ended_s && part->status == DP_DAMAGED &&
                      whole->status != DP_DAMAGED;
    return a == (news ? part : whole);
}

static size_t choose_scans(const struct dp_archive *archive, const struct dp_scan_result **chosen)
{
    size_t count = 0;
    for (size_t i = 0; i < archive->result_count; i++) {
        const struct dp_scan_result *result = archive->results[i];
        size_t place = 0;
        while (place < count &&
               dp_profile_compare(&chosen[place]->disk, &result->disk) != DP_SAME_DISK)
            place++;
        if (place == count)
            chosen[count++] = result;
        else if (outranks(result, chosen[place]))
            chosen[place] = result;
    }
    return count;
}

bool dp_export_prometheus(FILE *stream, const struct dp_archive *archive)
{
    const struct dp_scan_result **chosen =
        calloc(archive->result_count + 1, sizeof(const struct dp_scan_result *));
    bool *namesakes = calloc(archive->result_count + 1, sizeof *namesakes);
    if (chosen == NULL || namesakes == NULL) {
        free(chosen);
        free(namesakes);
        return false;
    }
    const size_t count = choose_scans(archive, chosen);
    for (size_t disk = 0; disk < count; disk++)
        namesakes[disk] = has_namesake(chosen, count, disk);
    for (size_t i = 0; i < DP_COUNT(metrics); i++) {
        put_header(stream, metrics[i].name, metrics[i].help);
        for (size_t disk = 0; disk < count; disk++)
            metrics[i].put(&(struct series){stream, metrics[i].name, chosen[disk], namesakes[disk]},
                           chosen[disk]);
    }
    free(chosen);
    free(namesakes);
    put_header(stream, "dpscan_report_disks", "The disks in this report.");
    fprintf(stream, "dpscan_report_disks %zu\n", count);
    put_header(stream, "dpscan_report_unusable_files", "State files that could not be understood.");
    fprintf(stream, "dpscan_report_unusable_files %zu\n", archive->unusable_count);
    return true;
}
