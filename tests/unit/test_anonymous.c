// SPDX-License-Identifier: BSD-2-Clause
// Hiding the host's name in a document.
#include <string.h>

#include "store/anonymous.h"
#include "support/unit.h"

UNIT_TEST(the_host_is_hidden_in_the_names_of_its_volumes)
{
    struct dp_aliases aliases = {0};
    json_object *document =
        json_tokener_parse("{\"host\": \"acme-db.example.org\", \"mount\": \"/srv/acme-db\", "
                           "\"node\": \"/dev/mapper/acme--db--vg-root\"}");
    assert_true(dp_anonymize_document(document, &aliases));
    assert_null(strstr(json_object_to_json_string(document), "acme"));
    assert_non_null(strstr(json_object_to_json_string(document), "--vg-root"));
    json_object_put(document);
    dp_aliases_free(&aliases);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_host_is_hidden_in_the_names_of_its_volumes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
