// SPDX-License-Identifier: BSD-2-Clause
// The page as a whole: where and when, the disks that need something, and then the rest.
#include "report/html.h"

#include <string.h>

#include "base/clock.h"
#include "base/text.h"
#include "report/html_parts.h"
#include "report/words.h"

struct page {
    FILE *stream;
    const struct dp_archive *archive;
    bool all_findings;
};

// The ranks of one part of the page.
struct part {
    enum dp_rank first;
    enum dp_rank last;
    const char *heading;
};

static bool is_first_of_its_host(const struct dp_archive *archive, size_t index)
{
    const char *host = dp_archive_source(archive, archive->results[index])->host;
    for (size_t i = 0; i < index; i++) {
        if (strcmp(host, dp_archive_source(archive, archive->results[i])->host) == 0)
            return false;
    }
    return host[0] != '\0';
}

static struct dp_words hosts(const struct dp_archive *archive)
{
    enum { MOST_NAMED = 5 };
    struct dp_words words = {{0}};
    size_t count = 0;
    for (size_t i = 0; i < archive->result_count; i++) {
        if (is_first_of_its_host(archive, i) && count++ < MOST_NAMED)
            dp_words_add(&words, ", ", "%s", dp_archive_source(archive, archive->results[i])->host);
    }
    if (count > MOST_NAMED)
        dp_words_add(&words, " ", "and %zu more", count - MOST_NAMED);
    if (count == 0)
        DP_FORMAT(words.text, "not recorded");
    return words;
}

// Both ends, so that an old result cannot pass for one of today's.
static struct dp_words dates(const struct dp_archive *archive)
{
    int64_t oldest_s = INT64_MAX;
    int64_t newest_s = 0;
    for (size_t i = 0; i < archive->result_count; i++) {
        const int64_t ended_s = archive->results[i]->ended_s;
        oldest_s = ended_s != 0 ? DP_MIN(oldest_s, ended_s) : oldest_s;
        newest_s = DP_MAX(newest_s, ended_s);
    }
    struct dp_words words = {"not recorded"};
    if (newest_s == 0)
        return words;
    const struct dp_figure oldest = dp_format_time(oldest_s);
    const struct dp_figure newest = dp_format_time(newest_s);
    const int day = (int)strcspn(newest.text, "T");
    if (strncmp(oldest.text, newest.text, (size_t)day) != 0)
        DP_FORMAT(words.text, "%.*s to %.*s", day, oldest.text, day, newest.text);
    else
        DP_FORMAT(words.text, "%.*s, %.5s UTC", day, newest.text, newest.text + day + 1);
    return words;
}

static void put_head(const struct page *page)
{
    const struct dp_archive *archive = page->archive;
    const struct dp_scan_result *first = archive->results[0];
    struct dp_words title = dp_words_totals(archive->results, archive->result_count);
    if (archive->result_count == 1)
        DP_FORMAT(title.text, "%.200s: %s",
                  first->disk.serial[0] != '\0' ? first->disk.serial : first->disk.target,
                  dp_headline(first).word);
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
          "'unsafe-inline'\">\n",
          page->stream);
    dp_html_wrap(page->stream, "<title>dpscan: ", title.text, "</title>\n");
    dp_html_style(page->stream);
    fputs("</head>\n<body>\n<h1>Disk scan report</h1>\n", page->stream);
    dp_html_wrap(page->stream, "<p class=\"origin\"><span>Host <b>", hosts(archive).text,
                 "</b></span> ");
    dp_html_wrap(page->stream, "<span>Scanned <b>", dates(archive).text,
                 "</b></span> <a href=\"#terms\">What the terms mean</a></p>\n");
    if (archive->result_count > 1)
        dp_html_wrap(page->stream, "<p>", title.text, "</p>\n");
    if (archive->unusable_count > 0)
        fprintf(page->stream,
                "<p class=\"trouble\">%zu file%s could not be understood, so disks may be missing "
                "here.</p>\n",
                archive->unusable_count, dp_plural(archive->unusable_count));
}

// The most urgent first. Returns how many there are; PUT may be NULL.
static size_t for_each_disk(const struct page *page, const struct part *part,
                            void (*put)(const struct page *page, size_t index))
{
    size_t count = 0;
    for (unsigned rank = part->first; rank <= part->last; rank++) {
        for (size_t i = 0; i < page->archive->result_count; i++) {
            if (dp_headline(page->archive->results[i]).rank != rank)
                continue;
            count++;
            if (put != NULL)
                put(page, i);
        }
    }
    return count;
}

static void put_number(FILE *stream, bool known, struct dp_figure figure)
{
    fprintf(stream, "<td class=\"number\">%s</td>", known ? figure.text : "-");
}

static void put_row(const struct page *page, size_t index)
{
    FILE *stream = page->stream;
    const struct dp_scan_result *result = page->archive->results[index];
    const struct dp_profile *disk = &result->disk;
    fputs("<tr><td>", stream);
    dp_html_badge(stream, result);
    fprintf(stream, "</td><td><a href=\"#disk-%zu\">", index + 1);
    dp_html_wrap(stream, "", disk->target, "</a>");
    dp_html_wrap(stream, "<div class=\"soft\">", disk->slot, "</div></td>");
    dp_html_wrap(stream, "<td>", disk->serial, "</td>");
    dp_html_wrap(stream, "<td>", dp_words_model(disk).text, "</td>");
    put_number(stream, disk->extent.count != 0,
               dp_format_size(disk->extent.count * disk->format.block_bytes));
    put_number(stream, result->began, dp_checked_share(result));
    put_number(stream, result->began, dp_format_count(dp_bad_blocks(result)));
    fputs("<td>", stream);
    dp_html_small_map(stream, result);
    fputs("</td></tr>\n", stream);
}

static void put_overview(const struct page *page, const struct part *part)
{
    fprintf(page->stream,
            "<h2 class=\"part\">%s</h2>\n<div class=\"card wide\"><table class=\"overview\">\n"
            "<tr><th>Verdict</th><th>Disk</th><th>Serial</th><th>Model</th>"
            "<th class=\"number\">Size</th><th class=\"number\">PI checked</th>"
            "<th class=\"number\">Bad blocks</th><th>Map</th></tr>\n",
            part->heading);
    for_each_disk(page, part, put_row);
    fputs("</table>\n", page->stream);
    struct dp_picture shown = {0};
    for (size_t i = 0; i < page->archive->result_count; i++) {
        const enum dp_rank rank = dp_headline(page->archive->results[i]).rank;
        if (rank >= part->first && rank <= part->last)
            dp_html_add_small_map_cells(page->archive->results[i], shown.shows);
    }
    dp_html_legend(page->stream, &shown);
    fputs("</div>\n", page->stream);
}

static void put_source(FILE *stream, const struct dp_document *source,
                       const struct dp_scan_result *result)
{
    struct dp_words words;
    DP_FORMAT(words.text, "Scanned by dpscan %s", source->version);
    if (source->host[0] != '\0')
        DP_APPEND(words.text, " on %s, kernel %s", source->host, source->kernel);
    if (result->started_s != 0 && result->ended_s != 0)
        DP_APPEND(words.text, ", from %s to %s", dp_format_time(result->started_s).text,
                  dp_format_time(result->ended_s).text);
    dp_html_wrap(stream, "<p class=\"soft source\">", words.text, ".</p>\n");
}

// The link's target is inside the card, so that following the link opens it.
static void put_card(const struct page *page, size_t index)
{
    FILE *stream = page->stream;
    const struct dp_scan_result *result = page->archive->results[index];
    const bool quiet = dp_headline(result).rank > DP_RANK_WATCH && page->archive->result_count > 1;
    fprintf(stream, "<details class=\"card\"%s>\n<summary>", quiet ? "" : " open");
    dp_html_badge(stream, result);
    dp_html_wrap(stream, "<h2>", result->disk.target, "</h2> ");
    dp_html_wrap(stream, "<span class=\"soft\">", result->disk.serial, "</span>");
    dp_html_wrap(stream, "<span class=\"verdict\">", dp_words_verdict(result).text,
                 "</span></summary>\n");
    fprintf(stream, "<div class=\"body\" id=\"disk-%zu\">\n", index + 1);
    dp_html_disk(stream, result, page->all_findings);
    put_source(stream, dp_archive_source(page->archive, result), result);
    fputs("</div>\n</details>\n", stream);
}

void dp_export_html(FILE *stream, const struct dp_archive *archive, bool all_findings)
{
    static const struct part parts[] = {
        {0, DP_RANK_WATCH, "Disks that need something"},
        {DP_RANK_WATCH + 1, DP_RANK_CLEAN - 1, "Disks that were not fully checked"},
        {DP_RANK_CLEAN, DP_RANK_CLEAN, "Disks that need nothing"},
    };
    const struct page page = {stream, archive, all_findings};
    put_head(&page);
    for (size_t i = 0; i < DP_COUNT(parts); i++) {
        if (archive->result_count > 1 && for_each_disk(&page, &parts[i], NULL) > 0)
            put_overview(&page, &parts[i]);
        for_each_disk(&page, &parts[i], put_card);
    }
    dp_html_terms(stream);
    fputs("</body>\n</html>\n", stream);
}
