// SPDX-License-Identifier: BSD-2-Clause
// Going through replies and documents for names.
#include "store/anonymous.h"

#include <json-c/json_visit.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static void add_name(struct dp_aliases *aliases, const char *name)
{
    dp_aliases_add(aliases, name, strlen(name));
}

void dp_anonymize_replies(struct dp_infos *infos, struct dp_aliases *aliases)
{
    // In a reply, a shorter run of bytes may be a name by chance.
    enum { SHORTEST_IN_REPLY = 6 };
    for (size_t i = 0; i < infos->count; i++) {
        struct dp_info *info = infos->items[i];
        add_name(aliases, info->profile.serial);
        for (size_t path = 0; path < info->paths.count; path++) {
            add_name(aliases, info->paths.paths[path].serial);
            add_name(aliases, info->paths.paths[path].wwid);
        }
        for (size_t j = 0; j < info->recording.count; j++)
            dp_protocol_terms(info->profile.protocol)
                ->anonymize(aliases, &info->recording.items[j]);
        // A maker may put the serial number in any page.
        for (size_t j = 0; j < info->recording.count; j++)
            dp_alias_known(aliases, info->recording.items[j].data,
                           info->recording.items[j].data_bytes, SHORTEST_IN_REPLY);
    }
}

// A host may be called "read" or "keep", but these hold only dpscan's own words.
static bool holds_no_names(const char *key)
{
    static const char *const keys[] = {
        "command", "commands", "version", "started",   "ended",  "kind",           "state",
        "method",  "checks",   "action",  "kernel_pi", "layout", "tuple_position", "mapping",
        "hop",     "id",       "result",  "protocol",  NULL};
    return key != NULL && dp_name_index(keys, key) >= 0;
}

// NOLINTNEXTLINE(readability-non-const-parameter): json-c fixes the type
static int visit(json_object *value, int flags, json_object *parent, const char *key, size_t *index,
                 void *context)
{
    static const char usb_serial[] = "SerialNumber: ";
    struct dp_aliases *aliases = context;
    (void)flags, (void)index;
    // The command of a step names its disk.
    if (holds_no_names(key) &&
        !(strcmp(key, "command") == 0 && json_object_object_get(parent, "schema") == NULL))
        return JSON_C_VISIT_RETURN_SKIP;
    if (!json_object_is_type(value, json_type_string))
        return JSON_C_VISIT_RETURN_CONTINUE;
    char *text = strdup(json_object_get_string(value));
    if (text == NULL)
        return JSON_C_VISIT_RETURN_ERROR;
    if (strstr(text, usb_serial) != NULL)
        add_name(aliases, strstr(text, usb_serial) + strlen(usb_serial));
    dp_alias_text(aliases, text);
    const bool set = json_object_set_string(value, text);
    free(text);
    return set ? JSON_C_VISIT_RETURN_CONTINUE : JSON_C_VISIT_RETURN_ERROR;
}

// Installers name the volume group after the host, and LVM doubles its dashes in a map's name.
static void add_as_in_maps(struct dp_aliases *aliases, const char *host)
{
    char name[256] = "";
    for (; *host != '\0' && *host != '.'; host++)
        DP_APPEND(name, "%c%s", *host, *host == '-' ? "-" : "");
    add_name(aliases, name);
}

bool dp_anonymize_document(json_object *document, struct dp_aliases *aliases)
{
    const char *host = json_object_get_string(json_object_object_get(document, "host"));
    if (host != NULL) {
        add_name(aliases, host);
        dp_aliases_add(aliases, host, strcspn(host, "."));
        add_as_in_maps(aliases, host);
    }
    dp_json_add_null(document, "host");
    return json_c_visit(document, 0, visit, aliases) == 0 && !aliases->failed;
}
