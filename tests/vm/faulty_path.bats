# SPDX-License-Identifier: BSD-2-Clause
# Bursts of errors from the kernel's own target, which must not be blamed on its blocks.
# kernels: newer
# shellcheck disable=SC2154 # expect sets output
load guest

# fail_reads COUNT KEY ASC ASCQ: the next READ(16)s get this sense.
fail_reads() {
    mountpoint -q /sys/kernel/debug || mount -t debugfs none /sys/kernel/debug
    echo "2 -$1 0x88 0x0 0x0 0x2 $2 $3 $4" >"/sys/kernel/debug/scsi_debug/${SCSI_DEVICE##*/}/error"
}

@test "a burst of hardware errors or aborts makes no bad block" {
    attach_scsi_debug
    for sense in '0x4 0x44 0x0' '0xb 0x0 0x0'; do
        # shellcheck disable=SC2086 # three words
        fail_reads 9 $sense
        expect 0 scan "$SG" --method read --allow-unchecked --queue-depth 1 --json
        json '.disks[0] | [.findings, .retries.unexplained > 0]' '[[],true]'
    done
}

@test "unaligned writes that reads are told of count against the link, and shrink nothing" {
    attach_scsi_debug
    fail_reads 8 0x5 0x21 0x4
    expect 0 scan "$SG" --method read --allow-unchecked --queue-depth 1 --json -vv
    json '.disks[0] | [.retries.link, .action]' '[8,"check-path"]'
    [ "$(grep -c 'cdb 88' <<<"$stderr")" -le 48 ]
}
