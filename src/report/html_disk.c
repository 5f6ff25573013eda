// SPDX-License-Identifier: BSD-2-Clause
// One disk's part of the page.
#include "report/facts.h"
#include "report/finding_words.h"
#include "report/html_parts.h"
#include "report/stack.h"

enum { USUAL_FINDINGS = 200 };

static void put_definition(FILE *stream, const char *label, const char *text)
{
    if (label[0] != '\0')
        dp_html_wrap(stream, "<dt>", label, "</dt>");
    dp_html_wrap(stream, "<dd>", text, "</dd>\n");
}

static void put_facts(FILE *stream, const struct dp_scan_result *result)
{
    const struct dp_fact_sink sink = {put_definition, stream};
    fputs("<h3>Disk and scan</h3>\n<dl>\n", stream);
    dp_facts_of_disk(&sink, &result->disk);
    dp_facts_of_health(&sink, result);
    if (result->began) {
        dp_facts_of_checking(&sink, result);
        dp_facts_of_trouble(&sink, result, DP_MAX_WARNINGS);
        dp_facts_of_timing(&sink, result);
        dp_facts_of_digest(&sink, result);
    }
    fputs("</dl>\n", stream);
}

static void put_line(FILE *stream, const char *open, struct dp_words words)
{
    if (words.text[0] != '\0')
        dp_html_wrap(stream, open, words.text, "</div>");
}

static void put_owner_line(FILE *stream, const char *text, bool has_path)
{
    dp_html_wrap(stream, has_path ? "<div class=\"what\">" : "<div>", text, "</div>");
}

static void put_finding(FILE *stream, const struct dp_scan_result *result,
                        const struct dp_finding *finding)
{
    dp_html_wrap(stream, "<tr><td class=\"tight\">", dp_words_extent(finding->blocks).text,
                 "</td><td>");
    put_line(stream, "<div class=\"what\">", dp_words_finding(finding));
    put_line(stream, "<div class=\"soft\">", dp_words_evidence(finding, &result->disk.format));
    put_line(stream, "<div>", dp_words_cause(finding, &result->disk));
    put_line(stream, "<div class=\"soft\">", dp_words_location(finding, result));
    dp_describe_owner(stream, dp_owners_find(result->owners, finding->blocks), SIZE_MAX,
                      put_owner_line);
    fputs("</td></tr>\n", stream);
}

static void put_findings(FILE *stream, const struct dp_scan_result *result, bool all)
{
    const size_t count = result->findings.count;
    const size_t shown = all ? count : DP_MIN(count, USUAL_FINDINGS);
    if (count == 0)
        return;
    fputs("<h3>Findings</h3>\n<table class=\"findings\">\n", stream);
    for (size_t i = 0; i < shown; i++)
        put_finding(stream, result, &result->findings.items[i]);
    fputs("</table>\n", stream);
    if (shown < count)
        fprintf(stream,
                "<div class=\"trouble\">and %s more; <code>dpscan report -v</code> lists them "
                "all</div>\n",
                dp_format_count(count - shown).text);
    put_line(stream, "<div class=\"trouble\">", dp_words_omitted(result));
}

static void put_step(FILE *stream, const struct dp_step *step)
{
    dp_html_wrap(stream, "<li>", step->text, "");
    if (step->command[0] != '\0')
        dp_html_wrap(stream, step->destructive ? "<pre class=\"destructive\">" : "<pre>",
                     step->command, "</pre>");
    fputs("</li>\n", stream);
}

static void put_advice(FILE *stream, const struct dp_advice *advice)
{
    if (advice->reason_count == 0 && advice->step_count == 0)
        return;
    fprintf(stream, "<h3>Advice</h3>\n<p><b>%s</b>: %s</p>\n<ul>\n",
            dp_action_names[advice->action], dp_action_phrase(advice));
    for (size_t i = 0; i < advice->reason_count; i++)
        dp_html_wrap(stream, "<li>", advice->reasons[i], "</li>\n");
    fputs("</ul>\n", stream);
    if (advice->step_count == 0)
        return;
    fputs("<p><b>What to do</b></p>\n<ol>\n", stream);
    for (size_t i = 0; i < advice->step_count; i++)
        put_step(stream, &advice->steps[i]);
    fputs("</ol>\n", stream);
}

void dp_html_disk(FILE *stream, const struct dp_scan_result *result, bool all_findings)
{
    if (result->error.status != DP_CLEAN)
        dp_html_wrap(stream, "<p class=\"trouble\">", result->error.message, "</p>\n");
    if (result->began)
        dp_html_charts(stream, result);
    put_facts(stream, result);
    put_findings(stream, result, all_findings);
    put_advice(stream, &result->advice);
}
