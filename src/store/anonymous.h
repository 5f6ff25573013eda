// SPDX-License-Identifier: BSD-2-Clause
// Hiding serial numbers, world-wide names and the host's name in evidence.
#ifndef DP_STORE_ANONYMOUS_H
#define DP_STORE_ANONYMOUS_H

#include "model/info.h"
#include "json/write.h"

// First the recordings, from which the aliases also learn the names.
void dp_anonymize_replies(struct dp_infos *infos, struct dp_aliases *aliases);

// Then all text. False when out of memory; the document must not be shown then.
bool dp_anonymize_document(json_object *document, struct dp_aliases *aliases);

#endif
