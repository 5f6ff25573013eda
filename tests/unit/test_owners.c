// SPDX-License-Identifier: BSD-2-Clause
// Which files of a finding are kept, and in what order.
#include "base/text.h"
#include "host/owners.h"
#include "support/unit.h"

static void add_snapshots(struct dp_owners *owners, struct dp_owner *owner, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        char path[32];
        DP_FORMAT(path, "/snapshot%u/db", i);
        dp_owners_add_file(owners, owner, path, 0, "btrfs on /srv");
    }
}

static void files_that_a_mount_shows_come_first(void **state)
{
    (void)state;
    struct dp_owners *owners = dp_owners_new();
    struct dp_owner *owner = dp_owners_append(owners, (struct dp_extent){8, 1});
    add_snapshots(owners, owner, 2);
    dp_owners_add_file(owners, owner, "/srv/db", 0, NULL);
    dp_owners_add_file(owners, owner, "/srv/link", 0, NULL);
    assert_int_equal(owner->file_count, 4);
    assert_string_equal(owner->files[0].path, "/srv/db");
    assert_string_equal(owner->files[1].path, "/srv/link");
    assert_string_equal(owner->files[2].path, "/snapshot0/db");
    assert_string_equal(owner->files[3].path, "/snapshot1/db");
    assert_false(owner->more_files);
    dp_owners_release(owners);
}

static void snapshots_do_not_crowd_out_the_file_in_use(void **state)
{
    (void)state;
    struct dp_owners *owners = dp_owners_new();
    struct dp_owner *owner = dp_owners_append(owners, (struct dp_extent){8, 1});
    add_snapshots(owners, owner, DP_MAX_FILES_A_FINDING);
    assert_false(owner->more_files);
    dp_owners_add_file(owners, owner, "/srv/db", 0, NULL);
    assert_int_equal(owner->file_count, DP_MAX_FILES_A_FINDING);
    assert_int_equal(owners->file_count, DP_MAX_FILES_A_FINDING);
    assert_string_equal(owner->files[0].path, "/srv/db");
    assert_true(owner->more_files);
    dp_owners_release(owners);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_that_a_mount_shows_come_first),
        cmocka_unit_test(snapshots_do_not_crowd_out_the_file_in_use),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
