// SPDX-License-Identifier: BSD-2-Clause
// A made-up /sys, /proc and /dev in a scratch folder.
#ifndef DP_TESTS_SUPPORT_TREE_H
#define DP_TESTS_SUPPORT_TREE_H

#include "host/sysfs.h"

// What the functions of host/ take as their ROOT. Names below are relative to it.
const char *tree_root(void);

// The full path of NAME, whose folders then exist.
struct dp_sysfs_path tree_make_parents(const char *name);

void tree_put(const char *name, const char *text);
void tree_put_at(const char *name, uint64_t offset_bytes, const void *bytes, size_t size_bytes);

// TO is in the tree too, unless it begins with a slash.
void tree_put_link(const char *name, const char *to);

// A SCSI device in FOLDER, which ends in its address.
void tree_put_device(const char *folder, const char *type, const char *wwid);

// A cmocka teardown.
int tree_remove(void **state);
#define EMPTY_TREE_TEST(name) cmocka_unit_test_teardown(name, tree_remove)

#endif
