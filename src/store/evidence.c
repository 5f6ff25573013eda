// SPDX-License-Identifier: BSD-2-Clause
// Making an evidence file.
#include "store/evidence.h"

#include <string.h>

#include "base/text.h"
#include "host/kmsg.h"
#include "store/anonymous.h"
#include "store/evidence_tables.h"

enum { MOST_LOG_LINES = 200, LINE_BYTES = 512 };

static bool concerns(const char *line, const struct dp_host_list *paths)
{
    for (size_t i = 0; i < paths->count; i++) {
        if (dp_kmsg_concerns(line, &paths->paths[i]))
            return true;
    }
    return false;
}

// The first lines tell how the disk was found and the last what went wrong, so the middle goes.
static void add_kernel_log(json_object *entry, const char *log, const struct dp_host_list *paths)
{
    if (log == NULL) {
        dp_json_add_null(entry, "kernel_log");
        return;
    }
    json_object *lines = dp_json_add_array(entry, "kernel_log");
    uint64_t omitted = 0;
    while (lines != NULL && *log != '\0') {
        char line[LINE_BYTES];
        const size_t length = strcspn(log, "\n");
        DP_FORMAT(line, "%.*s", (int)DP_MIN(length, sizeof line), log);
        log += length + (log[length] != '\0');
        if (concerns(line, paths))
            dp_json_add_text(lines, NULL, line);
        if (json_object_array_length(lines) > MOST_LOG_LINES)
            omitted += json_object_array_del_idx(lines, MOST_LOG_LINES / 4, 1) == 0;
    }
    dp_json_add_number(entry, "kernel_log_omitted", omitted);
}

static void add_surroundings(json_object *entry, const struct dp_info *info, const char *log)
{
    if (info->paths.count == 0)
        return;
    DP_FIELD(&(struct dp_json_io){.object = entry},
             DP_OUT_LIST("sysfs", info->paths.paths, info->paths.count, dp_sysfs_table));
    dp_json_put(entry, dp_volumes_table, &info->volumes, NULL);
    add_kernel_log(entry, log, &info->paths);
}

// False if any was lost for lack of memory.
static bool add_commands(json_object *list, const struct dp_info *info, uint32_t disk)
{
    const size_t count = json_object_array_length(list) + info->recording.count;
    for (size_t i = 0; i < info->recording.count; i++) {
        const struct dp_evidence_command command = {disk, info->profile.protocol,
                                                    info->recording.items[i]};
        dp_json_put(dp_json_add_object(list, NULL), dp_evidence_command_table, &command, NULL);
    }
    return json_object_array_length(list) == count;
}

json_object *dp_evidence_make(struct dp_infos *infos, const char *kernel_log, bool anonymous)
{
    struct dp_aliases aliases = {0};
    json_object *document = dp_json_new_document("info");
    dp_json_add_number(document, "evidence_version", DP_EVIDENCE_VERSION);
    dp_json_add_bool(document, "anonymous", anonymous);
    dp_json_put(document, dp_infos_table, infos, NULL);
    json_object *disks = json_object_object_get(document, "disks");
    json_object *commands = dp_json_add_array(document, "commands");
    bool whole = disks != NULL && commands != NULL;
    if (anonymous)
        dp_anonymize_replies(infos, &aliases);
    for (uint32_t i = 0, disk = 0; whole && i < infos->count; i++) {
        if (infos->items[i]->skipped[0] != '\0')
            continue;
        add_surroundings(json_object_array_get_idx(disks, disk), infos->items[i], kernel_log);
        whole = add_commands(commands, infos->items[i], disk++);
    }
    // Release 0.1.0 has the error of its one disk here.
    if (infos->count == 1 && infos->items[0]->error.status != DP_CLEAN)
        dp_json_put(dp_json_add_object(document, "error"), dp_error_table, &infos->items[0]->error,
                    NULL);
    whole = whole && (!anonymous || dp_anonymize_document(document, &aliases));
    dp_aliases_free(&aliases);
    if (whole)
        return document;
    json_object_put(document);
    return NULL;
}
