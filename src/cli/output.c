// SPDX-License-Identifier: BSD-2-Clause
// Telling what kind of file an output would replace.
#include "cli/output.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "emu/emu.h"
#include "report/headline.h"
#include "write/undo_layout.h"

enum kind { NOTHING, REPORT, TEXT, BINARY, EMULATED_DISK, UNDO_FILE, DOCUMENT };

static bool starts_with_one_of(const char *text, const char *const *words)
{
    for (; *words != NULL; words++) {
        if (strncasecmp(text, *words, strlen(*words)) == 0)
            return true;
    }
    return false;
}

static bool starts_with_headline(const char *text)
{
    for (enum dp_rank rank = 0; rank < DP_RANKS; rank++) {
        if (dp_starts_with(text, dp_headline_of_rank(rank).word))
            return true;
    }
    // Release 0.1.0 began with the status.
    return text[0] >= 'A' && text[0] <= 'Z' && text[1] >= 'A' && text[1] <= 'Z' &&
           starts_with_one_of(text, dp_status_names);
}

// A report in text begins with a verdict in capitals, or with the heading of its table; a quiet one
// may have only a digest.
static bool is_report(const char *text)
{
    const bool headed = starts_with_headline(text) || dp_starts_with(text, "VERDICT  ") ||
                        dp_starts_with(text, "RESULT  ");
    return headed || dp_starts_with(text, "Digest  ") || dp_starts_with(text, "# HELP dpscan_") ||
           dp_starts_with(text, "# Mapfile. Created by dpscan ") ||
           (dp_starts_with(text, "<!DOCTYPE html>") && strstr(text, "dpscan") != NULL) ||
           text[strspn(text, "0123456789\n")] == '\0';
}

static enum kind kind_of_start(const char *start, size_t size_bytes)
{
    if (dp_starts_with(start, DP_UNDO_MAGIC))
        return UNDO_FILE;
    if (strlen(start) != size_bytes)
        return BINARY;
    if (strstr(start, "\"schema\"") != NULL && strstr(start, "\"command\"") != NULL)
        return DOCUMENT;
    return is_report(start) ? REPORT : TEXT;
}

// What is wrong with a path that is no regular file is said when it is created.
static bool find_kind(const char *path, enum kind *kind, struct dp_error *error)
{
    struct stat status;
    char start[64 * DP_KIB] = "";
    *kind = NOTHING;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0)
        return true;
    const size_t size_bytes = (size_t)DP_MIN((uint64_t)status.st_size, sizeof start - 1);
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    const bool read = (fd >= 0 && dp_pread_all(fd, start, size_bytes, 0)) ||
                      dp_fail_file(error, DP_REFUSED, "see what would be lost with", path);
    if (read)
        *kind = dp_emu_is_disk(fd) ? EMULATED_DISK : kind_of_start(start, size_bytes);
    if (fd >= 0)
        close(fd);
    return read;
}

static bool refuse(const char *path, enum kind kind, struct dp_error *error)
{
    static const char *const names[] = {[TEXT] = "not a report of dpscan's",
                                        [BINARY] = "not a report of dpscan's",
                                        [EMULATED_DISK] = "an emulated disk",
                                        [UNDO_FILE] = "an undo file",
                                        [DOCUMENT] = "a saved result or state of dpscan's"};
    return dp_fail(error, DP_REFUSED,
                   "%s is %s, and would be lost; give --output another name, or remove that file",
                   path, names[kind]);
}

bool dp_may_replace_with_report(const char *path, const char *suffix, struct dp_error *error)
{
    enum kind kind;
    const char *ending = strrchr(path, '.');
    const bool meant = suffix != NULL && ending != NULL && strcmp(ending, suffix) == 0;
    return find_kind(path, &kind, error) &&
           (kind <= REPORT || (kind == TEXT && meant) || refuse(path, kind, error));
}

bool dp_may_replace_with_blocks(const char *path, struct dp_error *error)
{
    enum kind kind;
    return find_kind(path, &kind, error) && (kind <= BINARY || refuse(path, kind, error));
}
