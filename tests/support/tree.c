// SPDX-License-Identifier: BSD-2-Clause
// Making and removing the files of a made-up host.
#include "support/tree.h"

#include <fcntl.h>
#include <ftw.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "support/unit.h"

const char *tree_root(void)
{
    static struct unit_path root;
    if (root.text[0] == '\0')
        root = unit_scratch_path("root");
    return root.text;
}

struct dp_sysfs_path tree_make_parents(const char *name)
{
    struct dp_sysfs_path path = dp_sysfs_join(tree_root(), name);
    for (char *slash = path.text; (slash = strchr(slash + 1, '/')) != NULL;) {
        *slash = '\0';
        mkdir(path.text, 0700);
        *slash = '/';
    }
    return path;
}

void tree_put_at(const char *name, uint64_t offset_bytes, const void *bytes, size_t size_bytes)
{
    const int fd = open(tree_make_parents(name).text, O_WRONLY | O_CREAT, 0600);
    assert_true(dp_pwrite_all(fd, bytes, size_bytes, offset_bytes));
    close(fd);
}

void tree_put(const char *name, const char *text)
{
    unlink(tree_make_parents(name).text);
    tree_put_at(name, 0, text, strlen(text));
}

void tree_put_link(const char *name, const char *to)
{
    assert_int_equal(symlink(to[0] == '/' ? to : dp_sysfs_join(tree_root(), to).text,
                             tree_make_parents(name).text),
                     0);
}

void tree_put_device(const char *folder, const char *type, const char *wwid)
{
    tree_put(dp_sysfs_join(folder, "type").text, type);
    tree_put(dp_sysfs_join(folder, "wwid").text, wwid);
    tree_put(dp_sysfs_join(folder, "scsi_device").text, "");
    tree_put_link(dp_sysfs_join("sys/bus/scsi/devices", dp_sysfs_name(folder)).text, folder);
}

static int remove_one(const char *path, const struct stat *status __attribute__((unused)),
                      int kind __attribute__((unused)), struct FTW *place __attribute__((unused)))
{
    return remove(path);
}

int tree_remove(void **state __attribute__((unused)))
{
    return nftw(tree_root(), remove_one, 16, FTW_DEPTH | FTW_PHYS);
}
