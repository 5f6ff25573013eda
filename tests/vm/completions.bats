# SPDX-License-Identifier: BSD-2-Clause
# Completing a target, where there are real disks to offer.
load guest

# zsh takes most of a minute to set up its completion here.
@test "bash and fish offer a disk's nodes" {
    attach_scsi_debug
    attach_nvme
    local shell
    for shell in bash fish; do
        output=$("$DPSCAN_SRCDIR/tests/cli/complete" "$shell" "$DPSCAN_BUILDDIR/completions" 'dpscan scan ')
        same "$shell $output" "$shell ${NVME/nvme/ng} $NVME $SD $SG"
    done
}
