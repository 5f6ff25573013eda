// SPDX-License-Identifier: BSD-2-Clause
// Stand-ins for the names that tell which drive or host something came from.
#ifndef DP_BASE_ALIAS_H
#define DP_BASE_ALIAS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Each name gets a number, in the order in which they come, so its alias says nothing of it. An
// alias is as long as its name, and the same wherever that stands. All zeros is none.
struct dp_aliases {
    char **names;
    size_t count;
    size_t capacity;
    bool failed; // out of memory, so a name may have been left as it was
};

// Makes a name known, without the spaces around it.
void dp_aliases_add(struct dp_aliases *aliases, const char *name, size_t length);

// These put the alias in the name's place: of a field of text, and of a binary identifier such as
// a WWN. A WWN keeps the digits that name its maker; and one of all zeros stays so.
void dp_alias_name(struct dp_aliases *aliases, uint8_t *field, size_t size_bytes);
void dp_alias_id(struct dp_aliases *aliases, uint8_t *id, size_t size_bytes);

// Replaces the known names in free text or in a reply. A short one must stand alone.
void dp_alias_known(const struct dp_aliases *aliases, uint8_t *bytes, size_t size_bytes,
                    size_t shortest);

// The same in free text; and also whatever looks like a WWN, a UUID, an IQN or an NQN.
void dp_alias_text(struct dp_aliases *aliases, char *text);

void dp_aliases_free(struct dp_aliases *aliases);

#endif
