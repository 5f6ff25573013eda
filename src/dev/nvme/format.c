// SPDX-License-Identifier: BSD-2-Clause
// Choosing an LBA format, and Format NVM.
#include <inttypes.h>

#include "dev/nvme/nvme.h"
#include "host/nvme.h"

// The command ends only with the format, and at its timeout the kernel would reset the controller.
enum { FORMAT_TIMEOUT_S = 24 * 60 * 60 };

static bool is_wanted(const struct dp_nvme_lba_format *shape, const struct dp_format_order *order)
{
    return shape->block_bytes == order->format.block_bytes &&
           (!order->has_metadata || shape->metadata_bytes == order->metadata_bytes) &&
           (order->guard_bits == 0 || shape->guard_bits == order->guard_bits);
}

// The least metadata; then no storage tag and no CRC32C, for which Linux makes no tuples; then
// speed.
static uint32_t cost(const struct dp_nvme_lba_format *shape)
{
    return (uint32_t)shape->metadata_bytes << 16 | (uint32_t)shape->storage_bits << 9 |
           (uint32_t)shape->guard_bits << 2 | shape->slowness;
}

// Metadata goes apart where it can, since Linux cannot use most formats that interleave it.
static bool choose(const struct dp_nvme_namespace *space, const struct dp_format_order *order,
                   struct dp_nvme_format *best)
{
    const bool first = order->has_position ? order->format.tuple_first
                                           : space->can_put_first && !space->can_put_last;
    bool found = false;
    for (size_t i = 0; i < space->format_count; i++) {
        const struct dp_nvme_lba_format *shape = &space->formats[i];
        const struct dp_nvme_format choice = {
            .index = (uint8_t)i,
            .type = order->format.type,
            .interleaved =
                shape->metadata_bytes != 0 && space->can_interleave && !space->can_keep_apart,
            .tuple_first = first && order->format.type != 0,
        };
        struct dp_pi_format format;
        if (is_wanted(shape, order) && dp_nvme_pi_format(space, choice, &format) &&
            (!found || cost(shape) < cost(&space->formats[best->index]))) {
            *best = choice;
            found = true;
        }
    }
    return found;
}

static bool fail_no_format(const struct dp_disk *disk, struct dp_error *error)
{
    const struct dp_nvme_namespace *space = &dp_nvme_of(disk)->space;
    char formats[600] = "";
    for (const struct dp_nvme_lba_format *shape = space->formats;
         shape < space->formats + space->format_count; shape++) {
        if (shape->block_bytes == 0)
            continue;
        DP_APPEND(formats, "%s%" PRIu32 "+%u", formats[0] != '\0' ? ", " : "", shape->block_bytes,
                  shape->metadata_bytes);
        if (shape->guard_bits > 16)
            DP_APPEND(formats, " (%u-bit guard)", shape->guard_bits);
    }
    return dp_fail(error, DP_USAGE,
                   "%s has no such LBA format, or none with room for the tuple; with --block-size, "
                   "--metadata-size and --guard-bits choose among %s",
                   disk->target, formats);
}

static bool plan(struct dp_gate_entry *entry, bool force, struct dp_format_order *order,
                 struct dp_format_commands *commands, struct dp_error *error)
{
    const struct dp_disk *disk = entry->disk;
    struct dp_nvme_disk *nvme = dp_nvme_of(disk);
    if (order->fast || order->format.interval_exponent != 0)
        return dp_fail(
            error, DP_USAGE,
            "%s is NVMe, which has neither fast formats nor protection intervals; leave out %s",
            disk->target, order->fast ? "--fast" : "--interval-exponent");
    if (order->format.block_bytes == 0)
        order->format.block_bytes = disk->format.block_bytes;
    if (!choose(&nvme->space, order, &nvme->planned))
        return fail_no_format(disk, error);
    dp_nvme_pi_format(&nvme->space, nvme->planned, &order->format);
    order->is_exact = true;
    if (!force && !nvme->controller.has_format)
        dp_gate_refuse(
            entry,
            "it does not offer Format NVM; have its owner format it, or give --force to try");
    const struct dp_nvme_request request = dp_nvme_format(disk->names.nsid, nvme->planned);
    commands->items[commands->count++] = dp_nvme_show(dp_nvme_terms.format_command, &request);
    return true;
}

static bool is_namespace(const struct dp_host_device *path, const struct dp_disk *sibling,
                         uint32_t nsid)
{
    return path->nsid == nsid && dp_host_same_subsystem(path, &sibling->host);
}

static bool is_at_gate(const struct dp_gate *gate, const struct dp_disk *sibling, uint32_t nsid)
{
    for (size_t i = 0; i < gate->count; i++) {
        if (is_namespace(&gate->entries[i].disk->host, sibling, nsid))
            return true;
    }
    return nsid == sibling->names.nsid;
}

// The namespaces that a format would reach though they were not named.
struct others {
    char names[600];
    bool beyond_this_host;
};

static void add_other(struct others *others, const struct dp_host_list *all,
                      const struct dp_disk *disk, uint32_t nsid)
{
    DP_APPEND(others->names, "%s", others->names[0] != '\0' ? ", " : "");
    for (const struct dp_host_device *path = all->paths; path < all->paths + all->count; path++) {
        if (is_namespace(path, disk, nsid)) {
            DP_APPEND(others->names, "/dev/%s", path->block_name);
            return;
        }
    }
    DP_APPEND(others->names, "namespace %" PRIu32, nsid);
    others->beyond_this_host = true;
}

static struct dp_outcome find_others(const struct dp_gate *gate, struct dp_disk *disk,
                                     const struct dp_host_list *all, struct others *others)
{
    const enum dp_nvme_subject list = dp_nvme_of(disk)->controller.manages_namespaces
                                          ? DP_NVME_ID_ALLOCATED_LIST
                                          : DP_NVME_ID_ACTIVE_LIST;
    uint8_t page[DP_NVME_IDENTIFY_BYTES];
    for (uint32_t last = 0;;) {
        const struct dp_outcome outcome =
            dp_nvme_fetch(&disk->channel, dp_nvme_identify(list, last, page), NULL);
        size_t count = 0;
        for (; outcome.kind == DP_OUT_GOOD && dp_nvme_listed_namespace(page, count) > last;
             count++) {
            last = dp_nvme_listed_namespace(page, count);
            if (!is_at_gate(gate, disk, last))
                add_other(others, all, disk, last);
        }
        if (count < DP_NVME_IDENTIFY_BYTES / sizeof last || others->names[0] != '\0')
            return outcome;
    }
}

// Nothing forces this: the others must be named, and so claimed and confirmed like the first.
static bool check_reach(struct dp_gate *gate, struct dp_gate_entry *entry, struct dp_error *error)
{
    struct dp_disk *disk = entry->disk;
    struct dp_host_list all = {0};
    struct others others = {0};
    if (!dp_nvme_of(disk)->controller.formats_all_namespaces)
        return true;
    if (disk->has_nodes && !dp_host_list_namespaces(gate->rules.root, &all, error))
        return false;
    const struct dp_outcome outcome = find_others(gate, disk, &all, &others);
    dp_host_list_free(&all);
    if (outcome.kind != DP_OUT_GOOD)
        dp_gate_refuse(entry,
                       "this drive formats all its namespaces at once, and does not list them, "
                       "since %s; see to that first",
                       dp_outcome_describe(&outcome).text);
    else if (others.names[0] != '\0')
        dp_gate_refuse(entry,
                       "this drive formats all its namespaces at once, and would also erase %s; if "
                       "their data is unwanted, %sname them all as targets and confirm each",
                       others.names,
                       others.beyond_this_host
                           ? "attach to this host those that have no node here, then "
                           : "");
    return true;
}

static bool is_formatting(struct dp_disk *disk, struct dp_outcome *answer)
{
    *answer = dp_channel_execute(&disk->channel, &(struct dp_op){.verb = DP_VERB_TEST_READY});
    return dp_nvme_ended_with(answer, DP_NVME_FORMATTING);
}

static bool start(struct dp_disk *disk, const struct dp_format_order *order, struct dp_error *error)
{
    (void)order;
    struct dp_nvme_request request = dp_nvme_format(disk->names.nsid, dp_nvme_of(disk)->planned);
    request.timeout_s = FORMAT_TIMEOUT_S;
    const struct dp_outcome outcome = dp_nvme_run(&disk->channel, &request);
    struct dp_outcome answer;
    // The command may have arrived although its answer did not.
    if (outcome.kind == DP_OUT_GOOD ||
        (dp_outcome_is_no_answer(&outcome) && is_formatting(disk, &answer)))
        return true;
    if (outcome.kind != DP_OUT_ILLEGAL)
        return dp_fail_outcome(error, &outcome, "Format NVM on %s", disk->target);
    return dp_fail(error, DP_FAILED,
                   "%s refused Format NVM (%s), and was not formatted; see 'nvme id-ns -H' for the "
                   "formats it has",
                   disk->target, dp_native_describe(outcome.native).text);
}

static struct dp_outcome_text reattach(const char *root, const struct dp_host_device *path)
{
    (void)root, (void)path;
    return (struct dp_outcome_text){"run 'nvme ns-rescan' or 'nvme reset' on its controller"};
}

const struct dp_format_ops dp_nvme_format_ops = {plan, check_reach, start, is_formatting, reattach};
