// SPDX-License-Identifier: BSD-2-Clause
// The info command: what a disk is, what its path can check, and what to do.
#include "advice/advice.h"
#include "base/file.h"
#include "base/text.h"
#include "cli/target.h"
#include "dev/medium.h"
#include "report/advice.h"
#include "report/info.h"
#include "store/evidence.h"

static const struct dp_option opt_evidence = {
    .name = "evidence",
    .kind = DP_OPTION_TEXT,
    .value_name = "FILE",
    .help = "save the drive's raw replies, without user data, to a new file"};

static bool find_paths(const struct dp_disk *disk, struct dp_info *info, struct dp_error *error)
{
    if (!disk->has_nodes)
        return true;
    if (!dp_host_siblings(DP_HOST_ROOT, &disk->host, &info->paths, error))
        return false;
    for (size_t i = 0; i < info->paths.count && info->use.kind == DP_USE_NONE; i++)
        info->use = dp_host_use(DP_HOST_ROOT, &info->paths.paths[i]);
    return true;
}

static void examine(struct dp_disk *disk, struct dp_info *info)
{
    const struct dp_tag_rules usual_tags = {0};
    info->disk = disk;
    // First, since a drive may count the probes among its errors.
    dp_health_read(disk, &info->health);
    if (disk->state == DP_DISK_READY)
        dp_disk_try_medium(disk);
    for (size_t method = 0; disk->state == DP_DISK_READY && method < DP_METHOD_COUNT; method++)
        dp_probe_method(disk, (enum dp_method)method, &usual_tags, &info->probes[method]);
    dp_trace_protection_path(disk, info->probes, &info->health, &info->hops);
    dp_advise_disk(disk, info->probes, &info->health, &info->advice);
}

static void add_entry(const struct dp_info *info, json_object *document)
{
    dp_json_put(dp_json_add_object(dp_json_add_array(document, "disks"), NULL), dp_info_table, info,
                NULL);
}

// EVIDENCE is its document, or NULL.
static bool describe(struct dp_cli *cli, const struct dp_open_options *open, json_object *evidence)
{
    struct dp_disk *disk = dp_disk_open(cli->operands[0], open, &cli->error);
    struct dp_info info = {0};
    if (disk == NULL || !find_paths(disk, &info, &cli->error)) {
        dp_disk_close(disk);
        return false;
    }
    if (evidence != NULL)
        dp_disk_collect_evidence(disk);
    examine(disk, &info);
    if (evidence != NULL)
        add_entry(&info, evidence);
    if (cli->json)
        add_entry(&info, cli->document);
    else if (cli->quiet)
        dp_print_advice(stdout, &info.advice);
    else
        dp_print_info(stdout, &info);
    dp_host_list_free(&info.paths);
    dp_disk_close(disk);
    return true;
}

static void save_evidence(struct dp_cli *cli, const struct dp_evidence *evidence,
                          struct dp_atomic_file *file)
{
    if (!dp_json_print_document(evidence->document, file->stream)) {
        dp_atomic_abandon(file);
        (void)dp_fail_memory(&cli->error);
    } else if (dp_atomic_commit(file, &cli->error) && !cli->quiet) {
        fflush(stdout);
        dp_print(stderr, "dpscan: the drive's replies are in %s\n",
                 dp_arg_text(cli, &opt_evidence));
    }
}

static void describe_with_evidence(struct dp_cli *cli, struct dp_open_options *open)
{
    struct dp_atomic_file file;
    struct dp_evidence evidence;
    if (!dp_atomic_begin(&file, dp_arg_text(cli, &opt_evidence), 0666, false, &cli->error))
        return;
    dp_evidence_begin(&evidence, open);
    if (!describe(cli, open, evidence.document))
        dp_json_add_text(dp_json_add_object(evidence.document, "error"), "message",
                         cli->error.message);
    // The replies of a drive that could not be identified are worth the most.
    if (cli->error.status == DP_CLEAN ||
        (evidence.commands != NULL && json_object_array_length(evidence.commands) != 0))
        save_evidence(cli, &evidence, &file);
    else
        dp_atomic_abandon(&file);
    json_object_put(evidence.document);
}

static enum dp_status run(struct dp_cli *cli)
{
    struct dp_open_options open = dp_cli_open_options(cli, false);
    if (dp_arg_given(cli, &opt_evidence))
        describe_with_evidence(cli, &open);
    else
        describe(cli, &open, NULL);
    return cli->error.status;
}

static const struct dp_option *const options[] = {&opt_evidence, &dp_opt_spin_up, &dp_opt_timeout,
                                                  DP_IMAGE_OPTIONS, NULL};

const struct dp_command dp_cmd_info = {
    .name = "info",
    .operands = "TARGET",
    .summary = "show a disk's PI state, health and path, and what to do",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .examples = "dpscan info /dev/sdb\n"
                "dpscan info /dev/sg2 --evidence evidence.json\n",
    .run = run,
};
