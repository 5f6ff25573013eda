// SPDX-License-Identifier: BSD-2-Clause
// Reading an evidence file, which comes from a stranger.
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "store/evidence.h"
#include "store/evidence_tables.h"
#include "json/cursor.h"

enum { MOST_PATHS = 64, MOST_COMMANDS = 262144 };

struct loader {
    struct dp_json_cursor cursor;
    struct dp_json_reader reader;
    json_object *head;
    struct dp_infos disks;
    struct dp_infos skipped;
    size_t described_count; // the first of the disks, which have an entry
    size_t command_count;
    bool too_many;
    bool out_of_memory;
    uint8_t data[DP_RECORDED_DATA_BYTES];
};

// NULL if there can be none at that place.
static struct dp_info *info_at(struct loader *loader, struct dp_infos *infos, size_t index)
{
    loader->too_many |= index >= DP_MAX_EVIDENCE_DISKS;
    while (!loader->too_many && !loader->out_of_memory && infos->count <= index)
        loader->out_of_memory = dp_infos_add(infos, "") == NULL;
    return index < infos->count ? infos->items[index] : NULL;
}

static void take_command(struct loader *loader, json_object *entry)
{
    struct dp_evidence_command command = {.item.data = loader->data};
    dp_json_get(&loader->reader, entry, dp_evidence_command_table, &command, NULL);
    struct dp_info *info = info_at(loader, &loader->disks, command.disk);
    if (info == NULL || loader->reader.bad_key != NULL)
        return;
    if (info->recording.count != 0 && info->profile.protocol != command.protocol)
        dp_json_reject(&loader->reader, "disk");
    info->profile.protocol = command.protocol;
    loader->too_many |=
        info->recording.count == DP_MAX_RECORDED || ++loader->command_count > MOST_COMMANDS;
    if (!loader->too_many)
        loader->out_of_memory |= !dp_recording_add(&info->recording, &command.item, loader->data);
}

// Release 0.1.0 kept only what info shows of a path.
static void take_paths(struct loader *loader, json_object *entry, struct dp_host_list *paths)
{
    const bool whole = dp_json_has(entry, "sysfs");
    size_t count = 0;
    json_object *list =
        dp_json_array(&loader->reader, entry, whole ? "sysfs" : "paths", MOST_PATHS, &count);
    for (size_t i = 0; i < count; i++) {
        struct dp_host_device path = {0};
        dp_json_get(&loader->reader,
                    dp_json_object(&loader->reader, json_object_array_get_idx(list, i), NULL),
                    whole ? dp_sysfs_table : dp_path_table, &path, NULL);
        path.usb |= strcmp(path.adapter, "usb-storage") == 0 || strcmp(path.adapter, "uas") == 0;
        loader->out_of_memory |= !dp_host_list_add(paths, &path);
    }
}

static void take_disk(struct loader *loader, json_object *entry)
{
    struct dp_info *info = info_at(loader, &loader->disks, loader->described_count++);
    if (info == NULL)
        return;
    const enum dp_protocol protocol = info->profile.protocol;
    dp_json_require(&loader->reader, entry, "target");
    dp_json_get(&loader->reader, entry, dp_info_table, info, NULL);
    if (info->recording.count != 0)
        info->profile.protocol = protocol;
    take_paths(loader, entry, &info->paths);
    dp_json_get(&loader->reader, entry, dp_volumes_table, &info->volumes, NULL);
}

static void take_skipped(struct loader *loader, json_object *entry)
{
    struct dp_info *info = info_at(loader, &loader->skipped, loader->skipped.count);
    if (info == NULL)
        return;
    DP_JSON_TEXT(&loader->reader, entry, "target", info->profile.target);
    DP_JSON_TEXT(&loader->reader, entry, "reason", info->skipped);
    if (info->skipped[0] == '\0')
        dp_json_reject(&loader->reader, "reason");
}

static void take_list(struct loader *loader, void (*take)(struct loader *, json_object *))
{
    dp_cursor_enter(&loader->cursor, '[');
    while (dp_cursor_next_item(&loader->cursor)) {
        json_object *item = dp_cursor_take(&loader->cursor);
        if (loader->reader.bad_key == NULL && !loader->too_many)
            take(loader, dp_json_object(&loader->reader, item, NULL));
        json_object_put(item);
    }
}

static void take_members(struct loader *loader)
{
    static const char *const head_keys[] = {
        "schema", "evidence_version", "host", "started", "error", NULL};
    const char *key = loader->cursor.key;
    dp_cursor_enter(&loader->cursor, '{');
    while (dp_cursor_next_member(&loader->cursor)) {
        if (strcmp(key, "commands") == 0)
            take_list(loader, take_command);
        else if (strcmp(key, "disks") == 0)
            take_list(loader, take_disk);
        else if (strcmp(key, "skipped") == 0)
            take_list(loader, take_skipped);
        else if (dp_name_index(head_keys, key) >= 0)
            dp_json_add(loader->head, key, dp_cursor_take(&loader->cursor));
        else
            json_object_put(dp_cursor_take(&loader->cursor));
    }
}

static bool accept_evidence(struct loader *loader, const char *path, struct dp_error *error)
{
    static const char remedy[] = "ask for the file as 'dpscan info --evidence' saved it";
    const struct dp_json_cursor *cursor = &loader->cursor;
    const uint64_t version =
        dp_json_number(&loader->reader, loader->head, "evidence_version", UINT64_MAX);
    if (loader->out_of_memory)
        return dp_fail_memory(error);
    if (version > DP_EVIDENCE_VERSION)
        return dp_fail(error, DP_USAGE, "%s was written by a newer dpscan; upgrade this one", path);
    if (cursor->failed && cursor->at >= cursor->size_bytes)
        return dp_fail(error, DP_USAGE, "%s is %s; %s", path,
                       cursor->size_bytes == 0 ? "empty" : "truncated", remedy);
    if (cursor->failed)
        return dp_fail(error, DP_USAGE, "%s is not evidence in JSON and UTF-8 (line %zu); %s", path,
                       dp_cursor_line(cursor), remedy);
    if (!dp_json_has(loader->head, "evidence_version"))
        return dp_fail(error, DP_USAGE,
                       "%s holds no drive's replies; %s, or give a saved scan to 'dpscan report'",
                       path, remedy);
    if (loader->too_many)
        return dp_fail(error, DP_USAGE,
                       "%s is over the limit of %u disks, %u commands to one or %d in all; collect "
                       "evidence of fewer disks at a time",
                       path, DP_MAX_EVIDENCE_DISKS, DP_MAX_RECORDED, MOST_COMMANDS);
    return loader->reader.bad_key == NULL ||
           dp_fail(error, DP_USAGE, "%s has a missing or impossible value for \"%s\"; %s", path,
                   loader->reader.bad_key, remedy);
}

static void finish(struct loader *loader, const char *path)
{
    struct dp_info_source source = {
        .taken_s = dp_json_time(&(struct dp_json_reader){0}, loader->head, "started")};
    DP_FORMAT(source.file, "%s", path);
    DP_JSON_TEXT(&loader->reader, loader->head, "host", source.host);
    // Release 0.1.0 made no entry for a disk that it could not identify.
    if (loader->described_count == 0 && loader->disks.count == 1 &&
        dp_json_has(loader->head, "error")) {
        DP_FORMAT(loader->disks.items[0]->profile.target, "the disk");
        loader->described_count = 1;
    }
    if (loader->described_count != loader->disks.count)
        dp_json_reject(&loader->reader, "disks");
    for (size_t i = 0; i < loader->disks.count; i++) {
        struct dp_info *info = loader->disks.items[i];
        info->source = source;
        if (info->recording.count == 0 && info->error.status == DP_CLEAN)
            dp_json_reject(&loader->reader, "commands");
    }
    for (size_t i = 0; i < loader->skipped.count; i++)
        loader->skipped.items[i]->source = source;
}

static bool parse(const char *path, const char *text, size_t size_bytes, struct dp_infos *infos,
                  struct dp_error *error)
{
    struct loader *loader = calloc(1, sizeof *loader);
    if (loader == NULL)
        return dp_fail_memory(error);
    loader->head = json_object_new_object();
    loader->out_of_memory = loader->head == NULL;
    dp_cursor_open(&loader->cursor, text, size_bytes);
    take_members(loader);
    dp_cursor_close(&loader->cursor);
    finish(loader, path);
    const bool taken =
        accept_evidence(loader, path, error) &&
        ((dp_infos_move(infos, &loader->disks) && dp_infos_move(infos, &loader->skipped)) ||
         dp_fail_memory(error));
    dp_infos_free(&loader->disks);
    dp_infos_free(&loader->skipped);
    json_object_put(loader->head);
    free(loader);
    return taken;
}

bool dp_evidence_load(const char *path, struct dp_infos *infos, struct dp_error *error)
{
    const size_t limit_bytes = (size_t)DP_MAX_EVIDENCE_BYTES;
    const bool is_input = strcmp(path, "-") == 0;
    const char *name = is_input ? "standard input" : path;
    size_t size_bytes = 0;
    char *text = is_input ? dp_descriptor_load(STDIN_FILENO, name, limit_bytes, &size_bytes, error)
                          : dp_file_load(path, limit_bytes, &size_bytes, error);
    const bool loaded = text != NULL && parse(name, text, size_bytes, infos, error);
    free(text);
    return loaded;
}

// An image may start with a stored JSON file too, but its tuples are not text. What does not parse,
// as when it was pasted with other lines, gets the better message from the reader of evidence.
bool dp_is_evidence(const char *path)
{
    enum { START_BYTES = 70000 }; // more than a block of 64 KiB with its tuple
    struct stat file;
    if (stat(path, &file) != 0)
        return false;
    if (!S_ISREG(file.st_mode))
        return S_ISFIFO(file.st_mode);
    char *text = calloc(START_BYTES + 1, 1);
    FILE *stream = text != NULL ? fopen(path, "re") : NULL;
    const size_t size_bytes = stream != NULL ? fread(text, 1, START_BYTES, stream) : 0;
    bool is_text = size_bytes != 0;
    for (size_t i = 0; i < size_bytes; i++)
        is_text &= (unsigned char)text[i] >= ' ' || isspace((unsigned char)text[i]);
    const bool is_evidence = is_text && (text[strspn(text, " \t\r\n\xEF\xBB\xBF")] == '{' ||
                                         strstr(text, "\"evidence_version\"") != NULL);
    if (stream != NULL)
        fclose(stream);
    free(text);
    return is_evidence;
}
