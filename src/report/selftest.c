// SPDX-License-Identifier: BSD-2-Clause
// Rendering a self-test.
#include "report/selftest.h"

#include "base/text.h"
#include "report/terminal.h"
#include "report/words.h"

enum { COLUMN = 12 };

static void print_cell(FILE *stream, const struct dp_trial *trial, size_t check)
{
    static const char *const words[] = {"-", "passed", "FALSE ALARM", NULL, "unchecked", "MISSED"};
    const enum dp_grade grade = trial->grades[check];
    char text[32];
    DP_FORMAT(text, "%-*s", check + 1 < DP_CHECK_COUNT ? COLUMN : 0,
              grade == DP_GRADE_CAUGHT ? dp_seen_by_names[trial->layers[check]] : words[grade]);
    if (grade == DP_GRADE_MISSED || grade == DP_GRADE_FALSE_ALARM)
        dp_print_coloured(stream, DP_COLOUR_RED, text);
    else
        fputs(text, stream);
}

static void print_trial(FILE *stream, const struct dp_trial *trial, const char *name)
{
    fprintf(stream, "  %-*s", COLUMN, name);
    if (trial->obstacle != NULL)
        fprintf(stream, "not tried: %s", trial->obstacle);
    for (size_t check = 0; trial->obstacle == NULL && check < DP_CHECK_COUNT; check++)
        print_cell(stream, trial, check);
    fputc('\n', stream);
}

void dp_print_selftest(FILE *stream, const struct dp_selftest *test)
{
    dp_print_coloured(stream, DP_COLOUR_BOLD, test->raw->disk->target);
    dp_print(stream, ": the layer that caught each fault at %s, by method\n\n",
             dp_words_extent(test->blocks).text);
    fprintf(stream, "  %-*s", COLUMN, "fault");
    for (size_t check = 0; check < DP_CHECK_COUNT; check++)
        fprintf(stream, "%-*s", check + 1 < DP_CHECK_COUNT ? COLUMN : 0, dp_check_name(check));
    fputc('\n', stream);
    for (size_t trial = 0; trial < DP_TRIAL_COUNT; trial++)
        print_trial(stream, &test->trials[trial], dp_trial_name(trial));
    fputc('\n', stream);
    for (size_t check = 0; check < DP_CHECK_COUNT; check++) {
        char label[32];
        DP_FORMAT(label, "  %s", dp_check_name(check));
        dp_print_wrapped(
            stream, label, 2 + COLUMN, "%s%s",
            test->probes[check].works ? "" : "cannot run: ", test->probes[check].reason);
    }
    fputc('\n', stream);
}

static struct dp_words list_grades(const struct dp_selftest *test, enum dp_grade grade)
{
    struct dp_words words = {""};
    for (size_t trial = 0; trial < DP_TRIAL_COUNT; trial++) {
        for (size_t check = 0; check < DP_CHECK_COUNT; check++) {
            if (test->trials[trial].grades[check] != grade)
                continue;
            if (grade == DP_GRADE_MISSED)
                dp_words_add(&words, ", ", "%s missed %s", dp_check_name(check),
                             dp_trial_name(trial));
            else
                dp_words_add(&words, ", ", "%s failed sound blocks", dp_check_name(check));
        }
    }
    return words;
}

void dp_print_selftest_verdict(FILE *stream, const struct dp_selftest *test)
{
    struct dp_words faults = list_grades(test, DP_GRADE_FALSE_ALARM);
    if (dp_selftest_count(test, DP_GRADE_MISSED) != 0)
        dp_words_add(&faults, ", ", "%s", list_grades(test, DP_GRADE_MISSED).text);
    const bool passed = faults.text[0] == '\0';
    dp_print_coloured(stream, passed ? DP_COLOUR_GREEN : DP_COLOUR_RED,
                      passed ? "PASSED" : "FAILED");
    if (passed)
        fputs(": every method caught all that it claims to check.\n", stream);
    else
        dp_print(stream, ": %s; do not rely on those checks on this path.\n", faults.text);
}
