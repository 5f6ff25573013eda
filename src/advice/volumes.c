// SPDX-License-Identifier: BSD-2-Clause
// From bad blocks to the files that they touch, and remedies that need no downtime.
#include <inttypes.h>
#include <string.h>

#include "advice/tally.h"
#include "base/text.h"

enum { MOST_HITS = 4, MOST_RUNS = 12, MOST_LISTED_BLOCKS = 4096, SECTOR_BYTES = 512 };

struct run {
    uint64_t first_byte;
    uint64_t last_byte;
};

// The damage within one volume.
struct hit {
    const struct dp_volume *volume;
    enum dp_mapping mapping;
    struct run runs[MOST_RUNS];
    size_t run_count;
    bool more_runs;
    struct run all;
};

struct hits {
    struct hit items[MOST_HITS];
    size_t count;
    bool more;
};

static bool holds(const struct dp_volume *volume, const char *content)
{
    return strcmp(volume->content, content) == 0;
}

static bool is_ext(const struct dp_volume *volume)
{
    return holds(volume, "ext4") || holds(volume, "ext3") || holds(volume, "ext2");
}

static bool has_advice(const struct dp_layer *layer)
{
    const struct dp_volume *volume = layer->volume;
    const bool findable = (is_ext(volume) || holds(volume, "xfs")) &&
                          layer->mapping == DP_MAPPING_LINEAR && volume->fs_block_bytes != 0;
    return volume->node[0] != '\0' &&
           (findable || volume->redundant || holds(volume, "zfs_member") || holds(volume, "btrfs"));
}

static void add_run(struct hits *hits, const struct dp_layer *layer, uint64_t size_bytes)
{
    const struct run run = {layer->offset_bytes, layer->offset_bytes + size_bytes - 1};
    size_t index = 0;
    while (index < hits->count && hits->items[index].volume != layer->volume)
        index++;
    if (index == MOST_HITS) {
        hits->more = true;
        return;
    }
    struct hit *hit = &hits->items[index];
    if (index == hits->count) {
        *hit = (struct hit){.volume = layer->volume, .mapping = layer->mapping, .all = run};
        hits->count++;
    }
    hit->all = (struct run){DP_MIN(hit->all.first_byte, run.first_byte),
                            DP_MAX(hit->all.last_byte, run.last_byte)};
    hit->more_runs |= hit->run_count == MOST_RUNS;
    if (hit->run_count < MOST_RUNS)
        hit->runs[hit->run_count++] = run;
}

static void add_finding(struct hits *hits, const struct dp_scan_result *result,
                        struct dp_extent blocks)
{
    const uint32_t block_bytes = result->disk.format.block_bytes;
    const uint64_t end_bytes = dp_extent_end(blocks) * block_bytes;
    for (uint64_t offset_bytes = blocks.lba * block_bytes; offset_bytes < end_bytes;) {
        const struct dp_location location = dp_volumes_locate(&result->volumes, offset_bytes);
        const uint64_t size_bytes = DP_MIN(location.run_bytes, end_bytes - offset_bytes);
        for (size_t i = 0; i < location.layer_count; i++) {
            if (has_advice(&location.layers[i]))
                add_run(hits, &location.layers[i], size_bytes);
        }
        offset_bytes += size_bytes;
    }
}

static struct dp_step *add_find_step(struct dp_advisor *advisor, const struct hit *hit,
                                     bool partial)
{
    return dp_add_step(advisor, "find-file",
                       "Find the files that are hit on %s%s. If it names none, the blocks are free "
                       "or hold the file system's own records.",
                       hit->volume->node, partial ? ", by the first of its bad blocks" : "");
}

static void find_in_ext(struct dp_advisor *advisor, const struct hit *hit)
{
    const struct dp_shell_word node = dp_shell_quote(hit->volume->node);
    char blocks[MOST_RUNS * 64] = "";
    bool partial = hit->more_runs;
    for (size_t i = 0; i < hit->run_count; i++) {
        const uint64_t first = hit->runs[i].first_byte / hit->volume->fs_block_bytes;
        const uint64_t last = hit->runs[i].last_byte / hit->volume->fs_block_bytes;
        // The kernel limits the length of one argument.
        const uint64_t listed = DP_MIN(last, first + MOST_LISTED_BLOCKS / hit->run_count - 1);
        partial |= listed != last;
        if (first == last)
            DP_APPEND(blocks, " %" PRIu64, first);
        else
            DP_APPEND(blocks, " $(seq -s ' ' %" PRIu64 " %" PRIu64 ")", first, listed);
    }
    dp_set_command(
        add_find_step(advisor, hit, partial),
        "debugfs -R \"icheck%s\" %s | awk '$2+0 && !seen[$2]++ {print \"ncheck\", $2}' | "
        "debugfs -f - %s",
        blocks, node.text, node.text);
}

// xfs_db refuses a mounted file system and reads the bad block itself, and fsmap names owners only
// with the optional rmapbt. The files' own extent lists always work.
static void find_in_xfs(struct dp_advisor *advisor, const struct hit *hit)
{
    const struct dp_volume *volume = hit->volume;
    char search[MOST_RUNS * 64 + 160] =
        "-xdev -type f -exec filefrag -e -b512 {} + | awk -F'[:.]+' "
        "'/^File size of /{f=$0} /^ *[0-9]+:/ && (";
    for (size_t i = 0; i < hit->run_count; i++)
        DP_APPEND(search, "%s$4<=%" PRIu64 " && $5>=%" PRIu64, i > 0 ? " || " : "",
                  hit->runs[i].last_byte / SECTOR_BYTES, hit->runs[i].first_byte / SECTOR_BYTES);
    DP_APPEND(search, ") {print f}'");
    struct dp_step *step = add_find_step(advisor, hit, hit->more_runs);
    if (volume->mount_point[0] != '\0')
        dp_set_command(step, "find %s %s", dp_shell_quote(volume->mount_point).text, search);
    else
        dp_set_command(step,
                       "(m=$(mktemp -d) && mount -o ro,norecovery %s \"$m\" && { find \"$m\" %s; "
                       "umount \"$m\"; }; rmdir \"$m\")",
                       dp_shell_quote(volume->node).text, search);
}

// md pauses at sync_max instead of ending, and would keep both limits for its next recovery.
static void check_md(struct dp_advisor *advisor, const struct hit *hit)
{
    const char *slash = strrchr(hit->volume->node, '/');
    const struct dp_shell_word name = dp_shell_quote(slash != NULL ? slash + 1 : hit->volume->node);
    struct dp_step *step = dp_add_step(
        advisor, "md-check",
        "With the array in service, let md read %s of %s and rewrite from the other members what "
        "this disk fails to return. Then scan again: a mismatch that plain reads pass stays.",
        hit->mapping == DP_MAPPING_OPAQUE ? "all" : "that range", hit->volume->node);
    if (hit->mapping == DP_MAPPING_OPAQUE) {
        dp_set_command(step, "echo check > /sys/block/%s/md/sync_action", name.text);
        return;
    }
    const uint64_t unit_bytes = DP_MAX(hit->volume->chunk_bytes, 64 * DP_KIB);
    const uint64_t first = hit->all.first_byte / unit_bytes * unit_bytes / SECTOR_BYTES;
    const uint64_t end = (hit->all.last_byte / unit_bytes + 1) * unit_bytes / SECTOR_BYTES;
    dp_set_command(
        step,
        "(cd /sys/block/%s/md && echo %" PRIu64 " > sync_min && { echo %" PRIu64
        " > sync_max && echo check > sync_action && until sleep 1; grep -qE '^(idle|%" PRIu64
        " )' sync_action sync_completed; do :; done; echo idle > sync_action; "
        "echo 0 > sync_min; echo max > sync_max; })",
        name.text, first, end, end);
}

static void scrub_pool(struct dp_advisor *advisor, const struct dp_volume *volume)
{
    struct dp_step *step =
        dp_add_step(advisor, "pool-scrub",
                    "Scrub the pool, which stays in service. It rewrites what it has another copy "
                    "of, and names the files that it cannot mend.");
    const struct dp_shell_word pool = dp_shell_quote(volume->label);
    if (holds(volume, "btrfs"))
        dp_set_command(step, "btrfs scrub start -B %s", dp_shell_quote(volume->node).text);
    else if (volume->label[0] != '\0')
        dp_set_command(step, "zpool scrub -w %s && zpool status -v %s", pool.text, pool.text);
}

// Whether the step that it added names files.
static bool add_finder(struct dp_advisor *advisor, const struct hit *hit)
{
    const struct dp_volume *volume = hit->volume;
    if (hit->mapping != DP_MAPPING_LINEAR || volume->fs_block_bytes == 0)
        return false;
    if (is_ext(volume))
        find_in_ext(advisor, hit);
    else if (holds(volume, "xfs"))
        find_in_xfs(advisor, hit);
    else
        return false;
    return true;
}

static void add_rewrite_step(struct dp_advisor *advisor)
{
    struct dp_step *step = dp_add_step(
        advisor, "rewrite-file",
        "With the disk in service, write a good copy (BACKUP) over each such FILE in place, which "
        "heals its blocks. This overwrites the file, so all of it that can be read is first saved "
        "as FILE.before.");
    dp_set_command(step,
                   "(umask 077; dd if=FILE of=FILE.before bs=4K conv=excl,noerror,sync,fsync "
                   "iflag=direct) && "
                   "dd if=BACKUP of=FILE bs=1M conv=notrunc,fsync,sync,nocreat oflag=direct && "
                   "truncate -r BACKUP FILE");
    step->destructive = step->placeholders = true;
}

void dp_advise_on_volumes(struct dp_advisor *advisor, const struct dp_scan_result *result)
{
    struct hits hits = {0};
    for (size_t i = 0; i < result->findings.count && result->volumes.span_count != 0; i++) {
        if (dp_finding_is_damage(result, &result->findings.items[i]))
            add_finding(&hits, result, result->findings.items[i].blocks);
    }
    const bool mend = advisor->advice->action != DP_ADVISE_REPLACE;
    bool names_files = false;
    for (size_t i = 0; i < hits.count; i++) {
        const struct dp_volume *volume = hits.items[i].volume;
        if (volume->redundant && mend)
            check_md(advisor, &hits.items[i]);
        if (holds(volume, "zfs_member") || holds(volume, "btrfs"))
            scrub_pool(advisor, volume);
        names_files |= add_finder(advisor, &hits.items[i]);
    }
    if (names_files && mend)
        add_rewrite_step(advisor);
    if (hits.more)
        dp_advise(advisor, DP_ADVISE_UNKNOWN,
                  "more volumes are hit than the steps cover; each finding names its own");
}
