// SPDX-License-Identifier: BSD-2-Clause
// The probes of the methods in which someone else does the checking.
#include "dev/probe.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "dev/direct.h"
#include "dev/probe_site.h"

const char *const dp_method_names[] = {"host", "kernel", "verify", "read", "auto", NULL};

static const char no_pi[] = "the disk is not formatted with PI";

void dp_probe_passes(struct dp_probe *probe, uint8_t checks, const char *reason, ...)
{
    va_list arguments;
    va_start(arguments, reason);
    *probe = (struct dp_probe){.tried = true, .works = true, .checks = checks};
    vsnprintf(probe->reason, sizeof probe->reason, reason, arguments);
    va_end(arguments);
}

void dp_probe_fails(struct dp_probe *probe, const char *reason, ...)
{
    va_list arguments;
    va_start(arguments, reason);
    *probe = (struct dp_probe){.tried = true};
    vsnprintf(probe->reason, sizeof probe->reason, reason, arguments);
    va_end(arguments);
}

struct dp_io dp_probe_site(const struct dp_prober *prober, unsigned site, enum dp_protect protect)
{
    const struct dp_extent all = prober->disk->extent;
    const uint64_t step = DP_MAX((all.count - 1) / (DP_PROBE_SITES - 1), 1);
    return (struct dp_io){.lba = all.lba + site * step % all.count,
                          .blocks = 1,
                          .protect = protect,
                          .tags = *prober->tags};
}

// A device that takes the reserved code ignores the field, and its GOOD says nothing about PI.
static bool refuses_reserved_code(const struct dp_prober *prober, enum dp_block_verb verb)
{
    struct dp_io io = dp_probe_site(prober, 0, DP_PROTECT_RESERVED);
    struct dp_request request = dp_disk_request(prober->disk, verb, &io);
    if (verb == DP_VERB_READ) {
        // Always the 16-byte form, which is what plain reads use and every adapter carries.
        const struct dp_block_command command = {
            .verb = verb, .cdb_bytes = 16, .lba = io.lba, .blocks = 1, .protect = io.protect};
        request = dp_cdb_blocks(&command);
        request.data_in = prober->buffer;
        request.data_bytes = dp_pi_wire_bytes(&prober->disk->format);
    }
    return dp_channel_run(&prober->disk->channel, &request).kind == DP_OUT_ILLEGAL;
}

// What the drive checks when it is told nothing: only type 1 implies a reference tag.
static uint8_t drive_checks(const struct dp_disk *disk)
{
    return (uint8_t)((disk->vpd.checks_guard ? DP_FIELD_GUARD : 0) |
                     (disk->vpd.checks_ref && disk->format.type == 1 ? DP_FIELD_REF : 0));
}

static void probe_read(const struct dp_prober *prober)
{
    const struct dp_disk *disk = prober->disk;
    if (!disk->vpd.checks_guard)
        dp_probe_passes(prober->probe, 0,
                        "the drive does not claim to check guards (GRD_CHK is not set)");
    else if (!disk->control.known)
        dp_probe_passes(
            prober->probe, 0,
            "the drive does not say whether it checks plain reads (no control mode page)");
    else if (disk->control.skips_plain_checks)
        dp_probe_passes(prober->probe, 0, "the drive is set not to check plain reads (DPICZ=1)");
    else if (!refuses_reserved_code(prober, DP_VERB_READ))
        dp_probe_passes(prober->probe, 0,
                        "the drive does not refuse the reserved protect code 7, so nothing shows "
                        "that it checks plain reads");
    else
        dp_probe_passes(prober->probe, drive_checks(disk), "the drive checks PI on plain reads");
}

enum dp_protect dp_verify_code(const struct dp_disk *disk, uint8_t checks)
{
    if (disk->capacity.pi_type == 0)
        return DP_PROTECT_PLAIN;
    const bool skips_ref = disk->format.type != 3 && !(checks & DP_FIELD_REF);
    return checks != 0 && skips_ref && disk->vpd.checks_ref ? DP_PROTECT_CHECK_GUARD
                                                            : DP_PROTECT_CHECK_ALL;
}

static uint8_t verify_checks(const struct dp_disk *disk, const struct dp_tag_rules *tags)
{
    const bool told = disk->format.type == 2;
    // With intervals, the tags that plain writes leave cannot be told from wrong ones.
    const bool ref_unsure =
        told && disk->format.interval_exponent != 0 && tags->ref_rule == DP_REF_FROM_LBA;
    const bool ref = disk->vpd.checks_ref && !ref_unsure &&
                     (dp_pi_checked_fields(&disk->format, tags) & DP_FIELD_REF);
    const bool app = ref && told && tags->app_mask != 0 && disk->vpd.checks_app &&
                     disk->control.host_owns_app_tag;
    return (uint8_t)(DP_FIELD_GUARD | (ref ? DP_FIELD_REF : 0) | (app ? DP_FIELD_APP : 0));
}

static void probe_verify(const struct dp_prober *prober)
{
    struct dp_disk *disk = prober->disk;
    const uint8_t checks = verify_checks(disk, prober->tags);
    struct dp_outcome outcome = {.kind = DP_OUT_TIMEOUT};
    for (unsigned site = 0; site < DP_PROBE_SITES && outcome.kind == DP_OUT_TIMEOUT; site++) {
        const struct dp_io io = dp_probe_site(prober, site, dp_verify_code(disk, checks));
        outcome = dp_channel_verify(&disk->channel, &io);
    }
    // A complaint about the block shows as well as GOOD that the command was taken.
    if (outcome.kind != DP_OUT_GOOD && !dp_outcome_may_be_the_block(&outcome))
        dp_probe_fails(prober->probe, "a protected VERIFY fails: %s",
                       dp_outcome_describe(&outcome).text);
    else if (!refuses_reserved_code(prober, DP_VERB_VERIFY))
        dp_probe_passes(prober->probe, 0,
                        "the drive does not refuse VERIFY with the reserved protect code 7, so it "
                        "checks nothing");
    else if (!disk->vpd.checks_guard)
        dp_probe_passes(prober->probe, 0,
                        "the drive does not claim to check guards (GRD_CHK is not set)");
    else
        dp_probe_passes(prober->probe, checks, "the drive checks PI when asked to VERIFY");
}

// NULL if direct reads of the block node stand for this disk's blocks.
static const char *kernel_obstacle(const struct dp_disk *disk, const struct dp_tag_rules *tags)
{
    const struct dp_host_device *host = &disk->host;
    if (disk->kind != DP_TARGET_DEVICE)
        return "a file has no block node";
    if (host->block_node[0] == '\0' || host->kernel_bytes == 0)
        return "the disk has no usable block node";
    if (host->kernel_block_bytes != disk->format.block_bytes ||
        host->kernel_bytes != disk->extent.count * disk->format.block_bytes)
        return "the kernel has an old idea of the disk's size; rescan or re-attach it";
    const bool protects =
        host->kernel_pi == DP_KERNEL_PI_CHECKED || host->kernel_pi == DP_KERNEL_PI_ADAPTER;
    if (protects && host->kernel_pi_type != disk->format.type)
        return "the kernel has an old idea of the disk's PI type; rescan or re-attach it";
    if (protects && disk->format.interval_exponent != 0)
        return "the kernel does not know protection intervals";
    if (protects && disk->format.type == 2 && tags->ref_rule != DP_REF_FROM_LBA)
        return "the kernel cannot be told another reference tag";
    return NULL;
}

// On a path that loses tuples every direct read fails, and that is no fault of the disk.
static bool some_block_reads_directly(const struct dp_prober *prober)
{
    struct dp_error error;
    const int fd = dp_direct_open(prober->disk, &error);
    if (fd < 0) {
        dp_probe_fails(prober->probe, "%s", error.message);
        return false;
    }
    struct dp_outcome outcome = {.kind =
                                     prober->disk->format.type != 0 ? DP_OUT_MEDIUM : DP_OUT_GOOD};
    for (unsigned site = 0; site < DP_PROBE_SITES && dp_outcome_may_be_the_block(&outcome);
         site++) {
        const struct dp_extent block = {dp_probe_site(prober, site, DP_PROTECT_PLAIN).lba, 1};
        outcome = dp_direct_read(prober->disk, fd, block, prober->buffer);
    }
    close(fd);
    if (outcome.kind != DP_OUT_GOOD)
        dp_probe_fails(prober->probe, "direct reads fail all over the disk: %s",
                       dp_outcome_describe(&outcome).text);
    return outcome.kind == DP_OUT_GOOD;
}

static void probe_kernel(const struct dp_prober *prober)
{
    const struct dp_disk *disk = prober->disk;
    const enum dp_kernel_pi mode = disk->host.kernel_pi;
    const uint8_t checks = disk->format.type == 3 ? DP_FIELD_GUARD : DP_FIELD_GUARD | DP_FIELD_REF;
    const char *obstacle = kernel_obstacle(disk, prober->tags);
    if (obstacle != NULL) {
        dp_probe_fails(prober->probe, "%s", obstacle);
        return;
    }
    if (!some_block_reads_directly(prober))
        return;
    if (disk->format.type == 0)
        dp_probe_passes(prober->probe, 0, "%s", no_pi);
    else if (mode == DP_KERNEL_PI_CHECKED)
        dp_probe_passes(prober->probe, checks, "the kernel checks PI on direct reads (DIX)");
    else if (mode == DP_KERNEL_PI_OFF)
        dp_probe_passes(prober->probe, 0,
                        "the kernel's checking is off (integrity/read_verify is 0, or there is no "
                        "integrity profile)");
    else if (mode != DP_KERNEL_PI_ADAPTER)
        dp_probe_passes(prober->probe, 0, "neither the kernel nor the adapter uses this disk's PI");
    else if (!refuses_reserved_code(prober, DP_VERB_READ))
        dp_probe_passes(prober->probe, 0,
                        "sysfs says that the adapter checks, but the drive does not refuse the "
                        "reserved protect code 7, so nothing does");
    else
        dp_probe_passes(prober->probe, checks, "the adapter checks PI on direct reads (DIF)");
}

static void dispatch(const struct dp_prober *prober, enum dp_method method)
{
    static void (*const probes[])(const struct dp_prober *) = {dp_probe_host, probe_kernel,
                                                               probe_verify, probe_read};
    const struct dp_disk *disk = prober->disk;
    if ((disk->kind == DP_TARGET_IMAGE || disk->pi_in_sector) && method != DP_METHOD_HOST)
        dp_probe_fails(prober->probe, "only dpscan can check tuples that are stored as data");
    else if (disk->format.type != 0 || method == DP_METHOD_KERNEL)
        probes[method](prober);
    else if (method == DP_METHOD_HOST)
        dp_probe_fails(prober->probe, "%s", no_pi);
    else
        dp_probe_passes(prober->probe, 0, "%s", no_pi);
}

void dp_probe_method(struct dp_disk *disk, enum dp_method method, const struct dp_tag_rules *tags,
                     struct dp_probe *probe)
{
    const struct dp_prober prober = {disk, tags, probe,
                                     dp_alloc_io(dp_pi_wire_bytes(&disk->format))};
    const bool was_hung = dp_channel_is_hung(&disk->channel);
    if (prober.buffer != NULL && !was_hung)
        dispatch(&prober, method);
    else
        dp_probe_fails(probe, "%s", was_hung ? "the disk stopped answering" : "out of memory");
    free(prober.buffer);
    // It may be only this method's commands that hang.
    const struct dp_request test = dp_cdb_test_unit_ready();
    if (!was_hung && dp_channel_is_hung(&disk->channel))
        dp_channel_run(&disk->channel, &test);
}
