// SPDX-License-Identifier: BSD-2-Clause
// Opening disks for a long write, and planning it.
#include "cli/rewrite.h"

static bool check_tags(const struct dp_tag_rules *tags, bool come_with_the_data,
                       struct dp_error *error)
{
    if (tags->app_tag == DP_APP_ESCAPE)
        return dp_fail(error, DP_USAGE,
                       "--app-tag 0xffff is the escape, which turns checking off; give another");
    return come_with_the_data || tags->ref_rule != DP_REF_NONE ||
           dp_fail(error, DP_USAGE,
                   "new tuples need a reference tag; give --ref-tag a number, or leave it out");
}

bool dp_cli_open_for_rewrite(struct dp_cli *cli, struct dp_gate *gate,
                             struct dp_scan_options *options, bool come_with_the_data)
{
    if (!dp_cli_scan_options(cli, cli->operand_count, options) ||
        !check_tags(&options->tags, come_with_the_data, &cli->error))
        return false;
    options->allow_unchecked = true;
    return dp_cli_gate_open(cli, gate, cli->operands, cli->operand_count, DP_PERMIT_WRITE) &&
           dp_gate_require_elsewhere(gate, options->state_file, "the state file", &cli->error) &&
           dp_gate_require_elsewhere(gate, options->state_dir, "the state folder", &cli->error);
}

bool dp_cli_plan_writes(struct dp_cli *cli, const struct dp_disk *disk, struct dp_extent range,
                        struct dp_tag_rules *tags, enum dp_protect protect)
{
    if (!dp_disk_fit_tags(disk, range.lba, tags, &cli->error))
        return false;
    if (tags->ref_rule == DP_REF_NONE && disk->kind != DP_TARGET_IMAGE &&
        disk->capacity.pi_type == 1)
        return dp_fail(&cli->error, DP_USAGE,
                       "%s has type 1 PI, so any reference tag but the LBA would be damage; leave "
                       "out --ref-tag",
                       disk->target);
    const uint64_t usual_blocks = DP_MIN(DP_MIB / disk->format.block_bytes, range.count);
    const struct dp_op op = {
        .verb = DP_VERB_WRITE,
        .blocks = {range.lba, DP_MIN(usual_blocks, dp_disk_max_blocks(disk, protect))},
        .protect = protect,
        .tags = *tags,
    };
    const struct dp_shown_command write = dp_disk_show(disk, &op);
    const struct dp_shown_command flush =
        dp_disk_show(disk, &(struct dp_op){.verb = DP_VERB_FLUSH});
    dp_plan_command(cli, disk, &write, "s such as");
    dp_plan_command(cli, disk, &flush, "");
    return true;
}
